"""Reads a price list: a table with a row for each mast."""

import math
import re
from itertools import chain, islice
from pathlib import Path

from planner.errors import PlannerError, brief
from planner.files.kinds import tables_in
from planner.files.parsing.source import opened
from planner.files.readers.amounts import amounts
from planner.files.readers.antenna_heights import parse_lone_height
from planner.files.readers.headings import words_of
from planner.files.readers.tables.raw_table import RawTable, Row, cell, header_candidates, is_blank
from planner.model.prices import Mast, PriceList

_MOST_ROWS = 1_000  # that are read, only to say that they are too many
_SIGN_IN_HEADING = re.compile(r"[(\[]([^\d()\[\]]{1,6})[)\]]|([$£€¥₹])")


def read_prices(path: Path, bare_unit: float = 1.0) -> PriceList:
    """Return the price list in a CSV table or a workbook, with any sign for money that it has.

    Heights that name no unit are in one of `bare_unit` metres.
    """
    with opened(path) as source:
        for table in tables_in(source, "A price list is", _columns):
            for header in header_candidates(table.top):
                if columns := _columns(table.top[header]):
                    return _price_list(table, header, columns, bare_unit)
        raise PlannerError("A price list has the columns height_m, station and relay.")


def _columns(headings: Row) -> list[int]:
    """Return the columns of the height and of the two prices; none unless there is one of each."""
    found: dict[str, list[int]] = {"height": [], "station": [], "relay": []}
    for at, words in enumerate(map(words_of, headings)):
        kinds = ("station", "relay", "height", "mast")
        if kind := next((each for each in kinds if {each, f"{each}s"} & set(words)), None):
            found[kind.replace("mast", "height")].append(at)
    if all(found.values()) and (twice := [kind for kind in found if len(found[kind]) > 1]):
        raise PlannerError(f"Several columns could give the {twice[0]}. Keep one.")
    return [columns[0] for columns in found.values()] if all(found.values()) else []


def _price_list(table: RawTable, header: int, columns: list[int], bare_unit: float) -> PriceList:
    """Return the list in the rows under a table's header, or raise at the first unclear cell."""
    every = enumerate(chain(table.top, chain.from_iterable(table.rest)), 1)
    below = (each for each in islice(every, header + 1, None) if not is_blank(each[1]))
    rows, headings = dict(islice(below, _MOST_ROWS)), [table.top[header][at] for at in columns]
    texts = [[cell(row, at) for at in columns] for row in rows.values()]
    prices, signs = amounts(
        (text for row in texts for text in row[1:]), "," if table.delimiter == ";" else "."
    )
    heights = (parse_lone_height(row[0], headings[0], bare_unit) for row in texts)
    masts = tuple(map(Mast, heights, prices[::2], prices[1::2]))
    for number, mast, cells in zip(rows, masts, texts, strict=True):
        for value, text, heading in zip(mast, cells, headings, strict=True):
            if not math.isfinite(value):
                fault = f"{brief(text)} is not a clear number" if text.strip() else "it is empty"
                raise PlannerError(f"Row {number:,}, under {brief(heading)}: {fault}.")
    named = (_SIGN_IN_HEADING.search(heading) for heading in headings[1:])
    signs = signs or {found[1] or found[2] for found in named if found}
    if len(signs) > 1:
        raise PlannerError(f"Its prices are in several currencies: {', '.join(sorted(signs))}.")
    return PriceList(masts, signs.pop() if signs else "")
