"""Opens a table of measured links, and fills in from a scenario what the table leaves out."""

from collections.abc import Iterable
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from planner.errors import PlannerError
from planner.files.kinds import tables_in
from planner.files.measured import packets
from planner.files.measured.ends import FixedEnd, ends_of
from planner.files.measured.rows import LinkRows
from planner.files.parsing.source import Progress, opened
from planner.files.readers.headings import SURELY_A_NAME, name_rank, words_of
from planner.files.readers.link_columns import LinkColumns, link_columns
from planner.files.readers.tables.raw_table import RawTable, header_candidates, is_blank
from planner.files.writers.contents import GRADE, MARGIN
from planner.geometry.arrays import Floats, Ints, Mask
from planner.model.doubts.suspects import are_above_sea
from planner.model.links.path_loss import PathLoss
from planner.model.places.site_figures import GAIN, HEIGHT, SENSITIVITY
from planner.model.places.sites import Sites
from planner.model.scenario import Scenario
from planner.terrain.measurements import (
    IMPOSSIBLE_GAIN,
    LEAST_LOSS,
    MAX_MEASUREMENTS,
    MOST_LOSS,
    SUSPECT_GAIN,
    LinkResult,
    Measurements,
    gains_over_free_space,
)
from planner.terrain.radio import MAX_FREQUENCY, MIN_FREQUENCY

_CARRIED_HEIGHT = 1.5  # metres
_WEAKEST_SIGNAL = -170.0  # dBm
_EXPECTED = (
    "A table of measured links has headings such as lon_a, lat_a, height_a, lon_b, lat_b, height_b "
    "and loss_db or signal_dbm. In place of positions, from and to may name a scenario's sites."
)


class MeasuredTable(NamedTuple):
    """The links that were read from a table, with their rows and the notices about them."""

    measurements: Measurements
    numbers: Ints  # of the rows that they came from
    notices: tuple[str, ...]
    bearable: Floats  # for each, the loss in dB at which its radios would stop hearing each other


def read_measured(
    path: Path, scenario: Scenario, fixed: FixedEnd = None, progress: Progress | None = None
) -> MeasuredTable:
    """Return the links that can be used, with notices about the rest and about what was assumed.

    `fixed` is the end that stood still, for a drive test that does not name it.
    """
    if not scenario.geographic:
        raise PlannerError("Measured links need stations on a map, and these are on a plane.")
    with opened(path, None, progress) as source:
        table, header, columns = _headed(tables_in(source, "Measured links are"))
        return _measured_table(_rows_under(table, header, columns), scenario, fixed)


def links_in(path: Path) -> LinkColumns | None:
    """Return a file's columns if it is a table of links with levels, and no list of named sites."""
    with suppress(PlannerError), opened(path) as source:
        columns = _headed(tables_in(source, ""))[2]
        is_named = max(map(name_rank, columns.headings)) >= SURELY_A_NAME
        return None if columns.has_one_position and is_named else columns
    return None


def _headed(tables: Iterable[RawTable]) -> tuple[RawTable, int, LinkColumns]:
    """Return the first table and row whose headings give the ends and a level, with those."""
    lacking = "the two ends of each link"
    for table in tables:
        for header in header_candidates(table.top):
            if (columns := link_columns(table.top[header])).has_ends:
                if {MARGIN, GRADE} <= set(columns.headings):
                    raise PlannerError("It holds a plan's own predictions, and no measurements.")
                if columns.has_levels:
                    return table, header, columns
                lacking = "a loss or a signal"
    raise PlannerError(f"No column was found for {lacking}. {_EXPECTED}")


def _rows_under(table: RawTable, header: int, columns: LinkColumns) -> LinkRows:
    """Return a table's rows of links. Logs that were joined repeat their headings."""
    every = chain(table.top[header:], chain.from_iterable(table.rest))
    rows = list(islice(every, 2 * MAX_MEASUREMENTS + 3))  # each line may be followed by a blank one
    if (signal := columns.by_kind.get("signal")) and words_of(rows[0][0]) == ["time"]:
        packets.move_rssi_back(rows, signal)
    kept = [at for at, row in enumerate(rows) if not (is_blank(row) or row == rows[0])]
    if len(kept) > MAX_MEASUREMENTS or next(every, None) is not None:
        raise PlannerError(f"It is past the limit of {MAX_MEASUREMENTS:,} rows.")
    if not kept:
        raise PlannerError("It has headings, but no measured links under them.")
    return LinkRows(columns, [rows[at] for at in kept], np.array(kept) + header + 1)


