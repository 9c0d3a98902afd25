"""Text tables: finds the separator, and splits the lines into cells."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice

from planner.errors import PlannerError
from planner.files.limits import MAX_COLUMNS, MAX_LINE_CHARS
from planner.files.parsing.source import Source
from planner.files.readers.coordinates import is_coordinate, is_position
from planner.files.readers.headings import may_name_position, names_both_axes
from planner.files.readers.positions.cells import parse_place
from planner.files.readers.tables.raw_table import RawTable, Row, batched, is_blank
from planner.model.limits import MAX_STATIONS

# A comma may also be a decimal mark, so it comes last and loses a tie.
_DELIMITERS = "│┃║\t;|,"
_SAMPLE_LINES, _SAMPLE_CELLS = 120, 200
_DECLARED = re.compile(r'"?sep=(.)"?[\t;|,]*\s*', re.I)
_RULE = re.compile(r"[-=+|:\s\u2500-\u257f]+")  # a line that frames a terminal's table
_SPLAT = re.compile(r"[^\n]+\n(?: *-?[\d.]+(?: +\d+ +[\d.]+)?\s*\n){2} *[\d.]+ *(?:m|meters)?\s*")
_TOKEN = re.compile(r'"([^"]*)"(?!\S)|(\S+)')
_GAP = re.compile(r"\s{2,}|\t")
_INSIDE_ANGLE = re.compile(r"""(?<=[°'′’]) (?=[\d.,]+['"′″’”])|(?<=[\d°'"′″’”]) (?=[NSEW]\b)""")

csv.field_size_limit(MAX_LINE_CHARS)  # our own export holds a zone's outline in one cell


def text_table(source: Source, is_header: Callable[[Row], object] = lambda row: False) -> RawTable:
    """Return the rows of a text file, split into cells at the separator that fits it best.

    That is one under which some line `is_header`, or else the one that gives the most positions.
    """
    lines = source.lines()
    sample = _sample(lines)
    if len(sample) < 10 and _SPLAT.fullmatch("\n".join(line.rstrip()[:200] for line in sample)):
        raise PlannerError(
            "It looks like a SPLAT! site file, which holds one site and counts longitude to the "
            "west. List the sites in a table, under Name, Lat N and Long W."
        )
    if declared := _DECLARED.fullmatch(sample[0] if sample else ""):
        sample[0] = "\n"
    headed = (each for each in ",;\t" if any(is_header(line.split(each)) for line in sample))
    named = declared[1] if declared and declared[1] != '"' else next(headed, "")
    delimiter = named or _delimiter(sample)
    every_line: Iterable[str] = chain(sample, lines)
    if delimiter in "│┃║|":
        every_line = ("\n" if _RULE.fullmatch(line) else line for line in every_line)
    if delimiter == " ":
        batches = batched(map(_blank_splitter(sample), every_line))
    else:
        batches = batched(_split(every_line, delimiter))
    could_be_too_long = source.size > 2 * MAX_STATIONS
    height = source.count_lines if could_be_too_long else lambda: 0
    return RawTable(next(batches, []), batches, height, delimiter)


def _sample(lines: Iterator[str]) -> list[str]:
    """Take and return the first lines, by which the delimiter is found."""
    sample, size = [], 0
    for line in islice(lines, _SAMPLE_LINES):
        sample.append(line)
        size += len(line)
        if size > 500_000:
            break
    return sample


def _split(lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    """Yield the cells of each row, and raise if an open quotation mark swallows later rows."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line, width = 0, 2
    try:
        for row in reader:
            if reader.line_num == line + 1:
                width = max(len(row), 2) if row else width
            elif _swallows_rows(row, delimiter, width):
                raise csv.Error
            line = reader.line_num
            yield row
    except csv.Error:
        raise PlannerError(
            f'A quotation mark (") on line {line + 1:,} is not closed, and hides the rows after it.'
        ) from None


def _swallows_rows(row: Row, delimiter: str, width: int) -> bool:
    """Return whether a cell of several lines holds what look like rows of the table."""
    for text in row:
        for line in text.splitlines()[1:50]:
            cells = line.split(delimiter)
            if len(cells) == width and not line.startswith("(") and _position_digits(cells):
                return True
    return False


