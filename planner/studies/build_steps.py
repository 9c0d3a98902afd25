"""A plan's build order as steps that can be shown one by one."""

from dataclasses import replace

import numpy as np

from planner.errors import PlannerError
from planner.model.judging.build_order import build_order
from planner.model.plan import Plan
from planner.model.purchases import mast_at, money
from planner.model.scenario import Scenario
from planner.stopping import Stop
from planner.studies.step import Step


class BuildSteps:
    """The network as it stands, and after each purchase. A step is made when it is asked for."""

    def __init__(self, scenario: Scenario, plan: Plan | None, stop: Stop) -> None:
        if plan is None:
            raise PlannerError("The build order follows once there is a plan.")
        self._scenario, self._plan, self._order = scenario, plan, build_order(scenario, plan, stop)

    def __len__(self) -> int:
        return len(self._order)

    def __getitem__(self, index: int) -> Step:
        scenario, step = self._scenario, self._order[index]
        required = scenario.stations_to_join(scenario.question.network_rules)
        joined = f"{required - len(step.waiting):,} of {required:,}"
        text = self._story(index) if index else f"Today, {joined} stations are joined."
        place = self._plan.nodes(scenario.stations.points)[[step.node] * 2] if index else None
        return Step(self._plan_after(index), text, place, "Joined", joined)

    def _story(self, index: int) -> str:
        """Return what one step buys, who comes on the air with it, and the total so far."""
        scenario, plan, step = self._scenario, self._plan, self._order[index]
        name = plan.node_name(scenario.stations, step.node)
        height = scenario.height_format(mast_at(scenario, plan, step.node))
        text = f"Build {name}" + (f" with its antenna at {height}" if scenario.ground else "")
        if step.node < len(scenario.stations):
            text = f"Raise the antenna of {name} to {height}"
        if plan.site_prices is not None:
            price = money(scenario, float(plan.site_prices[step.node]))
            text += f", for {price}; that makes {money(scenario, step.total)}"
        if len(step.comes_on):
            return f"{text}. On the air: {scenario.node_names(step.comes_on)}."
        is_needed = any(len(later.comes_on) for later in self._order[index:])
        return f"{text}. {'A later step needs it' if is_needed else 'It joins nobody more'}."

    def _plan_after(self, index: int) -> Plan:
        """Return the part of the plan that stands after so many purchases."""
        scenario, plan, stations = self._scenario, self._plan, len(self._scenario.stations)
        nodes = np.arange(stations + len(plan.relays))
        is_built = np.isin(nodes, [each.node for each in self._order[: index + 1]])
        exists, relays = is_built | (nodes < stations), plan.relay_sites
        relays = relays.without(np.flatnonzero(~is_built[stations:]))
        links = (exists.cumsum() - 1)[self._order[index].links]
        points = np.concatenate([scenario.stations.points, relays.points])
        masts = np.where(is_built, np.nan if plan.masts is None else plan.masts, np.nan)
        part = replace(
            plan,
            relays=relays.points,
            given_names=relays.given_names,
            equipment=relays.own_figures,
            pinned=int(is_built[stations:][: plan.pinned].sum()),
            misplaced=np.flatnonzero(np.isin(nodes[exists][stations:] - stations, plan.misplaced)),
            links=links,
            lengths=scenario.ruler.link_lengths(points, links),
            masts=masts[exists],
            left_out=self._order[index].waiting,
            needs=None,
        )
        return scenario.judged(part)