def _measured_table(rows: LinkRows, scenario: Scenario, fixed: FixedEnd) -> MeasuredTable:
    """Return the rows as measured links, with defaults filled in and impossible rows left out."""
    rows.refuse(rows.askew(), "with more cells than headings, as from a comma that is not quoted")
    packets.leave_out_repeated(rows)
    ends, carried = ends_of(rows, scenario, fixed)
    sites = scenario.path_loss.sites_at(ends.reshape(-1, 2))
    frequencies, heights, failed = rows.frequencies(), rows.heights(), rows.failed()
    rows.refuse(
        (frequencies < MIN_FREQUENCY) | (frequencies > MAX_FREQUENCY),
        f"whose frequency is not from {MIN_FREQUENCY:g} to {MAX_FREQUENCY:,g} MHz",
    )
    for own, points in zip(heights.T, ends.swapaxes(0, 1), strict=True):
        given = np.where(rows.kept & np.isfinite(own), own, np.nan)
        if any(are_above_sea(given, points, it).any() for it in (None, scenario.ground)):
            own[:], most = np.nan, f"up to {np.nanmax(given):,g} m"
            rows.notices.append(f"Passed over heights that seem to be above the sea, {most}.")
    rows.refuse(HEIGHT.is_impossible(heights), f"with a height that is not {HEIGHT.span}")
    heard = rows.says_yes("works")
    losses, bearable, only_heard = _losses(rows, sites, scenario.path_loss, failed, heard)
    unstated = np.isnan(frequencies)
    frequencies = np.where(unstated | ~rows.kept, scenario.radio.frequency, frequencies)
    gains = np.where(failed | only_heard, 0.0, gains_over_free_space(ends, frequencies, losses))
    rows.refuse(
        gains > IMPOSSIBLE_GAIN, "with an impossible level, far stronger than in free space"
    )
    rows.warn(
        gains > SUSPECT_GAIN,
        "stronger than free space allows. Was a gain left out, or the packet repeated?",
    )
    if not (kept := rows.kept).any():
        raise PlannerError(" ".join(["No measured link could be used.", *rows.notices]))
    if unstated[kept].any():
        rows.notices.append(f"Where no frequency is given, it is {scenario.radio.frequency:g} MHz.")
    heights = np.where(np.isnan(heights), sites.heights().reshape(-1, 2), heights)
    for unknown, height, which in (
        (np.isnan(heights) & carried, _CARRIED_HEIGHT, "moved about"),
        (np.isnan(heights) & ~carried, scenario.terrain.station_height, "is at no site"),
    ):
        heights[unknown] = height
        if unknown[kept].any():
            rows.notices.append(
                f"An antenna that has no height and {which} is taken to be {height:g} m up."
            )
    outcomes = np.select(
        [failed, only_heard], [LinkResult.FAILED, LinkResult.HEARD], LinkResult.MEASURED
    )
    links = Measurements.of(
        ends[kept], heights[kept], frequencies[kept], losses[kept], outcomes[kept]
    )
    return MeasuredTable(links, rows.numbers[kept], tuple(rows.notices), bearable[kept])


def _losses(
    rows: LinkRows, sites: Sites, model: PathLoss, failed: Mask, heard: Mask
) -> tuple[Floats, Floats, Mask]:
    """Return each row's loss, the loss that it could bear, and whether it was only `heard`.

    The loss is as given, or from its signal. With neither, or if it `failed`, it is the bearable
    one. `sites` has both ends of each row in turn.
    """
    radio = model.radio
    losses, signals = rows.levels("loss", "db"), packets.signal_levels(rows, radio)
    if (
        rows.has("signal")
        and not rows.unit("loss")
        and ((losses >= 0) & (losses < LEAST_LOSS)).any()
    ):
        rows.notices.append("Its loss seems to be of packets, so the levels are from the signal.")
        losses[:] = np.nan
    stated = (
        rows.levels("power", "dbm"),
        *(rows.levels(end.gain, "dbi") for end in rows.columns.ends),
    )
    usual = (
        model.powers_of(sites)[::2],
        sites.figure(GAIN, radio.transmit_gain)[::2],
        sites.figure(GAIN, radio.receive_gain)[1::2],
    )
    by_signal = np.isnan(losses) | failed
    sensitivities = sites.figure(SENSITIVITY, radio.sensitivity)[1::2]
    only_heard = heard & ~failed & by_signal & np.isnan(signals)
    signals = np.where(failed | only_heard, sensitivities + radio.noise, signals)
    rows.refuse(by_signal & np.isnan(signals), "with no level")
    possible = (signals >= _WEAKEST_SIGNAL) & (signals < 0)
    lossless = np.where(np.isnan(stated), usual, stated).sum(axis=0)
    losses = np.where(by_signal, lossless - np.where(possible, signals, np.nan), losses)
    rows.refuse(~((losses >= LEAST_LOSS) & (losses <= MOST_LOSS)), "with an impossible level")
    rows.warn(
        by_signal & (signals < sensitivities),
        "heard below the sensitivity. Is this the right radio?",
    )
    if (by_signal & np.isnan(stated).any(axis=0) & rows.kept).any():
        rows.notices.append(
            "Signals became losses by the table's power and gains, or else the site's own, or else "
            f"{radio.power:g} dBm with {radio.transmit_gain:g} and {radio.receive_gain:g} dBi."
        )
    if (by_signal & np.isfinite(stated[0]) & rows.kept).any() and not rows.unit("power"):
        rows.notices.append("A power with no unit is taken to be in dBm.")
    return losses, lossless - sensitivities - radio.noise, only_heard
