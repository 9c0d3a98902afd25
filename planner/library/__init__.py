"""What `import planner` offers. It imports nothing heavy until it is called."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypedDict, Unpack

if TYPE_CHECKING:
    from collections.abc import Iterable
    from os import PathLike

    from planner.library.values import SitesRead, SolvedPlan
    from planner.studies.link_check import LinkCheck

    _Path = str | PathLike[str]
    _Stations = str | int | Iterable[str | int]
    _Figure = float | Iterable[float | None]  # for all sites, or one for each station


class PlannerWarning(UserWarning):
    """Something was guessed, skipped or looks wrong, or the plan breaks a rule."""


class Reading(TypedDict, total=False):
    """How to read a site list. Whatever is left out is worked out from it."""

    x_column: str | int | None  # a heading, or a number from 1
    y_column: str | int | None
    swap_halves: bool
    name_column: str | int | None
    height_column: str | int | None
    sheet: str | int | None
    layer: str | None
    geographic: bool | None
    epsg: int | None
    decimal: str | None
    encoding: str | None


def read(source: Any, **reading: Unpack[Reading]) -> SitesRead:
    """The stations in a file of any format that the window opens, or in an array or a geometry.

    The result has `points` (n, 2), `names`, `columns` and `geographic`, and `solve` takes it.
    """
    from planner.library.inputs import import_options, stations_in
    from planner.library.notices import as_warnings
    from planner.library.values import SitesRead

    with as_warnings(PlannerWarning) as notices:
        return SitesRead(stations_in(source, import_options(reading), notices))


def solve(
    points: Any,
    k: int | None = None,
    metric: str | None = None,
    algorithm: str | None = None,
    *,
    link_range: float | None = None,
    max_loss: float | None = None,
    epsilon: float | None = None,
    seconds: float | None = None,
    seed: int | None = None,
    iterations: int | None = None,
    keep_out: Any = None,
    candidates: Any = None,
    on_land: bool = False,
    within: Any = None,
    within_distance: float | None = None,
    gateway: _Stations | None = None,
    end: _Stations | None = None,
    standing: _Stations | None = None,
    relays_only: bool = False,
    max_hops: int | None = None,
    survive: bool = False,
    separation: float | None = None,
    elevation: _Path | Iterable[_Path] | None = None,
    elevation_epsg: int | None = None,
    elevation_unit: str | None = None,
    radio: str | None = None,
    frequency: float | None = None,
    power: _Figure | None = None,
    gain: _Figure | None = None,
    sensitivity: _Figure | None = None,
    fade_margin: float | None = None,
    station_height: _Figure | None = None,
    relay_height: float | None = None,
    receiver_height: float | None = None,
    receiver_power: float | None = None,
    receiver_gain: float | None = None,
    receiver_sensitivity: float | None = None,
    surroundings: _Figure | None = None,
    measured: _Path | Iterable[_Path] | None = None,
    **reading: Unpack[Reading],
) -> SolvedPlan:
    """Join the stations at `points` through at most `k` relays, so that the worst link is best.

    `points`, `candidates`, `keep_out` and `within` are each a path, an array, a shapely geometry or
    anything with `__geo_interface__`; the first two may also be what `read` gives. In place of `k`,
    give `link_range` or, on terrain, `max_loss`, for the fewest relays that keep links within it.
    The other keywords are the options of `planner solve`. The metric is "euclidean" and the
    algorithm "binary-heap", unless a scenario file has its own or an option needs "best".

    The plan has `relays` (m, 2), `relay_names`, `links` (stations first, then relays), `lengths`,
    `losses`, `chances`, `chance`, `bottleneck`, `lower_bound`, `save(path)` and
    `__geo_interface__`. Bad input raises `PlannerError`, a `ValueError`, and a notice is a
    `PlannerWarning`.
    """
    keywords = dict(locals())
    from planner.library.notices import as_warnings
    from planner.library.solving import solved

    with as_warnings(PlannerWarning) as notices:
        return solved(keywords.pop("points"), keywords.pop("reading"), keywords, notices)


def cover(
    what: Any,
    stations: Any = None,
    k: int | None = None,
    *,
    share: float | None = None,
    weight_column: str | int | None = None,
    weights: Iterable[float] | None = None,
    unlinked: bool = False,
    **options: Any,
) -> SolvedPlan:
    """Cover the areas, routes or points in `what` from relays that stay joined to the `stations`.

    Give `k` for the greatest share, or a `share` in percent for the fewest relays. `link_range` or
    `max_loss` holds for links and for coverage; with `elevation` it is what the radio bears. The
    other keywords are those of `solve`. Points count by a `weight_column`, or by their `weights`.

    The plan has what `solve`'s has, and `covered` (0 to 1), `covered_bound` and `adds`.
    """
    from inspect import signature

    from planner.library.notices import as_warnings
    from planner.library.solving import covered

    given = signature(solve).bind(stations, k, **options)
    given.apply_defaults()
    keywords: dict[str, Any] = given.arguments | {
        "cover": True,
        "share": share,
        "unlinked": unlinked,
    }
    with as_warnings(PlannerWarning) as notices:
        how = None if weight_column is None else str(weight_column), weights
        return covered(
            what, keywords.pop("points"), how, keywords.pop("reading"), keywords, notices
        )


def check(
    links: _Path,
    elevation: _Path | Iterable[_Path],
    *,
    measured: _Path | Iterable[_Path] | None = None,
    surroundings: float | None = None,
    elevation_epsg: int | None = None,
    elevation_unit: str | None = None,
    radio: str | None = None,
    frequency: float | None = None,
    power: float | None = None,
    gain: float | None = None,
    sensitivity: float | None = None,
    fade_margin: float | None = None,
    station_height: float | None = None,
) -> LinkCheck:
    """Compare the measured links in a table with predicted ones, as `planner check` does.

    The result has `predicted` and `measured`, in dB for each row, with NaN for what is unknown;
    their `bias`, which is measured less predicted; and their `rmse`.
    """
    keywords = dict(locals())
    from planner.library.notices import as_warnings
    from planner.library.solving import checked

    with as_warnings(PlannerWarning) as notices:
        return checked(keywords.pop("links"), keywords, notices)
