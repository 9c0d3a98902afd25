"""The chance that a plan joins every station in the field, by simulating the model's errors.

Each trial draws an error for each site, which all its links share, and one for each link. Trials
are packed 64 to a word, so that one search of the network serves them all.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from planner.geometry.arrays import Floats, Ints, Mask
from planner.geometry.globe.geodesy import earth_centred
from planner.model.judging.network_checker import Backbone
from planner.model.judging.working_links import MAX_SITES, working_links
from planner.model.places.network_rules import NetworkRules
from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.stopping import NEVER, Stop
from planner.terrain.forecast import HOPELESS, MEASURED_SPREAD, SITE_SPREAD, SPREAD, SUREST

Trials = NDArray[np.uint64]  # a row of words for each link or node, with a bit for each trial

_MOST_PAIRS = 20_000  # beyond so many, a site is tried only with its nearest
_DRAWS, _FEWEST_WORDS, _MOST_WORDS = 2_000_000, 16, 1024
_OWN_SPREAD = math.sqrt(SPREAD**2 - 2 * SITE_SPREAD**2)
_EVERY_TRIAL = ~np.uint64(0)
_AT_ONCE = 2_000  # links between chances to stop
_MOST_TO_TEST, _SURE_ENOUGH = 3, 0.98


class Odds(NamedTuple):
    """How likely a plan is to work in the field, and how many repeats its packets need."""

    chance: float  # that every station is joined
    repeats: int | None = (
        None  # of a packet on its longest way; None unless the firmware counts them
    )
    to_test: tuple[int, ...] = ()  # the plan's untried links on which the chance most depends


def plan_odds(scenario: Scenario, plan: Plan, stop: Stop = NEVER) -> Odds | None:
    """Return the plan's odds in the field; None without elevation or links, or if it is too large.

    A path counts only if the firmware, set to the repeats that the plan needs, would use it.
    """
    nodes = plan.nodes(scenario.stations.points)
    if scenario.ground is None or len(nodes) > MAX_SITES or not scenario.goal.needs_links:
        return None
    rules = scenario.rules_in_force.without(plan.left_out)
    rules = rules.with_relays(len(plan.relays) * plan.goal.covers)
    if len(rules.roles) - len(plan.left_out) < 2:
        return Odds(SUREST)
    radio, repeats, most_links = scenario.radio, None, None
    if (firmware := radio.firmware) and firmware.usual_repeats and firmware.most_repeats:
        working = working_links(scenario, plan, stop)
        usable = plan.links if working is None else np.concatenate([working, plan.links])
        repeats = max(Backbone(rules, usable, len(nodes)).most_hops() - 1, 0)
        setting = max(repeats, firmware.usual_repeats, (rules.max_hops or 0) - 1)
        most_links = min(setting, firmware.most_repeats) + 1
    links = plan.links if radio.aimed else plan.among_joined(_pairs_to_try(nodes, plan))
    model = scenario.path_loss_in(plan)
    headroom, variances = np.empty((2, len(links)))
    is_measured = np.empty(len(links), bool)
    for first in range(0, len(links), _AT_ONCE):
        stop.check()
        some = slice(first, first + _AT_ONCE)
        ceiling = radio.max_loss + radio.fade_margin + HOPELESS
        forecast = model.forecast(plan.relay_sites, links[some], ceiling)
        headroom[some], is_measured[some] = forecast.headrooms(radio), forecast.is_measured
        variances[some] = forecast.blur_variances
    if not (kept := headroom >= -HOPELESS).any():
        return Odds(0.0, repeats)
    links, is_measured = links[kept], is_measured[kept]
    works = working_trials(len(nodes), links, headroom[kept], is_measured, variances[kept], stop)
    joined = joined_trials(rules, len(nodes), links, works, most_links, stop)
    to_test = _most_telling(plan, links[~is_measured], works[~is_measured], joined)
    return Odds(min(float(share_of(joined)), SUREST), repeats, to_test)


def share_of(trials: Trials) -> Floats:
    """Return the share of the trials that each row has."""
    return np.asarray(np.bitwise_count(trials).mean(axis=-1) / 64)


def _most_telling(plan: Plan, links: Ints, works: Trials, joined: Trials) -> tuple[int, ...]:
    """Return those of the plan's links, among these, whose test would move the chance most.

    A test moves it on average by twice the covariance of that link's working and the plan's.
    """
    planned, untried = (np.sort(each) @ (plan.node_count, 1) for each in (plan.links, links))
    own, rows = np.intersect1d(planned, untried, return_indices=True)[1:]
    chances = share_of(works[rows])
    moves = share_of(works[rows] & joined) - chances * share_of(joined)
    # If no trial is joined, all are 0, and the least likely link comes first.
    order = np.lexsort((chances, -moves))
    return tuple(own[order[chances[order] < _SURE_ENOUGH][:_MOST_TO_TEST]].tolist())


def joined_trials(
    rules: NetworkRules,
    nodes: int,
    links: Ints,
    works: Trials,
    most_links: int | None = None,
    stop: Stop = NEVER,
) -> Trials:
    """Return the trials in which the links that work join the stations, under the rules.

    No path counts that has more than `most_links`: to a gateway or, with none, between any two
    stations.
    """
    stations = np.flatnonzero(~rules.standing)
    passes = rules.passes(nodes)
    arcs = np.concatenate([links, links[:, ::-1]])
    order = np.flatnonzero(passes[arcs[:, 0]])
    order = order[arcs[order, 1].argsort(kind="stable")]
    outward, outward_works = arcs[order], works[order % len(links)]
    joined = np.zeros(works.shape[1], np.uint64)
    if len(stations) == 2:  # two ends need nobody to pass traffic on
        joined |= np.bitwise_or.reduce(works[np.isin(links, stations).all(axis=1)])
    most_links = min(rules.max_hops or nodes, most_links or nodes)
    hops = most_links if rules.gateways.any() else nodes
    depth = 0
    for sources in _backbone_starts(rules, arcs, passes):
        reached = np.zeros((nodes, len(joined)), np.uint64)
        reached[sources] = _EVERY_TRIAL
        depth = max(depth, _spread(reached, outward, outward_works, hops, stop))
        joined |= np.bitwise_and.reduce(reached[stations])
    could_be_longer = not rules.gateways.any() and most_links < min(
        nodes - 1, passes.sum() + 1, 2 * max(depth, 1)
    )
    for station in stations[:-1].tolist() if could_be_longer else ():
        if not joined.any():
            break
        # The first link is taken here, since an end sends though it passes nothing on.
        reached, own = (
            np.zeros((nodes, len(joined)), np.uint64),
            np.flatnonzero(arcs[:, 0] == station),
        )
        reached[station], reached[arcs[own, 1]] = _EVERY_TRIAL, works[own % len(links)]
        _spread(reached, outward, outward_works, most_links - 1, stop)
        joined &= np.bitwise_and.reduce(reached[stations])
    return joined


def _pairs_to_try(nodes: Floats, plan: Plan) -> Ints:
    """Return every two nodes or, of very many, the plan's links and each node's nearest."""
    count, places = len(nodes), earth_centred(nodes)
    if math.comb(count, 2) <= _MOST_PAIRS:
        return np.column_stack(np.triu_indices(count, 1))
    nearest = KDTree(places).query(places, range(1, _MOST_PAIRS // count + 2))[1]
    pairs = np.column_stack([np.arange(count).repeat(nearest.shape[1]), nearest.ravel()])
    pairs = np.concatenate([pairs[pairs[:, 0] != pairs[:, 1]], plan.links])
    return np.unique(np.sort(pairs), axis=0)


def working_trials(
    nodes: int,
    links: Ints,
    headroom: Floats,
    is_measured: Mask,
    blur_variances: Floats,
    stop: Stop = NEVER,
) -> Trials:
    """Return the trials in which each link's error is within its `headroom`, in dB.

    The same network always gets the same trials.
    """
    words = min(max(_DRAWS // (64 * (len(links) + nodes)), _FEWEST_WORDS), _MOST_WORDS)
    rng, works = np.random.default_rng(0), np.empty((len(links), words), np.uint64)
    at_sites = SITE_SPREAD * rng.standard_normal((nodes, 64 * words), np.float32)
    for first in range(0, len(links), _AT_ONCE):
        stop.check()
        some = slice(first, first + _AT_ONCE)
        own = rng.standard_normal((len(links[some]), 64 * words), np.float32)
        spreads = np.sqrt(_OWN_SPREAD**2 + blur_variances[some, None], dtype=np.float32)
        errors = spreads * own + at_sites[links[some, 0]] + at_sites[links[some, 1]]
        errors[is_measured[some]] = MEASURED_SPREAD * own[is_measured[some]]
        works[some] = np.packbits(errors <= headroom[some, None], axis=1).view(np.uint64)
    return works


def _backbone_starts(rules: NetworkRules, arcs: Ints, passes: Mask) -> list[Ints]:
    """Return sets of nodes such that the stations are joined if one set reaches them all."""
    if rules.gateways.any():
        return [np.flatnonzero(rules.gateways)]
    if len(repeating := np.flatnonzero(~(rules.ends | rules.standing))):
        return [repeating[:1]]
    # All are ends, so the backbone is that of some neighbour of any one of them.
    degrees = np.bincount(arcs[:, 0], minlength=len(passes))
    ends = np.flatnonzero(rules.ends)
    neighbours = arcs[arcs[:, 0] == ends[degrees[ends].argmin()], 1]
    return list(neighbours[passes[neighbours], None])


def _spread(reached: Trials, arcs: Ints, works: Trials, hops: int, stop: Stop) -> int:
    """Add to `reached` each node within `hops` of one in it, and return how many hops that took.

    The arcs are in the order of their heads.
    """
    heads, firsts = np.unique(arcs[:, 1], return_index=True)
    for hop in range(hops if len(arcs) else 0):
        stop.check()
        more = np.bitwise_or.reduceat(reached[arcs[:, 0]] & works, firsts) & ~reached[heads]
        if not more.any():
            return hop
        reached[heads] |= more
    return hops
