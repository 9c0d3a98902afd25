"""What options say about stations, which they name or count: roles, and groups that are apart."""

import difflib

import numpy as np

from planner.errors import PlannerError, brief
from planner.model.links.evidence import told_groups_apart
from planner.model.numbers import whole_number
from planner.model.places.sites import Role, Sites
from planner.request.given import Given

_ROLE_NOUNS = {Role.GATEWAY: "a gateway", Role.END: "an end", Role.STANDING: "a standing repeater"}
_MOST_COMPARED = 20_000  # names, in the search for one that was mistyped


def with_given_roles(stations: Sites, given: Given) -> Sites:
    """Return the stations with the roles that `gateway`, `end` and `standing` give them."""
    taken: dict[int, Role] = {}
    for role, noun in _ROLE_NOUNS.items():
        rows = [_row_of(stations, each) for each in given.get(role.name.lower(), ())]
        for row in rows:
            if (other := taken.setdefault(row, role)) is not role:
                both = f"{_ROLE_NOUNS[other]} and {noun}"
                raise PlannerError(f"{brief(stations.name(row))} cannot be {both}.")
        stations = stations.with_role(np.array(rows), role) if rows else stations
    return stations


def with_groups_apart(stations: Sites, given: Given) -> Sites:
    """Return the stations with the word of `apart`: a pair of stations, or a list of pairs."""
    named = np.array(given.get("apart", ()), object)
    if named.size and named.shape[-1:] != (2,):
        raise PlannerError("apart takes pairs of stations.")
    for pair in named.reshape(-1, 2).tolist():
        stations = told_groups_apart(stations, *(_row_of(stations, each) for each in pair))
    return stations


def _row_of(stations: Sites, wanted: str | int) -> int:
    """Return the row of the station with this name or index, or raise with near matches."""
    if not isinstance(wanted, str):
        return whole_number(wanted, "A station's index", 0, len(stations) - 1)
    rows = np.flatnonzero(stations.names == wanted.encode(errors="replace").decode())
    if len(rows) == 1:
        return int(rows[0])
    if len(rows):
        places = " and ".join("({:.10g}, {:.10g})".format(*at) for at in stations.points[rows[:3]])
        raise PlannerError(
            f"{len(rows):,} stations are called {brief(wanted)}, as at {places}. Give the one "
            "that you mean a name of its own."
        )
    names = {name.casefold(): name for name in stations.names[:_MOST_COMPARED].tolist()}
    plain = wanted.casefold().strip()
    near = [name for name in names if plain in name] + difflib.get_close_matches(plain, names, 5)
    listed = ", ".join(brief(names[name]) for name in list(dict.fromkeys(near or names))[:5])
    hint = f" {'Near matches' if near else 'The first are'}: {listed}." if listed else ""
    raise PlannerError(f"No station is called {brief(wanted)}.{hint}")
