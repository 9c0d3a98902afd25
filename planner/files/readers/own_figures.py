"""Each site's own figures, such as its radio's, where a further column clearly gives them."""

import math
import re
from dataclasses import replace
from functools import lru_cache

import numpy as np

from planner.errors import brief
from planner.files.readers import antenna_heights, levels
from planner.files.readers.amounts import amounts
from planner.files.readers.headings import words_of
from planner.files.site_list import ImportOptions
from planner.geometry.arrays import Floats
from planner.model.places.site_figures import (
    GAIN,
    GREATEST_HEIGHT,
    POWER,
    PRICE,
    SENSITIVITY,
    SURROUNDINGS,
    SiteFigure,
)
from planner.model.places.sites import Names, Sites
from planner.model.units import counted
from planner.terrain.radio import SURROUNDINGS_NAMED

_OPEN, _HOUSES, _, _TALL = SURROUNDINGS_NAMED.values()
SURROUNDINGS_WORDS = {
    **{name.casefold(): height for name, height in SURROUNDINGS_NAMED.items()},
    **dict.fromkeys(("none", "field", "fields", "open ground"), _OPEN),
    **dict.fromkeys(("houses or trees", "trees or houses", "suburban", "village"), _HOUSES),
    "forest": _TALL,
}
KEEP_WORDS = ("keep", "own", "keep its own")  # for a greatest height
_UNIT = r"(?:in)?(?:db[mwid]?|m?w|watts?|m|ft|feet|met(?:er|re)s)?"
# Of a heading's words, run together.
_HEADINGS = {
    figure: re.compile(f"(?:{pattern}){_UNIT}")
    for figure, pattern in {
        SURROUNDINGS: "(?:surroundings?|clutter)(?:height)?|(?:trees?|canopy)height",
        POWER: "(?:tx|transmit(?:ter)?|output|radio|rf|lora)*(?:power|pwr)|tx(?=dbm)|e[i]?rp",
        GAIN: "(?:ant(?:enna)?|aerial|tx|rx)*gain|(?:ant(?:enna)?)?(?=db[id])",
        SENSITIVITY: "(?:rx|receiver?|radio)?sens(?:itivity)?",
        GREATEST_HEIGHT: "(?:max(?:imum)?|greatest)(?:mast|ant(?:enna)?)?height|heightlimit",
        PRICE: "(?:site|relay)?(?:price|cost)(?:usd|eur|gbp)?",
    }.items()
}
_NAMED = 5  # sites that a notice names


@lru_cache(maxsize=1024)
def figure_for_heading(heading: str) -> SiteFigure | None:
    """Return the figure that a column may give, by its heading less any keys that it is under."""
    text = "".join(words_of(heading.rstrip(". ").rpartition(".")[2]))
    return next((figure for figure, words in _HEADINGS.items() if words.fullmatch(text)), None)


def with_own_figures(
    sites: Sites, is_export: bool, options: ImportOptions
) -> tuple[Sites, list[str]]:
    """Return the sites with the figures that their columns give, and a notice for each column.

    A column is used up only if all its cells could be read.
    """
    columns, notices = dict(sites.columns), []
    sources: dict[SiteFigure, str] = {}
    # Our own spelling first. An export's other columns are as they came in, and were not used then.
    headed = [(heading, figure) for heading in columns if (figure := figure_for_heading(heading))]
    for heading, figure in sorted(headed, key=lambda pair: pair[0] != pair[1].column):
        # A station's price is that of something else, such as the house.
        if (
            is_export or (figure is PRICE and not options.as_candidates)
        ) and heading != figure.column:
            continue
        values = _values(columns[heading], heading, figure, options.height_unit)
        wrong = np.flatnonzero(figure.is_impossible(values))
        values[wrong] = np.nan
        if why_not := _reason_not_used(heading, figure, sources, values, columns[heading]):
            notices.append(f"The column {brief(heading)} is kept, but not used: {why_not}.")
            continue
        sites, sources[figure] = sites.with_figures({figure: values}), heading
        if heading != figure.column:
            notices.append(f"Read {brief(heading)} as each site's {figure.noun}.")
        if len(wrong):
            names = ", ".join(brief(sites.name(row)) for row in wrong[:_NAMED].tolist())
            notices.append(
                f"The usual {figure.noun} holds for {counted(len(wrong), 'site')} whose own is not "
                f"a clear number {figure.span}: {names}{', …' if len(wrong) > _NAMED else ''}."
            )
        else:
            del columns[heading]
    return replace(sites, columns=columns), notices


def _values(cells: Names, heading: str, figure: SiteFigure, bare_unit: float) -> Floats:
    """Return NaN for an empty cell, and infinity for one that cannot be read."""
    if figure is PRICE:
        prices, signs = amounts(cells.tolist())
        return np.where((len(signs) > 1) & (cells != ""), np.inf, prices)
    # A bare power may be in watts or in dBm.
    unit = levels.unit_in_heading(heading) or ("" if figure is POWER else figure.unit.casefold())

    @lru_cache(maxsize=4096)
    def value(text: str) -> float:
        if figure is GREATEST_HEIGHT:
            is_kept = text.casefold() in KEEP_WORDS
            return 0.0 if is_kept else antenna_heights.parse_lone_height(text, heading, bare_unit)
        if figure is not SURROUNDINGS:
            return levels.parse_level(text, unit, figure.unit.casefold())
        if not math.isnan(named := SURROUNDINGS_WORDS.get(text.casefold(), math.nan)):
            return named
        return antenna_heights.parse_lone_height(text, heading, bare_unit)

    return np.fromiter(map(value, cells.tolist()), float, len(cells))


def _reason_not_used(
    heading: str, figure: SiteFigure, sources: dict[SiteFigure, str], values: Floats, cells: Names
) -> str:
    """Return why a column that seems to give a site's figure is not used; empty if it is."""
    if figure in sources:
        return f"{brief(sources[figure])} gives each site's {figure.noun}"
    if re.search("ei?rp", heading.casefold()):
        return f"it includes the antenna's gain. Give {POWER.column} and {GAIN.column}"
    if not np.isnan(values).all():
        return ""
    is_number = math.isfinite(levels.parse_level(str(cells[cells != ""][0]), "dbm", "dbm"))
    if figure is POWER and is_number and not levels.unit_in_heading(heading):
        return f"it does not say whether it is in dBm or watts. Call it {POWER.column} or power_w"
    return f"a site's {figure.noun} is a number {figure.span}"
