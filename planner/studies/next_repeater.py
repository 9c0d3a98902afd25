"""The best few places for one more repeater in a network as it stands, well apart."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planner.errors import PlannerError
from planner.geometry.arrays import Floats, Ints, Mask
from planner.model.judging.audience import audience_of
from planner.model.judging.links_today import judged_untried
from planner.model.places.groups import Groups
from planner.model.places.shapes import Shapes
from planner.model.places.sites import Sites
from planner.model.places.target import Target
from planner.model.places.zone import Zone
from planner.model.plan import Plan
from planner.model.revising import to_cover
from planner.model.scenario import Scenario
from planner.solvers.sites.terrain.cells import allowed_cells
from planner.stopping import NEVER, Stop
from planner.terrain.forecast import chance_of_all

_LINKS, _AT_ONCE = 4_000_000, 200_000  # that are looked at: in all, and between chances to stop
_FEWEST_PLACES, _MOST_PLACES, _SHORTLIST = 2_000, 20_000, 120
_ROOM, _LEAST_ROOM = 0.1, 3_000.0  # round the stations: a share of their extent, and metres
_APART, _LEAST_APART, _MOST_APART = 0.04, 300.0, 2_000.0  # likewise, between two places


class Repeater(NamedTuple):
    """A place for the next repeater, and what one there would do."""

    place: Floats
    links: Ints  # the nodes that it should reach
    joins: Ints  # the stations that it would bring into the largest group
    chance: float  # that it has a link to that group, and joins all of those
    covers: float  # what no repeater does yet: a share of the target or, with none, square metres


def next_repeaters(
    scenario: Scenario, plan: Plan, count: int, stop: Stop = NEVER
) -> list[Repeater]:
    """Return up to `count` places that reach the largest group of a network as it stands.

    Those that join the most stations come first, the surest among them, and then those that cover
    the most.
    """
    model, points = scenario.path_loss, scenario.fixed_points
    groups = Groups.of(scenario.rules_in_force, plan.links, len(points))
    passes = scenario.rules_in_force.passes(len(points))
    nodes = np.flatnonzero(~np.isnan(model.ground.at(points)))
    if not len(backbone := nodes[(groups.numbers[nodes] == 0) & passes[nodes]]):
        raise PlannerError("No repeater of the largest group stands on the elevation.")
    # To reach a repeater is to reach its group, and to reach a client is to reach only that.
    gives = np.where(passes, groups.numbers, len(points) + np.arange(len(points)))
    nodes = nodes[passes[nodes] | (groups.numbers[nodes] != 0)]
    box, extent = _box_round(scenario, points[nodes])
    apart = float(np.clip(_APART * extent, _LEAST_APART, _MOST_APART))
    places = _places(scenario, box, int(np.clip(_LINKS / len(nodes), _FEWEST_PLACES, _MOST_PLACES)))

    reaches = _reaches(scenario, places, nodes, stop)
    kinds, of_node = np.unique(gives[nodes], return_inverse=True)
    reached = np.zeros((len(places), len(kinds)), bool)
    reached[(pairs := reaches.nonzero())[0], of_node[pairs[1]]] = True
    worths = np.append(groups.sizes, 1)[np.minimum(kinds, len(groups.sizes))]
    order = np.lexsort((-reaches.sum(axis=1), -(reached @ worths)))
    rows = _well_apart(scenario, places, order[reached[order, 0]], apart / 2, _SHORTLIST)

    relays, found = _with_pins(scenario, places[rows]), []
    covers = _new_cover(scenario, relays, backbone, box, stop)
    for at, row in enumerate(rows.tolist()):
        stop.check()
        links = np.column_stack([np.full(len(nodes), len(points) + at), nodes])[reaches[row]]
        forecast, should_work = judged_untried(model, scenario.goal.limit, relays, links)
        if 0 in (given := gives[ends := links[should_work, 1]]):
            joins = np.isin(groups.numbers[plan.left_out], given) | np.isin(plan.left_out, ends)
            chance = chance_of_all(forecast.take(should_work), model.radio, given)
            found.append(Repeater(places[row], ends, plan.left_out[joins], chance, covers[at]))
    found.sort(
        key=lambda it: (-len(it.joins), -round(it.chance, 1) * bool(len(it.joins)), -it.covers)
    )
    useful = [each for each in found if len(each.joins) or each.covers]
    best = np.array([each.place for each in useful]).reshape(-1, 2)
    return [useful[at] for at in _well_apart(scenario, best, np.arange(len(best)), apart, count)]


def _box_round(scenario: Scenario, points: Floats) -> tuple[Floats, float]:
    """Return two corners round these points, as cells, and the points' extent in metres."""
    ground = scenario.path_loss.ground
    cells, sides = ground.cells_of(points), np.array(ground.cell_sides)
    if scenario.target:
        cells = np.concatenate([cells, ground.cells_of(scenario.target.extent)])
    extent = float((np.ptp(cells, axis=0) * sides).max())
    room = max(_ROOM * extent, _LEAST_ROOM) / sides
    box = np.array([cells.min(axis=0) - room, cells.max(axis=0) + room])
    return box.clip(0, ground.size - 1), extent


