"""What `import planner` offers. It imports nothing heavy until it is called."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Unpack

from planner.errors import PlannerError

if TYPE_CHECKING:
    from collections.abc import Iterable
    from os import PathLike

    from planner.library.values import MeshAsItStands, SolvedPlan
    from planner.request.options import (
        GroundAndRadioOptions,
        Paths,
        ReadingOptions,
        SolveAndCoverOptions,
        SolveOptions,
        StandingOptions,
    )
    from planner.request.sources import SitesRead
    from planner.studies.link_check import LinkCheck


class PlannerWarning(UserWarning):
    """Something was guessed, skipped or looks wrong, or the plan breaks a rule."""


def read(source: Any, **reading: Unpack[ReadingOptions]) -> SitesRead:
    """Read the stations in a file of any format that the window opens, an array or a geometry.

    The result has `points` (n, 2), `names`, `columns` and `geographic`, and `solve` takes it.
    """
    from planner.library.notices import as_warnings
    from planner.request.given import Given
    from planner.request.options import ReadingOptions
    from planner.request.sources import SitesRead, paths_in, stations_in

    with as_warnings(PlannerWarning) as notices:
        found = stations_in(source, Given(reading, ReadingOptions).reading, notices)
        return SitesRead(found, tuple(paths_in(source)))


def solve(
    points: Any,
    k: int | None = None,
    metric: str | None = None,
    algorithm: str | None = None,
    **options: Unpack[SolveOptions],
) -> SolvedPlan:
    """Join the stations at `points` through at most `k` relays, so that the worst link is best.

    `points`, `candidates`, `keep_out` and `within` are each a path, an array, a shapely geometry or
    anything with `__geo_interface__`; the first two may also be what `read` gives. In place of `k`,
    give `link_range` or, on terrain, `max_loss`, for the fewest relays that keep links within it;
    with both, `k` relays join the most stations. With `prices`, `cheapest=True` chooses places and
    masts for the least price, and `spend` joins the most for a sum.
    The other keywords are the options of `planner solve`. The metric is "euclidean" and the
    algorithm "binary-heap", unless a scenario file has its own or an option needs "best".

    The plan has `relays` (m, 2), `relay_names`, `links` (stations first, then relays), `lengths`,
    `losses`, `chances`, `chance`, `bottleneck`, `lower_bound`, `price`, `joined`, `save(path)` and
    `__geo_interface__`. Bad input raises `PlannerError`, a `ValueError`, and a notice is a
    `PlannerWarning`.
    """
    from planner.library.notices import as_warnings
    from planner.library.values import SolvedPlan
    from planner.request.building import scenario_to_join

    leading = {"k": k, "metric": metric, "algorithm": algorithm}
    with as_warnings(PlannerWarning) as notices:
        built = scenario_to_join(points, {**leading, **options}, notices)
        if built.budget_assumed:
            raise PlannerError("Give either k, the number of relays, or link_range or max_loss.")
        return SolvedPlan.of(built, notices)


def cover(
    what: Any,
    stations: Any = None,
    k: int | None = None,
    *,
    metric: str | None = None,
    algorithm: str | None = None,
    weights: Iterable[float] | None = None,
    **options: Unpack[SolveAndCoverOptions],
) -> SolvedPlan:
    """Cover the areas, routes or points in `what` from relays that stay joined to the `stations`.

    Give `k` for the greatest share, or a `share` in percent for the fewest relays. `link_range` or
    `max_loss` holds for links and for coverage; with `elevation` it is what the radio bears. The
    other keywords are those of `solve`. Points count by a `weight_column`, or by their `weights`.

    The plan has what `solve`'s has, and `covered` (0 to 1), `covered_bound` and `adds`.
    """
    from planner.library.notices import as_warnings
    from planner.library.values import SolvedPlan
    from planner.request.building import scenario_to_cover

    leading = {"k": k, "metric": metric, "algorithm": algorithm}
    with as_warnings(PlannerWarning) as notices:
        built = scenario_to_cover(what, stations, {**leading, **options}, notices, weights)
        return SolvedPlan.of(built, notices)


def mesh(*sources: Any, **options: Unpack[StandingOptions]) -> MeshAsItStands:
    """Return a network as it stands, with no new relay, as `planner mesh` does.

    Each of the `sources` is an export of a mesh, a table of links, or anything that `solve` takes.
    The result has what `solve`'s has, and `stations`, `heard` (pairs of indices), `groups` (lists
    of indices, the largest first) and `alone`. With `elevation`, `next` asks for so many places for
    the next repeater, and `at` whether a station there would connect; each is then a field too.
    """
    from planner.library.notices import as_warnings
    from planner.library.values import MeshAsItStands
    from planner.request.building import scenario_as_it_stands
    from planner.request.sources import each_source

    with as_warnings(PlannerWarning) as notices:
        built, given = scenario_as_it_stands(each_source(sources), options, notices)
        return MeshAsItStands.asked(built, notices, given.get("next"), given.get("at"))


def check(
    links: str | PathLike[str], elevation: Paths, **options: Unpack[GroundAndRadioOptions]
) -> LinkCheck:
    """Compare the measured links in a table with predicted ones, as `planner check` does.

    The result has `predicted` and `measured`, in dB for each row, with NaN for what is unknown;
    their `bias`, which is measured less predicted; their `rmse`; and the `chances` of the links.
    """
    from planner.library.notices import as_warnings
    from planner.request.checking import link_check_of

    with as_warnings(PlannerWarning) as notices:
        return link_check_of(links, {"elevation": elevation, **options}, notices)
