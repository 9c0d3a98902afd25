"""Numbers as people type them, with or without a unit."""

import math
import re

from PySide6.QtCore import QLocale

from planner.errors import PlannerError, brief
from planner.files.readers.coordinates import number, plain
from planner.files.readers.levels import converted
from planner.files.readers.own_figures import KEEP_WORDS
from planner.model.places.site_figures import GREATEST_HEIGHT, SiteFigure
from planner.model.units import HeightFormat


def _sizes(sizes: dict[str, float]) -> dict[str, float]:
    return {word.casefold(): size for words, size in sizes.items() for word in words.split()}


_LENGTHS = {
    "m metre metres meter meters": 1.0, "km kilometre kilometres kilometer kilometers": 1e3,
    "cm": 0.01, "mm": 1e-3, "µm um": 1e-6, "mi mile miles": 1609.344, "nmi": 1852.0,
    "ft foot feet '": 0.3048, "yd yard yards": 0.9144,
}  # fmt: skip
_KINDS = {
    "length": _sizes(_LENGTHS),
    "frequency": _sizes({"Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9}),
    "time": _sizes({"ms": 1e-3, "s sec seconds": 1.0, "min minutes": 60.0, "h hours": 3600.0}),
}
_WITH_UNIT = re.compile(r"(.*[\d.]) ?([^\W\d]+|')\.?")


def typed_number(text: str, unit: str = "") -> float:
    """Return the number in `text` in `unit`, converted from any unit of the same kind.

    A comma is a decimal mark, except between thousands where the system writes them so.
    """
    found = _WITH_UNIT.fullmatch(plain(text))
    digits, given = (found[1], found[2].casefold()) if found else (plain(text), "")
    mark = QLocale().decimalPoint() if "," in digits else "."
    value = None if digits.endswith("m") else number(digits, mark)
    if value is None or not math.isfinite(value):
        raise PlannerError(f"{brief(text)} is not a number.")
    wanted = unit.casefold()
    if (level := converted(value, given or wanted, wanted)) is not None:
        return level
    for kind, sizes in _KINDS.items():
        if wanted in sizes and given in sizes:
            return float(f"{value * sizes[given] / sizes[wanted]:.12g}")
        if wanted in sizes:
            raise PlannerError(f"{brief(text)} is not a {kind}. Type one such as 3 {unit}.")
    expected = f"a figure in {unit}" if unit else "a plain number: there is no unit here"
    raise PlannerError(f"{brief(text)} is not {expected}.")


def typed_figure(text: str, figure: SiteFigure, heights: HeightFormat) -> float:
    """Return a site's figure from typed text, or NaN for none. A greatest height may be "keep"."""
    if not text or (figure is GREATEST_HEIGHT and text.casefold() in KEEP_WORDS):
        return 0.0 if text else math.nan
    if figure.is_height:
        figure = figure._replace(unit=heights.unit, most=math.floor(figure.most / heights.factor))
    value = float(figure.checked([typed_number(text, figure.unit)], 1)[0])
    return heights.stored(value) if figure.unit == heights.unit else value
