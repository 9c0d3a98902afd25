"""The question: budget or limit, metric, algorithm and that algorithm's options."""

import math
from collections.abc import Hashable
from functools import partial
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QStandardItemModel
from PySide6.QtWidgets import QCheckBox, QSlider, QWidget

from planner.drawing.viewport import round_step
from planner.drawing.wording.summary import options_in_brief, promise
from planner.gui.look import widgets
from planner.gui.look.bound_fields import BoundFields
from planner.gui.look.fold import Fold
from planner.gui.look.widgets import (
    Form,
    Label,
    NumberBox,
    Switch,
    column,
    row,
    tooltip,
)
from planner.model.goals.goal import LINKS
from planner.model.limits import MAX_LOSS, MAX_PRICE, MAX_RELAYS, MAX_SECONDS, MIN_EPSILON
from planner.model.prices import EXAMPLE_PRICES, PriceList
from planner.model.question import DISTANCES, JOINING_ALL, METRICS, TERRAIN, Question
from planner.model.revising import (
    as_it_stands,
    in_metric,
    limit_for,
    to_buy,
    to_cover,
    to_join_most,
    to_spend,
    without_masts,
)
from planner.model.scenario import Scenario
from planner.solvers.registry import ALGORITHMS

_MOST = 2**31 - 1  # what a spin box holds
_USUAL_SHARE = 90.0  # percent
_MODES = {
    "budget": "Budget",
    "range": "Fewest relays",
    "cover": "Cover",
    "cheapest": "Cheapest",
    "most": "Join the most",
    "stands": "As it stands",
}
_MODE_TIPS = {
    "budget": "The best worst link for a number of relays",
    "range": "The fewest relays with which every link is within the {limit}",
    "cover": "Relays that cover the area, the route or the points",
    "cheapest": "The least price that joins every station, with places and masts chosen together",
    "most": "The most stations that a number of relays, or a sum, joins within the {limit}",
    "stands": "The groups that the stations make today, with no new relay",
}