def _position_digits(row: Row) -> int:
    """Return how many digits a row has in its coordinates, or 0 unless they make a position."""
    cells = [text for text in row[:_SAMPLE_CELLS] if any(map(str.isdigit, text[:100]))]
    halves = list(filter(is_coordinate, cells))
    wholes = [text for text in cells if is_position(text) or _is_long_place(text)]
    if len(halves) < 2 and not wholes:
        return 0
    return sum(map(str.isdigit, "".join(halves + wholes)))


def _is_long_place(text: str) -> bool:
    """Return whether a cell is like TQ 300 803 or a link, which a wrong separator tears apart."""
    return (" " in text.strip() or "," in text) and parse_place(text) is not None


def _delimiter(sample: list[str]) -> str:
    """Return the separator under which the headings, and then the most digits, make sense."""

    def fit(rows: list[Row]) -> tuple[bool, bool, int]:
        rows = [row[:_SAMPLE_CELLS] for row in rows if len(row) > 1]
        digits = sum(map(_position_digits, rows))
        return digits > 0, any(map(names_both_axes, rows[:30])), digits

    text = "".join(sample)
    fits = {
        delimiter: fit(list(csv.reader(sample, delimiter=delimiter, skipinitialspace=True)))
        for delimiter in _DELIMITERS
        if delimiter in text
    }
    best = max(fits, key=fits.__getitem__, default=",")
    found, headed, digits = fits.get(best, (False, False, 0))
    if found and (headed or best != ","):
        return best
    if not found and any(is_position(line) and re.search("[°NS(]", line) for line in sample):
        return best
    if (
        not fits
        and len(sample) > 1
        and may_name_position(sample[0])
        and parse_place(sample[1].strip())
    ):
        return best  # one column of references
    if ruled := next((each for each in fits if _is_ruled_by(sample, each)), None):
        return best if found else ruled
    # In "1,5 2,5", cutting at the commas would leave "5 2" for a position.
    torn = any(is_position(text) for line in sample[:20] for text in line.split(",")[1:-1])
    if not headed and fit([_tokens(line) for line in sample])[2] > digits - torn:
        return " "
    return best if found or headed else max(_DELIMITERS, key=text.count)


def _is_ruled_by(sample: list[str], delimiter: str) -> bool:
    """Return whether `delimiter` cuts every line alike, so numbers within cells are no columns."""
    cut = csv.reader(sample, delimiter=delimiter, skipinitialspace=True)
    rows = [row for row in cut if not is_blank(row)]
    if len(rows) < 2 or len(set(map(len, rows))) > 1 or sum(map(bool, rows[0])) < 2:
        return False
    if delimiter in ",\t":  # they may be decimal marks, or stand among blanks
        return not _has_digit("".join(rows[0])) and not names_both_axes(_tokens(" ".join(rows[0])))
    return True


def _tokens(line: str) -> Row:
    """Return a line's cells, which are parted by spaces but may be quoted."""
    if "°" in line:
        line = _INSIDE_ANGLE.sub("", line)
    if '"' not in line:
        return line.split(maxsplit=MAX_COLUMNS)
    return [quoted or bare for quoted, bare in _TOKEN.findall(line)]


def _blank_splitter(sample: list[str]) -> Callable[[str], Row]:
    """Return a function that splits a line on blanks, but keeps a name with spaces in one cell."""
    lines = [line for line in sample if _position_digits(_tokens(line))]
    aligned = Counter(len(_aligned(line)) for line in lines if _position_digits(_aligned(line)))
    headers = [row for line in sample if names_both_axes(row := _tokens(line.lstrip("#% ")))]
    narrowest = min((len(_tokens(line)) for line in lines), default=2)
    if lines and len(aligned) == 1 and aligned.total() == len(lines):
        columns = next(iter(aligned))
        if columns > 1 and any(len(_tokens(line)) > columns for line in sample):
            return lambda line: row if len(row := _aligned(line)) == columns else _tokens(line)
    width = len(headers[0]) if headers else narrowest

    def split(line: str) -> Row:
        row = _tokens(line[1:] if line.startswith(("# ", "% ")) and not _has_digit(line) else line)
        surplus = len(row) - width
        if surplus > 0 and not row[0].startswith(("#", "%", "//")):
            start = next((at for at, text in enumerate(row) if not is_coordinate(text)), width)
            if start < width and _has_digit(line):
                row[start : start + surplus + 1] = [" ".join(row[start : start + surplus + 1])]
        return row

    return split


def _aligned(line: str) -> Row:
    return [text.strip('"') if text.startswith('"') else text for text in _GAP.split(line.strip())]


def _has_digit(line: str) -> bool:
    return any(map(str.isdigit, line))
