"""Opens a table of measured links, and fills in from a scenario what the table leaves out."""

from collections.abc import Iterable
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from planner.errors import PlannerError
from planner.files.kinds import tables_in
from planner.files.measured import packets
from planner.files.measured.rows import LinkRows
from planner.files.parsing.source import Progress, opened
from planner.files.readers.link_columns import link_columns
from planner.files.readers.tables.raw_table import RawTable, header_candidates, is_blank
from planner.geometry.arrays import Floats, Ints, Mask, as_complex
from planner.geometry.globe.geodesy import earth_centred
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

AT_A_SITE = 30.0  # metres; an end that is so near a site is taken to be on it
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
    path: Path, scenario: Scenario, progress: Progress | None = None
) -> MeasuredTable:
    """Return the links that can be used, with notices about the rest and about what was assumed."""
    if not scenario.geographic:
        raise PlannerError("Measured links need stations on a map, and these are on a plane.")
    with opened(path, None, progress) as source:
        return _measured_table(_headed_rows(tables_in(source, "Measured links are")), scenario)


def is_table_of_links(path: Path) -> bool:
    """Return whether a file is a table whose headings give two ends and a level or a verdict."""
    with suppress(PlannerError), opened(path) as source:
        return bool(_headed_rows(tables_in(source, "")))
    return False


def _headed_rows(tables: Iterable[RawTable]) -> LinkRows:
    """Return the rows under the first headings that give two ends and a level."""
    lacking = "the two ends of each link"
    for table in tables:
        for header in header_candidates(table.top):
            columns = link_columns(table.top[header])
            if not (columns.has_ends and columns.has_levels):
                lacking = "a loss or a signal" if columns.has_ends else lacking
                continue
            cells, numbers = [], []
            for number, row in enumerate(chain.from_iterable(chain([table.top], table.rest)), 1):
                # Logs that were joined repeat their headings.
                if number > header and not (is_blank(row) or row == columns.headings):
                    cells.append(row)
                    numbers.append(number)
                if len(cells) > MAX_MEASUREMENTS:
                    raise PlannerError(f"It is past the limit of {MAX_MEASUREMENTS:,} rows.")
            if not cells:
                raise PlannerError("It has headings, but no measured links under them.")
            return LinkRows(columns, cells, np.array(numbers))
    raise PlannerError(f"No column was found for {lacking}. {_EXPECTED}")


def _measured_table(rows: LinkRows, scenario: Scenario) -> MeasuredTable:
    """Return the rows as measured links, with defaults filled in and impossible rows left out."""
    packets.leave_out_repeated(rows)
    ends = _ends(rows, scenario.path_loss.fixed_sites)
    sites = scenario.path_loss.sites_at(ends.reshape(-1, 2))
    frequencies, heights, failed = rows.frequencies(), rows.heights(), rows.failed()
    rows.refuse(
        (frequencies < MIN_FREQUENCY) | (frequencies > MAX_FREQUENCY),
        f"whose frequency is not from {MIN_FREQUENCY:g} to {MAX_FREQUENCY:,g} MHz",
    )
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
    carried = packets.moving_ends(rows, ends)
    for unknown, height, which in (
        (np.isnan(heights) & carried, packets.CARRIED_HEIGHT, "moved about"),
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


def _ends(rows: LinkRows, sites: Sites) -> Floats:
    """Return the (n, 2, 2) ends, each on the site that it names or is near."""
    from scipy.spatial import KDTree  # slow to import

    if rows.columns.has_positions:
        ends = rows.ends()
        rows.refuse(np.isnan(ends), "with no position")
    elif len(sites):
        ends = np.stack([_named(sites, rows.texts(end.name)) for end in rows.columns.ends], axis=1)
        rows.refuse(
            np.isnan(ends), "with an end that names no single station, pin or candidate site"
        )
    else:
        raise PlannerError(f"It names the ends of its links, but gives no positions. {_EXPECTED}")
    points = np.nan_to_num(ends).reshape(-1, 2)
    if len(sites):
        away, nearest = KDTree(earth_centred(sites.points)).query(earth_centred(points))
        points[away <= AT_A_SITE] = sites.points[nearest[away <= AT_A_SITE]]
    ends = points.reshape(-1, 2, 2)
    rows.refuse(as_complex(ends[:, 0]) == as_complex(ends[:, 1]), "with both ends at one place")
    return ends


def _named(sites: Sites, names: list[str]) -> Floats:
    """Return the position of the site of each name; NaN if there is none, or several."""
    places: dict[str, tuple[float, ...]] = {}
    for name, place in zip(sites.names.tolist(), map(tuple, sites.points.tolist()), strict=True):
        is_alone = places.get(name.casefold(), place) == place
        places[name.casefold()] = place if is_alone else (np.nan, np.nan)
    return np.array([places.get(name.casefold(), (np.nan, np.nan)) for name in names])


def _losses(
    rows: LinkRows, sites: Sites, model: PathLoss, failed: Mask, heard: Mask
) -> tuple[Floats, Floats, Mask]:
    """Return each row's loss, the loss that it could bear, and whether it was only `heard`.

    The loss is as given, or from its signal. With neither, or if it `failed`, it is the bearable
    one. `sites` has both ends of each row in turn.
    """
    radio = model.radio
    losses, signals = rows.levels("loss", "db"), packets.signal_levels(rows, radio)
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