class QuestionForm(QWidget):
    """The form for the goal, the metric and the algorithm. It emits each change as `asked`."""

    asked = Signal(object, object)  # the question, and the gesture that it is part of

    def __init__(self) -> None:
        super().__init__()
        self.question, self._scenario = Question(), Scenario()
        self.usual_length = 0.0  # the range that switching to range mode starts from
        self._sums: dict[PriceList | None, float] = {}  # the last one shown with each price list
        self._cramped, self.fields = False, BoundFields(self, self._typed)

        self.mode = Switch(_MODES, second_row="cheapest")
        self.mode.setProperty("role", "tight")
        self.means = Switch({"relays": "Relays", "money": "Money"})
        self.means.setProperty("role", "tight")
        self.means.buttons["relays"].setToolTip("So many relays, each with the usual mast")
        self.means.buttons["money"].setToolTip("A sum, for relays and higher masts")
        self.spend = NumberBox(0.01, MAX_PRICE)
        self.aim = Switch({"most": "The most", "enough": "A share"})
        self.aim.setProperty("role", "tight")
        self.aim.buttons["most"].setToolTip("The greatest share for a number of relays")
        self.aim.buttons["enough"].setToolTip("The fewest relays that cover a share")
        self.share = NumberBox(0.1, 100)
        self.share.setSuffix(" %")
        self.share.setStepType(NumberBox.StepType.DefaultStepType)
        self.unlinked = QCheckBox("Relays need no links")
        self.unlinked.setToolTip("Each has its own way out, as a LoRaWAN gateway has")
        self.k = widgets.whole_number_box(0, MAX_RELAYS)
        self.k.setFixedWidth(92)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setAccessibleName("Relays")
        self.link_range = NumberBox()
        self.max_loss = NumberBox(1, MAX_LOSS)
        self.max_loss.setSuffix(" dB")
        self.max_loss.setStepType(NumberBox.StepType.DefaultStepType)
        self.max_loss.setToolTip(
            "It follows the radio's link budget, unless you type another limit"
        )
        self.radio_limit = widgets.button("Use link budget", self._use_radio_limit, "small")
        self.metric_switch = Switch({metric: metric.capitalize() for metric in METRICS})
        self.metric_switch.setProperty("role", "tight")
        self.algorithm = widgets.list_box()
        for name, algorithm in ALGORITHMS.items():
            self.algorithm.addItem(algorithm.label, name)
        self.promise = Label(role="muted", wrap=True)
        self.options: dict[str, Any] = {
            "epsilon": NumberBox(MIN_EPSILON, 1.0),
            "seconds": NumberBox(0, MAX_SECONDS),
            "iterations": widgets.whole_number_box(0, _MOST),
            "seed": widgets.whole_number_box(0, _MOST),
        }
        self.options["seconds"].setSuffix(" s")
        self.options["seconds"].setSpecialValueText("Until it settles")
        self.options["iterations"].setSpecialValueText("No limit")
        self.options["iterations"].setToolTip("Takes the time limit's place, so that runs repeat")
        self._lay_out()
        self._connect()

    def show_question(self, question: Question, scenario: Scenario) -> None:
        """Show a question, with the choices that its scenario leaves open."""
        self.question, self._scenario = question, scenario
        show, goal = scenario.length_format, question.goal
        self._show_modes()
        self._show_cover()
        self._show_metrics()
        self._form.show_row(self._budget_row, goal.relays < math.inf)
        asked = question.fields
        if asked["spend"]:
            self._sums[scenario.terrain.prices] = asked["spend"]
        asked["share"] = goal.fields.get("share")
        if asked["link_range"]:
            self.fields.show_length("link_range", asked["link_range"], show)
        rows: dict[str, Any] = {
            "link_range": self.link_range,
            "max_loss": self._loss_row,
            "share": self.share,
            "spend": self.spend,
        }
        for name, line in rows.items():
            self._form.show_row(
                line, asked[name] is not None and not (goal.stands and line is self._loss_row)
            )
        for name in (*filter(asked.get, ("max_loss", "share", "spend")), "k", *self.options):
            self.fields.show(
                name, min(asked[name] or 0, _MOST) if name in self.options else asked[name]
            )
        self.radio_limit.setEnabled(question.max_loss != limit_for(scenario.radio))
        with QSignalBlocker(self.slider):
            if not self.slider.isSliderDown():
                most = round_step(max(20, 2 * len(scenario.stations), question.k))
                self.slider.setMaximum(min(int(most), MAX_RELAYS))
            self.slider.setValue(question.k)
        self._show_algorithms()

    def set_compact(self, cramped: bool) -> None:
        """Hide the algorithm's description if `cramped`, or if the question is not a plain one."""
        self._cramped = cramped
        is_plain = self.question.goal.subject == LINKS and not self.question.on_terrain
        self._form.show_row(self.promise, is_plain and not cramped)

    def _show_modes(self) -> None:
        """Show the goals that can matter here, and what joining the most is to spend."""
        scenario, goal = self._scenario, self.question.goal
        limit = scenario.format_for(self.question.metric).limit_name
        for mode, tip in _MODE_TIPS.items():
            self.mode.buttons[mode].setToolTip(tooltip(tip.format(limit=limit)))
        needs: dict[str, object] = {
            "cover": scenario.target,
            "cheapest": scenario.ground,
            "most": scenario.ground,
        }
        needs["stands"] = scenario.ground or len(scenario.stations.heard)
        self.mode.offer([mode for mode in _MODES if needs.get(mode, True) or mode == goal.mode])
        self.mode.show_value(goal.mode)
        self._form.show_row(self.means, goal.mode == "most" and bool(scenario.ground))
        self.means.show_value("money" if goal.chooses_masts else "relays")
        before, after = scenario.terrain.prices.affixes if scenario.terrain.prices else ("", "")
        self.spend.setPrefix(before)
        self.spend.setSuffix(after)

    def _show_cover(self) -> None:
        """Show the controls that only a goal of cover has, or hide them."""
        goal = self.question.goal
        for part in (self.aim, self.unlinked):
            self._form.show_row(part, goal.covers)
        self.set_compact(self._cramped)
        self.aim.show_value("enough" if goal.minimises_relays else "most")
        self.unlinked.setChecked(not goal.needs_links)

    def _show_metrics(self) -> None:
        """Show the chosen metric, and disable, with the reason, any that is ruled out."""
        scenario, metric = self._scenario, self.question.metric
        self.metric_switch.offer(
            METRICS if scenario.ground or self.question.on_terrain else DISTANCES
        )
        self.metric_switch.show_value(metric)
        goal = self.question.goal
        self._form.show_row(self.metric_switch, not (goal.chooses_masts or goal.stands))
        for name, refusal, tip in (
            ("euclidean", "", "A link costs its length in a straight line"),
            ("rectilinear", scenario.rectilinear_refusal(), "Lengths go along a street grid"),
            (TERRAIN, terrain_refusal(scenario), "A link costs its path loss over the ground"),
        ):
            self.metric_switch.buttons[name].setEnabled(not refusal)
            self.metric_switch.buttons[name].setToolTip(tooltip(refusal or tip))

    def _show_algorithms(self) -> None:
        """Show the chosen algorithm with its promise and options, and disable any that refuses."""
        question, scenario, model = self.question, self._scenario, self.algorithm.model()
        assert isinstance(model, QStandardItemModel)
        sizes = len(scenario.stations), len(scenario.rules.pins)
        for index, algorithm in enumerate(ALGORITHMS.values()):
            refusal, item = algorithm.refusal(question, *sizes), model.item(index)
            item.setEnabled(not refusal)
            item.setText(f"{algorithm.label} ({refusal.brief})" if refusal else algorithm.label)
            item.setToolTip(tooltip(refusal.reason if refusal else algorithm.summary))
        usable = [name for at, name in enumerate(ALGORITHMS) if model.item(at).isEnabled()]
        self._form.show_row(self.algorithm, usable != [question.algorithm])
        self.algorithm.setCurrentIndex(self.algorithm.findData(question.algorithm))
        chosen = ALGORITHMS.get(question.algorithm)
        self.promise.setText(
            f"{chosen.summary} {promise(chosen, scenario, question)}".strip() if chosen else ""
        )
        self.algorithm.setToolTip(tooltip(self.promise.text()))
        options = chosen.options if chosen and not question.goal.stands else ()
        self.more.setVisible(bool(options))
        self.more.note.setText(options_in_brief(question, options))
        for field, box in self.options.items():
            self._options_form.show_row(box, field in options)
        self.options["seconds"].setEnabled(question.iterations is None)

    def _lay_out(self) -> None:
        form = self._form = Form()
        self._budget_row = row(self.k, self.slider)
        form.add("Cover", self.aim)
        form.add("S&hare", self.share)
        form.add("With", self.means)
        form.add("Mone&y", self.spend)
        form.add("&Relays", self._budget_row, buddy=self.k)
        form.add("&Range", self.link_range)
        self._loss_row = row(self.max_loss, self.radio_limit)
        form.add("&Loss limit", self._loss_row, buddy=self.max_loss)
        form.add("Metric", self.metric_switch)
        form.add("&Algorithm", self.algorithm)
        form.addRow(self.unlinked)
        form.addRow(self.promise)
        self._options_form = Form()
        titles = ("Epsilon", "Time limit", "Iterations", "Seed")
        for title, box in zip(titles, self.options.values(), strict=True):
            self._options_form.add(title, box)
        self.more = Fold("Options", self._options_form)
        self.setLayout(column(self.mode, form, self.more, spacing=7))

    def _connect(self) -> None:
        self.mode.chosen.connect(self._switch_mode)
        self.means.chosen.connect(self._switch_means)
        self.aim.chosen.connect(self._switch_aim)
        self.unlinked.clicked.connect(lambda unlinked: self._ask(None, unlinked=unlinked))
        self.metric_switch.chosen.connect(self._switch_metric)
        self.algorithm.activated.connect(
            lambda: self._ask(None, algorithm=self.algorithm.currentData())
        )
        self.slider.valueChanged.connect(partial(self.fields.enter, "k"))
        self.slider.sliderPressed.connect(self.fields.end_gesture)
        self.slider.sliderReleased.connect(self.fields.end_gesture)
        for name in ("k", "link_range", "max_loss", "share", "spend"):
            self.fields.bind(name, getattr(self, name))
        for name, box in self.options.items():
            self.fields.bind(name, box)

    def _typed(self, field: str, value: float, gesture: Hashable) -> None:
        """Ask the question again with this field changed."""
        cleared = field in ("seconds", "iterations") and not value
        self._ask(gesture, **{field: None if cleared else value})

    def _switch_mode(self, mode: str) -> None:
        """Change the goal to the one of this mode, with a likely figure for a new limit."""
        if mode == "cheapest":
            self.asked.emit(to_buy(self.question, self._scenario, cheapest=True), None)
        elif mode == "most":
            spend = self._sums.get(self._scenario.terrain.prices)
            self.asked.emit(to_join_most(self.question, self._scenario, spend), None)
        elif mode == "stands":
            self.asked.emit(as_it_stands(self.question, self._scenario), None)
        elif mode == "cover":
            self.asked.emit(to_cover(self.question, self._scenario), None)
        elif mode == "budget":
            self._ask(None, **JOINING_ALL, link_range=None, max_loss=None)
        elif self.question.goal.limit < math.inf:
            self._ask(None, **JOINING_ALL)
        elif self.question.on_terrain:
            self._use_radio_limit()
        else:
            factor = self._scenario.length_format.factor
            length = (self.usual_length or 100 * factor) / factor
            step = 10.0 ** (math.floor(math.log10(length)) - 1)
            self._ask(
                None,
                **JOINING_ALL,
                link_range=float(f"{math.ceil(length / step) * step * factor:.12g}"),
            )

    def _switch_means(self, means: str) -> None:
        """Ask to join the most with the relays, or with the last sum or about what they cost."""
        question, prices = self.question, self._scenario.terrain.prices or EXAMPLE_PRICES
        by_money = to_spend(question, self._scenario, prices, self._sums.get(prices))
        self.asked.emit(by_money if means == "money" else without_masts(question), None)

    def _switch_aim(self, aim: str) -> None:
        """Ask to cover a given share if `aim` is "enough", and else the most."""
        self._ask(
            None, share=self.question.fields["share"] or _USUAL_SHARE if aim == "enough" else None
        )

    def _use_radio_limit(self) -> None:
        self._ask(None, max_loss=limit_for(self._scenario.radio))

    def _switch_metric(self, metric: str) -> None:
        self.asked.emit(in_metric(self.question, metric, self._scenario), None)

    def _ask(self, gesture: Hashable, **fields: Any) -> None:
        self.asked.emit(self.question.with_fields(**fields), gesture)


def terrain_refusal(scenario: Scenario) -> str:
    """Return why the scenario's relays cannot be placed on terrain; empty if they can."""
    sizes = len(scenario.stations), len(scenario.rules.pins)
    refusal = ALGORITHMS["best"].refusal(Question.of(metric=TERRAIN), *sizes)
    return refusal.reason if refusal else ""
