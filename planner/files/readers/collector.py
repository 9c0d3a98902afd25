"""Gathers what a reader finds, and accounts for everything that it leaves out."""

import math
import unicodedata
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planner.errors import PlannerError, brief
from planner.files import roles
from planner.files.chunks import joined_sites, name_array
from planner.files.parsing.systems import from_grid
from planner.files.readers.degrees import fits_degrees
from planner.files.site_list import ImportOptions, SiteList
from planner.geometry.arrays import NO_INDICES, NO_POINTS, Floats, Ints, Mask
from planner.geometry.globe.longitudes import wrapped
from planner.model.limits import MAX_COORDINATE, MAX_STATIONS
from planner.model.places.rules import CANDIDATE_PREFIX
from planner.model.places.site_figures import HEIGHT
from planner.model.places.sites import Names
from planner.model.units import and_more, counted
from planner.terrain.radio import MAX_ANTENNA_HEIGHT

_NAMED = 20  # skipped things that a notice names
_ROLE_CODES = {role: code for code, role in enumerate(("", *roles.ALL))}
_FOREIGN_ROLE = len(_ROLE_CODES)


class _Batch(NamedTuple):
    points: Floats
    names: Names
    heights: Floats  # of antennas; NaN where none is given
    roles: Ints  # by _ROLE_CODES
    numbers: Ints  # of the rows or placemarks


def tidy(name: str) -> str:
    """Return a name without padding, and with its accents in their composed form."""
    if not name.isascii():
        name = unicodedata.normalize("NFC", name).replace("\xa0", " ").replace("\ufeff", "")
    return name.strip(" \t\r\n\0\x1a")


