"""The question: budget or range, metric, algorithm and that algorithm's options."""

import math
from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QStandardItemModel
from PySide6.QtWidgets import QComboBox, QSlider, QStyledItemDelegate, QWidget

from planner.drawing.viewport import round_step
from planner.drawing.wording.summary import promise
from planner.gui.look import widgets
from planner.gui.look.widgets import Form, Label, NumberBox, Switch, column, row, tooltip
from planner.model.limits import MAX_RELAYS, MAX_SECONDS, MIN_EPSILON
from planner.model.question import DISTANCES, Question
from planner.model.scenario import Scenario
from planner.solvers.registry import ALGORITHMS

_MOST = 2**31 - 1  # what a spin box holds


class QuestionForm(QWidget):
    asked = Signal(object, object)  # the question, and the gesture that it is part of

    def __init__(self) -> None:
        super().__init__()
        self.question, self._scenario = Question(), Scenario()
        self.usual_length = 0.0  # the range that switching to range mode starts from
        self._showing = False
        self._gestures = 0

        self.mode = Switch({"budget": "Budget", "range": "Range"})
        self.mode.buttons["budget"].setToolTip("The shortest bottleneck for a number of relays")
        self.mode.buttons["range"].setToolTip("The fewest relays for the reach of your radios")
        self.k = widgets.whole_number_box(0, MAX_RELAYS)
        self.k.setFixedWidth(92)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setAccessibleName("Relays")
        self.link_range = NumberBox()
        self.metric_switch = Switch({metric: metric.capitalize() for metric in DISTANCES})
        self.algorithm = QComboBox()
        self.algorithm.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        for name, algorithm in ALGORITHMS.items():
            self.algorithm.addItem(algorithm.label, name)
        self.algorithm.setItemDelegate(QStyledItemDelegate(self))  # the one that heeds the style
        self.algorithm.view().setMinimumWidth(250)
        self.promise = Label(role="muted", wrap=True)
        self.options: dict[str, Any] = {
            "epsilon": NumberBox(MIN_EPSILON, 1.0),
            "seconds": NumberBox(0.01, MAX_SECONDS),
            "iterations": widgets.whole_number_box(0, _MOST),
            "seed": widgets.whole_number_box(0, _MOST),
        }
        self.options["seconds"].setSuffix(" s")
        self.options["iterations"].setSpecialValueText("No limit")
        self.options["iterations"].setToolTip("Takes the time limit's place, so that runs repeat")
        self._lay_out()
        self._connect()

    def show_question(self, question: Question, scenario: Scenario) -> None:
        self.question, self._scenario, self._showing = question, scenario, True
        show, ranged = scenario.length_format, question.link_range is not None
        self.mode.show_value("range" if ranged else "budget")
        self.metric_switch.show_value(question.metric)
        refusal = scenario.rectilinear_refusal()
        self.metric_switch.buttons["rectilinear"].setEnabled(not refusal)
        self.metric_switch.buttons["rectilinear"].setToolTip(tooltip(refusal))
        self._form.show_row(self._budget_row, not ranged)
        self._form.show_row(self.link_range, ranged)
        if not self.slider.isSliderDown():
            most = round_step(max(20, 2 * len(scenario.stations), question.k))
            self.slider.setMaximum(min(int(most), MAX_RELAYS))
        self.slider.setValue(question.k)
        _show_value(self.k, question.k)
        if question.link_range is not None:
            self.link_range.setSuffix(f" {show.unit}".rstrip())
            _show_value(self.link_range, question.link_range / show.factor)
        self._show_algorithms()
        self._showing = False

    def _show_algorithms(self) -> None:
        question, scenario, model = self.question, self._scenario, self.algorithm.model()
        assert isinstance(model, QStandardItemModel)
        sizes = len(scenario.stations), len(scenario.rules.pins)
        for index, algorithm in enumerate(ALGORITHMS.values()):
            refusal, item = algorithm.refusal(question, *sizes), model.item(index)
            item.setEnabled(not refusal)
            item.setText(f"{algorithm.label} ({refusal.brief})" if refusal else algorithm.label)
            item.setToolTip(tooltip(refusal.reason if refusal else algorithm.summary))
        self.algorithm.setCurrentIndex(self.algorithm.findData(question.algorithm))
        chosen = ALGORITHMS.get(question.algorithm)
        self.promise.setText(
            f"{chosen.summary} {promise(chosen, scenario, question)}" if chosen else ""
        )
        for field, box in self.options.items():
            self._form.show_row(box, bool(chosen and field in chosen.options))
            _show_value(box, min(getattr(question, field) or 0, _MOST))
        self.options["seconds"].setEnabled(question.iterations is None)

    def _lay_out(self) -> None:
        form = self._form = Form()
        self._budget_row = row(self.k, self.slider)
        form.add("&Relays", self._budget_row, buddy=self.k)
        form.add("&Range", self.link_range)
        form.add("Metric", self.metric_switch)
        form.add("&Algorithm", self.algorithm)
        form.addRow(self.promise)
        titles = ("Epsilon", "Time limit", "Iterations", "Seed")
        for title, box in zip(titles, self.options.values(), strict=True):
            form.add(title, box)
        self.setLayout(column(self.mode, form))

    def _connect(self) -> None:
        self.mode.chosen.connect(self._switch_mode)
        self.metric_switch.chosen.connect(lambda metric: self._ask(None, metric=metric))
        self.algorithm.activated.connect(
            lambda: self._ask(None, algorithm=self.algorithm.currentData())
        )
        self.slider.valueChanged.connect(partial(self._typed, "k"))
        self.slider.sliderPressed.connect(self._new_gesture)
        self.slider.sliderReleased.connect(self._new_gesture)
        for field, box in {"k": self.k, "link_range": self.link_range, **self.options}.items():
            box.valueChanged.connect(partial(self._typed, field))
            widgets.leave_undo_to_the_window(box)
            box.editingFinished.connect(self._new_gesture)

    def _new_gesture(self) -> None:
        self._gestures += 1

    def _typed(self, field: str, value: float) -> None:
        if field == "link_range":
            value = float(f"{value * self._scenario.length_format.factor:.12g}")
        cleared = field == "iterations" and not value
        self._ask((field, self._gestures), **{field: None if cleared else value})

    def _switch_mode(self, mode: str) -> None:
        if mode == "budget":
            self._ask(None, link_range=None)
        elif self.question.link_range is None:
            factor = self._scenario.length_format.factor
            length = (self.usual_length or 100 * factor) / factor
            step = 10.0 ** (math.floor(math.log10(length)) - 1)
            self._ask(None, link_range=float(f"{math.ceil(length / step) * step * factor:.12g}"))

    def _ask(self, gesture: Hashable, **fields: Any) -> None:
        if not self._showing:
            self.asked.emit(replace(self.question, **fields), gesture)


def _show_value(box: Any, value: float) -> None:
    """Setting the value that a box already has would disturb the typing in it."""
    if box.value() != value:
        box.setValue(value)
