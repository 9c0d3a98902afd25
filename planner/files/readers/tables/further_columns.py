"""Keeps the columns that a table has besides positions, names and heights, to go out again."""

from dataclasses import replace
from itertools import count, islice, zip_longest

import numpy as np

from planner.errors import brief
from planner.files import roles
from planner.files.readers.tables.raw_table import Row, cell
from planner.files.readers.tables.station_roles import role_rank, with_roles
from planner.files.site_list import ImportOptions
from planner.files.spreadsheet import unguarded
from planner.geometry.arrays import Ints, frozen
from planner.model.sites import TEXT, Names, Sites

MAX_FURTHER_COLUMNS = 100
MAX_FURTHER_BYTES = 200_000_000
CELL_BYTES = 16  # that numpy takes for any text
_LONGEST_HEADING = 200


class FurtherColumns:
    def __init__(self, titles: Row, columns: list[int]) -> None:
        self._titles = titles
        # Roles count in the plan, so they are the last to be given up.
        wanted = sorted(columns, key=lambda at: not role_rank(cell(titles, at)))
        self._parts: dict[int, list[Names]] = {at: [] for at in wanted[:MAX_FURTHER_COLUMNS]}
        self._bytes = dict.fromkeys(self._parts, 0)
        self._left_out = wanted[MAX_FURTHER_COLUMNS:]

    def add(self, rows: list[Row]) -> None:
        if not self._parts:
            return
        columns = list(islice(zip_longest(*rows, fillvalue=""), max(self._parts) + 1))
        for at, parts in self._parts.items():
            texts = list(map(str.strip, columns[at])) if at < len(columns) else [""] * len(rows)
            joined = "\n".join(["", *texts])
            if "\n'" in joined or "\n=" in joined:
                texts = list(map(unguarded, texts))
            try:
                parts.append(np.array(texts, TEXT))
            except ValueError:  # half a surrogate pair, as JSON can hold
                parts.append(np.array([_valid(text) for text in texts], TEXT))
            self._bytes[at] += len(joined) + CELL_BYTES * len(texts)
        while sum(self._bytes.values()) > MAX_FURTHER_BYTES:
            at = max(self._bytes, key=lambda at: (not self._gives_roles(at), self._bytes[at]))
            del self._parts[at], self._bytes[at]
            self._left_out.append(at)

    def of(self, rows: Ints) -> dict[str, Names]:
        """For those of the rows that were added, by heading. An empty column is left out."""
        columns: dict[str, Names] = {}
        for at, parts in sorted(self._parts.items()):
            cells = np.concatenate(parts)
            cells = cells if len(rows) == len(cells) else cells[rows]
            if (cells != "").any():
                title = self._title(at)
                names = (title if number == 1 else f"{title} ({number})" for number in count(1))
                columns[next(name for name in names if name not in columns)] = frozen(cells)
        return columns

    def notices(self) -> list[str]:
        if not self._left_out:
            return []
        names = ", ".join(brief(self._title(at)) for at in self._left_out[:5])
        more = f" and {len(self._left_out) - 5:,} more" if len(self._left_out) > 5 else ""
        return [
            f"Sites keep at most {MAX_FURTHER_COLUMNS} further columns and "
            f"{MAX_FURTHER_BYTES // 10**6} MB of their text. Not kept: {names}{more}."
        ]

    def _gives_roles(self, at: int) -> bool:
        return role_rank(cell(self._titles, at)) > 0

    def _title(self, at: int) -> str:
        title = unguarded(cell(self._titles, at).strip())[:_LONGEST_HEADING]
        return _valid(title) or f"Column {at + 1}"


def with_further_columns(
    sites: Sites, columns: dict[str, Names], options: ImportOptions
) -> tuple[Sites, list[str]]:
    """With the roles that they give, and without those that our own exports add."""
    field = next((title for title in columns if title.casefold() == roles.FIELD), None)
    kinds = set() if field is None else set(map(roles.as_meant, set(columns[field].tolist())))
    is_export = bool(kinds) and kinds <= {"", *roles.ALL}
    if field and is_export:
        ours = (field, *roles.OF_THE_PLAN)
        columns = {title: cells for title, cells in columns.items() if title not in ours}
    sites = replace(sites, columns=columns)
    marked, notices = with_roles(sites, is_export)
    if options.as_candidates:
        return replace(sites, columns=marked.columns), []
    return marked, notices


def _valid(text: str) -> str:
    return text.encode(errors="replace").decode()