class Collector:
    """Gathers the sites that a reader finds, and notices of what it skips, into a `SiteList`."""

    def __init__(self, noun: str, headed: bool = False) -> None:
        self.noun = noun  # "row", "placemark", ...
        self._headed = headed  # each coordinate has a heading, which could give its scale
        self.notices: list[str] = []
        self.passed_over: Counter[str] = Counter()  # things of other kinds, such as "line"
        self._batches: list[_Batch] = []
        self.numbers: Ints = NO_INDICES  # of the rows that became the sites
        self._count = self._skipped = self._with_cause = 0
        self._skipped_named: list[str] = []

    def add_many(
        self,
        numbers: Ints,
        names: Sequence[str],
        points: Floats,
        given_roles: Sequence[str],
        heights: Floats,
    ) -> None:
        """Add sites. `given_roles` may be empty; a site with one of ours keeps its exact name."""
        self._count += len(points)
        if self._count > MAX_STATIONS:
            raise PlannerError(f"It is past the limit of {MAX_STATIONS:,} sites.")
        if not (usable := np.abs(points) <= MAX_COORDINATE).all():
            row, axis = np.argwhere(~usable)[0]
            value = points[row, axis]
            raise PlannerError(
                f"In {self._label(numbers[row], names[row])}, a coordinate is "
                f"{'NaN' if math.isnan(value) else format(value, 'g')}; it must be "
                f"finite and within ±{MAX_COORDINATE:g}."
            )
        codes = [_ROLE_CODES.get(roles.normalized(role), _FOREIGN_ROLE) for role in given_roles]
        codes = codes or [0] * len(names)
        kept = [
            name if 0 < code < _FOREIGN_ROLE else name and tidy(name)
            for name, code in zip(names, codes, strict=True)
        ]
        self._batches.append(
            _Batch(points, name_array(kept), heights, np.array(codes, np.int8), numbers)
        )

    def skip(self, number: int, name: str, cause: str = "") -> None:
        """Record that a row gave no site. Give the `cause`, unless it simply has no position."""
        self._skipped += 1
        self._with_cause += bool(cause)
        if len(self._skipped_named) < _NAMED:
            self._skipped_named.append(self._label(number, name, cause))

    def site_list(
        self, options: ImportOptions, geographic: bool, epsg: int | None = None
    ) -> SiteList:
        """Return the sites and the notices. `epsg` is the grid of the positions, if any."""
        batches = self._wanted(options.as_candidates)
        if epsg:
            batches = self._converted(batches, epsg)
        if geographic:
            batches = self._on_earth(batches)
        self._drop_impossible_heights(batches)
        prefix = CANDIDATE_PREFIX if options.as_candidates else "S"
        sites = joined_sites([(*batch[:2], {HEIGHT: batch.heights}) for batch in batches], prefix)
        if not len(sites):
            verdict = "could be read" if self._with_cause else "were found"
            raise PlannerError(" ".join([f"No positions {verdict}.", *self._all_notices()]))
        self.numbers = np.concatenate([batch.numbers for batch in batches])
        return SiteList(sites, geographic, self._all_notices())

    def points(self) -> Floats:
        """Return the positions that have been added so far, as they were written."""
        return np.concatenate([NO_POINTS, *(batch.points for batch in self._batches)])

    def _label(self, number: int, name: str, cause: str = "") -> str:
        details = ": ".join(filter(None, [tidy(name) and brief(tidy(name)), cause]))
        return f"{self.noun} {number:,}" + (f" ({details})" if details else "")

    def _wanted(self, as_candidates: bool) -> list[_Batch]:
        """Return the batches; of one of our exports, only the sites of the role that is wanted."""
        counts = np.zeros(_FOREIGN_ROLE + 1, np.int64)
        for batch in self._batches:
            counts += np.bincount(batch.roles, minlength=len(counts))
        wanted = [_ROLE_CODES[roles.CANDIDATE]]
        if not (as_candidates and counts[wanted].any()):
            wanted = [_ROLE_CODES[roles.STATION], _ROLE_CODES[""]]
        if counts[wanted].sum() + counts[_FOREIGN_ROLE] == counts.sum():
            return self._batches
        if counts[_FOREIGN_ROLE] or not counts[wanted].any():
            self.notices.append("Every site was taken, those marked as relays or candidates too.")
            return self._batches
        for role, code in _ROLE_CODES.items():
            if counts[code] and code not in wanted:
                self.passed_over[role or "site"] += int(counts[code])
        return [_only(batch, np.isin(batch.roles, wanted)) for batch in self._batches]

    def _converted(self, batches: list[_Batch], epsg: int) -> list[_Batch]:
        """Return the batches with their points turned from this map grid into degrees."""
        if not batches:
            return batches
        degrees, notices = from_grid(np.concatenate([batch.points for batch in batches]), epsg)
        self.notices += notices
        parts = np.split(degrees, np.cumsum([len(batch.points) for batch in batches])[:-1])
        return [batch._replace(points=part) for batch, part in zip(batches, parts, strict=True)]

    def _on_earth(self, batches: list[_Batch]) -> list[_Batch]:
        """Skip a few impossible positions, and refuse many: the file was then misunderstood."""
        points = np.concatenate([NO_POINTS, *(batch.points for batch in batches)])
        longitudes, latitudes = points.T
        # Longitudes from 0 to 360, or running on a little past the 180th meridian.
        eastward = not ((longitudes < 0) & (longitudes >= -180) & (np.abs(latitudes) <= 90)).any()
        reach = (360 if eastward else 180, 90)
        possible = [np.all(np.abs(batch.points) <= reach, axis=1) for batch in batches]
        wrong = len(points) - sum(map(np.count_nonzero, possible))
        for batch, fine in zip(batches, possible, strict=True):
            for row in np.flatnonzero(~fine):
                x, y = batch.points[row]
                cause = f"longitude {x:.10g}, latitude {y:.10g} is not on the earth"
                if wrong > max(1, len(points) / 4) or wrong == len(points):
                    label = self._label(batch.numbers[row], batch.names[row], cause)
                    raise PlannerError(_misunderstood(points, wrong, label, self._headed))
                self.skip(batch.numbers[row], batch.names[row], cause)
        batches = [_only(batch, fine) for batch, fine in zip(batches, possible, strict=True)]
        if beyond := sum(np.count_nonzero(np.abs(batch.points[:, 0]) > 180) for batch in batches):
            self.notices.append(f"{counted(int(beyond), 'longitude')} past 180° wrapped round.")
            for batch in batches:
                batch.points[:, 0] = wrapped(batch.points[:, 0])
        return batches

    def _drop_impossible_heights(self, batches: list[_Batch]) -> None:
        """Forget the antenna heights that are out of range, and keep their sites."""
        count = 0
        named: list[str] = []
        for batch in batches:
            rows = np.flatnonzero((batch.heights < 0) | (batch.heights > MAX_ANTENNA_HEIGHT))
            batch.heights[rows], count = np.nan, count + len(rows)
            first = rows[: _NAMED - len(named)]
            named += map(self._label, batch.numbers[first], batch.names[first])
        if count:
            self.notices.append(
                f"The default antenna height holds for {counted(count, self.noun)} whose own is "
                f"not a clear number from 0 to {MAX_ANTENNA_HEIGHT:,g} m: {and_more(named, count)}."
            )

    def _all_notices(self) -> tuple[str, ...]:
        """Return the notices, with those on what was skipped and what was not imported."""
        lines = list(self.notices)
        if self._skipped:
            lacking = "a position that can be used" if self._with_cause else "a position"
            lines.append(
                f"Skipped {counted(self._skipped, self.noun)} without {lacking}: "
                f"{and_more(self._skipped_named, self._skipped)}."
            )
        if self.passed_over:
            things = ", ".join(counted(count, kind) for kind, count in self.passed_over.items())
            lines.append(f"Not imported: {things}.")
        return tuple(lines)


def _only(batch: _Batch, keep: Mask) -> _Batch:
    return batch if keep.all() else _Batch._make(column[keep] for column in batch)


def _misunderstood(points: Floats, wrong: int, example: str, headed: bool) -> str:
    """Return the message for `wrong` positions that cannot be degrees, with the likely cure."""
    advice = "For a projected grid give its code (--epsg); for a plane, say so (--planar)."
    if fits_degrees(points[:, 1], points[:, 0], share=0.9):
        advice = "Latitude and longitude look swapped; in a table, exchange the columns."
    elif headed and not (points % 1).any():
        advice += " For degrees times 10^7 or 10^6, end both headings in E7 or E6."
    share = f"{wrong:,} of {counted(len(points), 'position')}"
    return f"{share} cannot be right, as in {example}. {advice}"