def _places(scenario: Scenario, box: Floats, most: int) -> Floats:
    """Return where a relay may stand: the candidate sites, or the top of each of `most` blocks."""
    model, ground = scenario.path_loss, scenario.path_loss.ground
    area = scenario.allowed_area() if scenario.rules.restrict_area else None
    if area and area.candidates is not None:
        return np.asarray(area.candidates[area.allows(area.candidates)])
    (left, top), (right, bottom) = box.astype(int).tolist()
    allowed = allowed_cells(ground, area, scenario.fixed_points, model.measured_cells)
    heights = np.where(allowed, ground.values, -np.inf)[top : bottom + 1, left : right + 1]
    side = math.ceil(math.sqrt(heights.size / most))
    heights = np.pad(
        heights, [(0, -each % side) for each in heights.shape], constant_values=-np.inf
    )
    squares = heights.reshape(len(heights) // side, side, -1, side).swapaxes(1, 2)
    blocks = squares.reshape(*squares.shape[:2], -1)
    rows, columns = np.nonzero(blocks.max(axis=2) > -np.inf)
    down, across = np.divmod(blocks.argmax(axis=2)[rows, columns], side)
    cells = np.column_stack([left + columns * side + across, top + rows * side + down])
    return ground.points_of(cells.astype(float))


def _with_pins(scenario: Scenario, places: Floats) -> Sites:
    """Return the pins and then a relay on each of these places, with their equipment."""
    return scenario.rules.equipped(np.concatenate([scenario.rules.pins.points, places]))


def _reaches(scenario: Scenario, places: Floats, nodes: Ints, stop: Stop) -> Mask:
    """Return whether a relay at each place has a link within the limit to each of these nodes."""
    model, limit, first = scenario.path_loss, scenario.goal.limit, len(scenario.fixed_points)
    antennas = model.antennas(_with_pins(scenario, places))
    reaches = np.zeros((len(places), len(nodes)), bool)
    for start in range(0, len(places), step := max(_AT_ONCE // len(nodes), 1)):
        stop.check()
        some = first + np.arange(start, min(start + step, len(places)))
        links = np.column_stack([some.repeat(len(nodes)), np.tile(nodes, len(some))])
        costs = model.costs_between(antennas, links, limit)
        reaches[start : start + step] = costs.reshape(len(some), -1) <= limit
    return reaches


def _well_apart(scenario: Scenario, places: Floats, order: Ints, apart: float, most: int) -> Ints:
    """Return up to `most` of the places in this order, passing over any near an earlier one."""
    spaces, chosen = scenario.surface.in_space(places), list[int]()
    while len(order) and len(chosen) < most:
        chosen.append(int(order[0]))
        order = order[np.linalg.norm(spaces[order] - spaces[order[0]], axis=1) >= apart]
    return np.array(chosen, np.int64)


def _new_cover(
    scenario: Scenario, relays: Sites, backbone: Ints, box: Floats, stop: Stop
) -> list[float]:
    """Return the `Repeater.covers` of each of the relays after the pins."""
    model, target, whole = scenario.path_loss, scenario.target, 1.0
    if target is None:
        corners = model.ground.points_of(box[[[0, 0], [1, 0], [1, 1], [0, 1]], [0, 1]])
        target = Target(Shapes((Zone.of("", [[corners]], geographic=True)[0],)))
        whole = target.area(scenario.surface)
    covering = replace(scenario, target=target)
    covering = replace(covering, question=to_cover(scenario.question, covering))
    audience = audience_of(covering, max(_LINKS // len(backbone), _FEWEST_PLACES))
    points, equipment = (
        np.concatenate([model.stations.points, relays.points]),
        model.equipment(relays),
    )
    is_new = audience.heard(points[backbone], equipment[backbone], stop).sum(axis=0) == 0
    new = slice(len(scenario.fixed_points), None)
    heard = audience.heard(points[new], equipment[new], stop)
    return list((whole * (heard @ (audience.sample.shares * is_new))).tolist())
