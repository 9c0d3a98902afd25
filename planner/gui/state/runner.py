"""Keeps a plan up to date with a scenario, on a worker thread."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QObject, QTimer, Signal

from planner.errors import OutOfReachError
from planner.gui.state import kernels
from planner.gui.state.shared_plans import SharedPlans
from planner.gui.state.tasks import Channel, Task, message_of
from planner.model.naming import named
from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.solvers.registry import ALGORITHMS, algorithm_for

_PATIENCE = 150  # ms; a shorter wait shown as "busy" would only flicker
_LIGHT_STATIONS = 50  # any algorithm follows a drag of so few
_DRAFT_SECONDS = 1.0


class Progress(NamedTuple):
    """What a solve is doing, and the fraction of it that is done, if known."""

    text: str
    fraction: float | None = None


@dataclass(frozen=True, eq=False)
class Outcome:
    """A plan, or the reason that there is none, with the scenario that it answers."""

    scenario: Scenario
    plan: Plan | None = None
    error: str = ""
    out_of_reach: OutOfReachError | None = None
    stopped: bool = False

    @property
    def stands_in(self) -> bool:
        """Whether its plan is the quick one that shows while the algorithm loads."""
        return self.plan is not None and self.plan.algorithm != self.scenario.question.algorithm


class Runner(QObject):
    """Solves scenarios on a worker, one at a time. A new request stops it; the newest waits."""

    changed = Signal()  # the outcome, or whether it is current
    progressed = Signal()

    def __init__(
        self,
        parent: QObject | None = None,
        debounced: bool = False,
        shared: SharedPlans | None = None,
    ) -> None:
        """Start idle. If `debounced`, hold back slow work until edits pause, to favour others.

        It gives its plans to those that are `shared`, and takes any better one from them.
        """
        super().__init__(parent)
        self._shared = shared or SharedPlans(self)
        self._shared.changed.connect(self._follow_shared)
        self._held: Scenario | None = None  # whose plan no better one replaces unasked
        self._debounced = debounced
        self._resting = QTimer(self, singleShot=True, interval=_PATIENCE)
        self._resting.timeout.connect(self._start_wanted)
        self.outcome: Outcome | None = None
        self.progress = Progress("")
        self.slow = False  # busy for long enough to say so
        self.outdated = False  # the outcome has not been current for long enough to say so
        self._wanted: Scenario | None = None
        self._finished: Outcome | None = None  # the last one, unless that was a plan so far
        self.previous: Plan | None = None  # whose relays hand their names on to the next plan
        self.sketching = True  # relays are numbered without gaps, until someone relies on a name
        self.dragging: Callable[[], bool] = lambda: False  # whether a site is under the pointer
        self._task: Task | None = None
        self._superseded = False
        self._patience = QTimer(self, singleShot=True, interval=_PATIENCE)
        self._patience.timeout.connect(self._become_slow)
        self._ageing = QTimer(self, singleShot=True, interval=_PATIENCE)
        self._ageing.timeout.connect(self._become_outdated)

    @property
    def busy(self) -> bool:
        return self._task is not None or self._resting.isActive()

    @property
    def current(self) -> Outcome | None:
        """The outcome, if it answers the newest request. It may still improve while `busy`."""
        fresh = self.outcome and self._wanted and self.outcome.scenario.same_problem(self._wanted)
        return self.outcome if fresh else None

    @property
    def plan(self) -> Plan | None:
        """The plan that answers the newest request, if there is one yet."""
        return current.plan if (current := self.current) else None

    @property
    def plan_to_keep(self) -> Plan | None:
        """The current plan, for a file. One that is still improving is kept as a stopped one."""
        plan = self.plan
        improving = self.busy and self.outcome is not self._finished
        return replace(plan, stopped=True, guarantee="") if plan and improving else plan

    @property
    def plan_to_restore(self) -> Plan | None:
        """The current plan, for undo; None for a stand-in, as the real one is still to come."""
        return None if self.outcome and self.outcome.stands_in else self.plan_to_keep

    @property
    def better_plan(self) -> Plan | None:
        """Another view's plan that beats the current one; there is one only while that is held."""
        return self._better_than(current) if (current := self.current) else None

    def request(self, scenario: Scenario) -> None:
        """Start solving `scenario`, unless it is the same problem as the last request."""
        unchanged = self._wanted and self._wanted.same_problem(scenario)
        self._wanted = scenario
        if unchanged:
            return
        for timer in (self._patience, self._ageing):
            if not timer.isActive():
                timer.start()
        # On terrain a search would take the processor from the dragged site's profiles.
        yields = self._debounced or (scenario.link_model.reads_ground and self.dragging())
        if yields and self.outcome and _is_heavy(scenario) and not self._reusable_plan(scenario):
            self._resting.start()
        else:
            self._resting.stop()
        if self._task:
            self._superseded = True
            self._task.stop()
        self._start_wanted()

    def expect(self, scenario: Scenario) -> None:
        """Note that a plan for `scenario` is about to be adopted, so no search need start."""
        self.cancel()
        self._wanted = scenario

    def forget(self) -> None:
        """Drop the running job, and every plan so far."""
        self.cancel()
        self.outcome = self._finished = self.previous = self._held = None
        self.outdated = False

    def adopt(self, scenario: Scenario, plan: Plan | None) -> None:
        """Start afresh from `scenario`, with `plan` as its answer if there is one."""
        self.forget()
        if plan:
            self._wanted = self._held = scenario
            self._accept(Outcome(scenario, plan, stopped=plan.stopped))
        else:
            self.request(scenario)
        self.changed.emit()

    def solve_again(self) -> None:
        """Solve the last request again, even though it has not changed."""
        if scenario := self._wanted:
            self._wanted = self._finished = self._held = None
            self.request(scenario)

    def stop(self) -> None:
        """Keep the plan on screen as a stopped one, without waiting for the solver to notice."""
        if self.busy and (scenario := self._wanted):
            plan = self.plan_to_keep
            self.cancel()
            self._wanted = self._held = scenario
            reason = "" if plan else "Stopped before the first plan."
            self._accept(Outcome(scenario, plan, reason, stopped=True))
            self.changed.emit()

    def hold(self) -> None:
        """Keep the current plan as it is, since someone relies on it. That ends Best's search."""
        if (current := self.current) and current.plan and not current.stands_in:
            self._held = current.scenario
            if current.plan.algorithm == "best":
                self.stop()

    def cancel(self) -> None:
        """Drop the running job, and forget the request."""
        if self._task:
            self._task.cancel()
        self._task = self._wanted = None
        self._resting.stop()
        self._settle()

    def _start_wanted(self) -> None:
        """Start to solve the wanted scenario, or only to judge a plan that still fits it."""
        if (scenario := self._wanted) is None or self.busy:
            return
        self._superseded = False
        previous, placed = self.previous, self._reusable_plan(scenario)
        solve = partial(_solve, scenario, previous, self.sketching, self._debounced)
        self._task = Task(
            partial(_judge, scenario, placed) if placed else solve,
            on_done=lambda plan: self._finish(Outcome(scenario, plan, stopped=plan.stopped)),
            on_error=partial(self._fail, scenario),
            on_report=partial(self._report, scenario),
        )

    def _reusable_plan(self, scenario: Scenario) -> Plan | None:
        """Return the last plan, or another view's, if it ends the search for `scenario` too."""
        last = self._finished
        if last and last.scenario.same_placement_problem(scenario):
            return last.plan
        known = self._shared.known.final(scenario)
        return known and self._named(scenario, replace(known, given_names=None))

    def _named(self, scenario: Scenario, plan: Plan) -> Plan:
        return named(scenario, plan, self.previous, self.sketching)

    def _better_than(self, outcome: Outcome) -> Plan | None:
        """Return the shared plan that beats an outcome's, if there is one."""
        better = self._shared.known.better(outcome.scenario, outcome.plan)
        return better and self._named(outcome.scenario, better)

    def _is_held(self, scenario: Scenario) -> bool:
        return self._held is not None and self._held.same_placement_problem(scenario)

    def _follow_shared(self) -> None:
        """Take a better plan that another view has found, unless the current one is held."""
        current = self.current
        if current and not self._is_held(current.scenario) and self._better_than(current):
            self._accept(current, finished=current is self._finished)
            self.changed.emit()

    def _report(self, scenario: Scenario, news: Plan | Progress) -> None:
        """Take in the solver's news: its progress, or a plan so far."""
        if isinstance(news, Progress):
            self.progress = news
            self.progressed.emit()
        else:
            self._accept(Outcome(scenario, news), finished=False)
            self.changed.emit()

    def _fail(self, scenario: Scenario, error: Exception) -> None:
        gap = error if isinstance(error, OutOfReachError) else None
        self._finish(Outcome(scenario, None, message_of(error), gap))

    def _finish(self, outcome: Outcome) -> None:
        """Take a finished job's outcome, and start on any scenario that was wanted meanwhile."""
        self._task = None
        if self._superseded and self._wanted:
            # A plan for a moment ago lets the picture follow a drag; it is not `current`.
            if outcome.plan and not outcome.stopped:
                self._accept(outcome)
            self._start_wanted()
        else:
            self._accept(outcome)
            self._settle()
        self.changed.emit()

    def _accept(self, outcome: Outcome, finished: bool = True) -> None:
        """Make `outcome` the one shown, and keep its plan for the next solve to start from."""
        if not self._is_held(outcome.scenario):
            self._held = None
            if better := self._better_than(outcome):
                outcome = Outcome(outcome.scenario, better, stopped=outcome.stopped)
        self.outcome, self.outdated = outcome, False
        self._finished = outcome if finished else None
        # The first rough plans of the searches that a drag cuts short would shuffle every name.
        passing = outcome.stands_in or (not finished and self.dragging())
        if outcome.plan and len(outcome.plan.relays) and not passing:
            self.previous = outcome.plan
        self._ageing.start()
        if outcome.plan:
            self._shared.note(outcome.scenario, outcome.plan, finished and not outcome.stopped)

    def _become_outdated(self) -> None:
        """Mark the shown outcome as outdated, if no answer has come for the current scenario."""
        if self.outcome and not self.current and not self._shut_down:
            self.outdated = True
            self.changed.emit()

    def _settle(self) -> None:
        self._patience.stop()
        self.slow, self.progress = False, Progress("")

    def _become_slow(self) -> None:
        """Mark the running solve as slow, so that its progress is shown."""
        if not self._shut_down:
            self.slow = True
            self.changed.emit()

    @property
    def _shut_down(self) -> bool:
        """Whether the closing window cancelled the job; a signal then would start more work."""
        return self._task is not None and not self._task.running


