"""Names a plan's relays, so that a name goes on meaning the same place."""

from dataclasses import replace

import numpy as np

from planner.geometry.arrays import Floats, Ints, Mask, frozen
from planner.model.places.rules import RELAY_PREFIX
from planner.model.places.sites import TEXT, Names, Sites, numbered
from planner.model.plan import Plan
from planner.model.scenario import Scenario

_NEAR = 0.5  # of its longest link; a relay that has moved less is the same relay
_SPARSE = 2  # numbers to a relay; a plan whose relays have all moved needs so many
_FEW, _MOST = 200, 50_000  # relays: for a table of all distances, and for matching at all


def named(
    scenario: Scenario, plan: Plan, previous: Plan | None = None, renumber: bool = False
) -> Plan:
    """Return the plan with a name for each relay, keeping those of `previous` where it can.

    A pin has its own name, a relay on a candidate site that site's, and others their old ones.
    A new relay takes the lowest number that neither plan uses. To `renumber` is to leave no gaps;
    that is done anyway if the numbers are those of a far larger plan.
    """
    pins, candidates = scenario.rules.pins, scenario.rules.candidates
    if previous and not (
        len(previous.relays) and max(len(previous.relays), len(plan.relays)) <= _MOST
    ):
        previous = None
    if previous is None and pins.given_names is None and not len(candidates):
        return plan
    names = np.full(len(plan.relays), "", TEXT)
    if pins.given_names is not None:
        names[: len(pins)] = pins.names
    sites = candidates.rows_at(plan.relays)
    on_site = np.flatnonzero(sites >= 0)
    on_site = on_site[(names[on_site] == "") | _is_numbered(names[on_site])]
    names[on_site] = candidates.names[sites[on_site]]
    old_names = previous.relay_names if previous else None
    taken = [names[names != ""], scenario.stations.given_names]
    unbound = np.flatnonzero(names == "")
    if previous:
        _inherit(scenario, plan, previous, names)
    if len(blank := np.flatnonzero(names == "")):
        names[blank] = numbered(RELAY_PREFIX, _lowest_free(len(blank), [*taken, old_names]))
    free = unbound[_is_numbered(names[unbound])]
    if previous and (renumber or _numbers(names[free]).max(initial=0) > _SPARSE * (len(names) + 1)):
        _close_gaps(names, free, taken)
    return replace(plan, given_names=frozen(names))


def _lowest_free(count: int, taken: list[Names | None]) -> Ints:
    """Return the `count` lowest numbers that none of these names bears."""
    used = np.concatenate([_numbers(each) for each in taken if each is not None])
    free = np.ones(count + len(used) + 1, bool)
    free[0] = free[used[used < len(free)]] = False
    return np.flatnonzero(free)[:count]


def _close_gaps(names: Names, relays: Ints, taken: list[Names | None]) -> None:
    """Give the lowest free numbers to those of `relays` whose number is past the plan's count."""
    numbers = _numbers(names[relays])
    highest = _lowest_free(len(relays), taken).max(initial=len(names))
    past = relays[numbers > highest][numbers[numbers > highest].argsort()]
    kept = names[relays[numbers <= highest]]
    names[past] = numbered(RELAY_PREFIX, _lowest_free(len(past), [*taken, kept]))


def _inherit(scenario: Scenario, plan: Plan, previous: Plan, names: Names) -> None:
    """Fill blank `names` with those of nearby relays of `previous`, nearest pairs first.

    A name that a pin holds, or that is a site's, is not handed on.
    """
    old_names, candidates = previous.relay_names, scenario.rules.candidates
    held = set(names[names != ""].tolist()) | set(candidates.names.tolist())
    spare = ~np.fromiter(map(held.__contains__, old_names.tolist()), bool)
    # After most edits, nearly all stand just where they stood.
    stood = Sites(previous.relays).rows_at(plan.relays)
    unmoved = np.flatnonzero((names == "") & (stood >= 0) & spare[stood])
    unmoved = unmoved[np.unique(stood[unmoved], return_index=True)[1]]
    names[unmoved], spare[stood[unmoved]] = old_names[stood[unmoved]], False
    spare[spare] = _is_numbered(old_names[spare])  # a user's name belongs to its place
    new, reach = np.flatnonzero(names == ""), _NEAR * _longest_links(previous)
    while len(old := np.flatnonzero(spare)) and len(new):
        places = map(scenario.surface.in_space, (plan.relays[new], previous.relays[old]))
        nearest = old[_nearest(*places)]
        apart = scenario.ruler.lengths(plan.relays[new], previous.relays[nearest])
        order = np.flatnonzero(apart <= reach[nearest])
        order = order[apart[order].argsort(kind="stable")]
        heirs = order[np.unique(nearest[order], return_index=True)[1]]
        names[new[heirs]], spare[nearest[heirs]] = old_names[nearest[heirs]], False
        # Only those that lost a name to a nearer relay have another chance.
        new = new[np.setdiff1d(order, heirs)]


def _nearest(points: Floats, among: Floats) -> Ints:
    """Return for each point the index of the nearest of `among`."""
    if len(points) * len(among) > _FEW**2:
        from scipy.spatial import KDTree  # slow to import

        return np.asarray(KDTree(among).query(points)[1])
    return np.asarray(np.square(points[:, None] - among).sum(axis=2).argmin(axis=1))


def _longest_links(plan: Plan) -> Floats:
    """Return the length of each relay's longest link."""
    longest, ends = np.zeros(len(plan.relays)), plan.links.ravel()
    first = plan.node_count - len(plan.relays)
    at_relays = np.flatnonzero(ends >= first)
    np.maximum.at(longest, ends[at_relays] - first, plan.lengths[at_relays // 2])
    return longest


def _is_numbered(names: Names) -> Mask:
    tails = np.strings.lstrip(names, RELAY_PREFIX)
    lengths = np.strings.str_len(tails)
    one_letter = lengths == np.strings.str_len(names) - 1
    return np.asarray(np.strings.isdecimal(tails) & one_letter & (lengths < 10))


def _numbers(names: Names) -> Ints:
    names = names[np.strings.startswith(names, RELAY_PREFIX)]
    return np.strings.lstrip(names[_is_numbered(names)], RELAY_PREFIX).astype(np.int64)