def _is_heavy(scenario: Scenario) -> bool:
    """Return whether the scenario is too slow to solve at every move of a drag."""
    if scenario.is_slow:
        return True
    algorithm = ALGORITHMS.get(scenario.question.algorithm)
    return len(scenario.stations) > _LIGHT_STATIONS and not (algorithm and algorithm.steinerized)


def _say(channel: Channel, text: str, fraction: float | None = None) -> None:
    channel.report(Progress(text, fraction))


def _judge(scenario: Scenario, plan: Plan, channel: Channel) -> Plan:
    kernels.require_terrain(scenario, channel.stop, partial(_say, channel))
    return scenario.judged(plan)


def _solve(
    scenario: Scenario, previous: Plan | None, renumber: bool, compared: bool, channel: Channel
) -> Plan:
    """Load the kernels and return a plan, reporting quicker ones while a slow algorithm loads.

    A plan that is `compared` is never interpreted, since its time is shown beside others.
    """
    question, algorithm, say = scenario.question, algorithm_for(scenario), partial(_say, channel)
    # While a slow algorithm loads, the quick one has something to show, if it knows the metric.
    loading = not (algorithm.steinerized or kernels.is_ready(algorithm.name, scenario))
    stand_in = loading and not ALGORITHMS["binary-heap"].refusal(question, 0)
    if compared and not stand_in:
        kernels.load(algorithm, scenario, channel.stop, say)
    else:
        kernels.require("binary-heap" if stand_in else algorithm.name, scenario, channel.stop, say)
    from planner.solvers.pipeline import Watcher, solve_scenario

    watcher = Watcher(say, channel.report, stop=channel.stop)
    if stand_in:
        # One that may break a rule, and says so, is worth showing only through a long wait.
        has_rules = scenario.rules.restrict_area or scenario.network_rules
        if not has_rules or kernels.must_compile(algorithm.name, scenario):
            quick = replace(scenario, question=replace(question, algorithm="binary-heap"))
            channel.report(solve_scenario(quick, previous=previous, renumber=renumber))
        # A repeatable run must not depend on what was compiled.
        draft = algorithm.draft if question.iterations is None else None
        if draft and kernels.must_compile(algorithm.name, scenario):
            kernels.load_draft(draft, scenario, channel.stop, say)
            brief = replace(scenario, question=replace(question, seconds=_DRAFT_SECONDS))
            channel.report(previous := solve_scenario(brief, watcher, previous, renumber, draft))
        kernels.require(algorithm.name, scenario, channel.stop, say)
    say("Solving…")
    return solve_scenario(scenario, watcher, previous, renumber)
