"""Makes the examples on real hills, from the SRTM heights among matplotlib's sample data.

pip install --no-deps --target /tmp/matplotlib matplotlib==3.11.2
python resources/map/build_hills_example.py /tmp/matplotlib
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from scipy import ndimage
from scipy.sparse import csgraph, csr_array

from planner.files.scenario.writer import save_scenario
from planner.geometry.surface import GLOBE
from planner.model.links.terrain import Terrain
from planner.model.places.rules import Rules, Zone
from planner.model.places.shapes import Shapes
from planner.model.places.site_figures import HEIGHT
from planner.model.places.sites import Role, Sites
from planner.model.places.target import Target
from planner.model.prices import EXAMPLE_PRICES
from planner.model.question import Question
from planner.model.scenario import Scenario
from planner.terrain.ground import Ground
from planner.terrain.radio import radio_named

EXAMPLE = Path(__file__).parents[1] / "examples" / "9-cumberland-hills.json"
DESCRIPTION = (
    "Meshtastic between made-up places in real valleys in Tennessee. Planned by distance, links "
    "run into the hills: click one to see why, then plan on the terrain."
)
# A column and a row; each station goes to the lowest ground near by.
PLACES = {
    "Heron Ford": (128, 50),
    "Laurel Camp": (196, 106),
    "Quarry Lane": (300, 108),
    "Gap Mill": (232, 166),
    "Sumac Farm": (350, 76),
    "Otter Landing": (326, 186),
    "Cedar Dock": (300, 248),
    "Birch Hollow": (122, 152),
    "Coal Fork": (52, 184),
    "Fern Bottom": (138, 244),
    "Owl Creek": (244, 252),
    "Tanner's Rest": (70, 78),
}
REACH = 4  # cells
COVER_DESCRIPTION = (
    "Handhelds in real valleys in Tennessee, from repeaters near made-up tracks. Click a relay to "
    "see what it adds, drag it, or let relays stand anywhere."
)
VALLEYS = [(110, 70), (215, 62), (300, 100), (318, 190), (262, 262), (130, 258), (92, 170)]
TRACKS = [(0, 1), (1, 2), (1, 3), (3, 5), (3, 7), (7, 9), (9, 10), (10, 3), (10, 6), (0, 7), (2, 5)]
CLUB_DESCRIPTION = (
    "A made-up Meshtastic club in real valleys: nine repeaters in two groups, six houses and "
    "$1,500. Try Cheapest, the budget curve and the build order, and enter your own prices."
)
# A repeater goes to the highest ground near by, and a house to the lowest.
REPEATERS = {
    "Fire Tower": (124, 78),
    "Laurel Knob": (90, 58),
    "Water Tank": (124, 64),
    "School": (64, 96),
    "Gap Ridge": (94, 102),
    "Otter Point": (320, 236),
    "Marina": (350, 222),
    "Cedar Bluff": (334, 264),
    "Chapel": (374, 256),
}
HOUSES = {
    "Ana": (40, 86),
    "Ben": (214, 118),
    "Carla": (300, 190),
    "Dev": (66, 176),
    "Elif": (244, 252),
    "Frank": (140, 240),
}
ISP_DESCRIPTION = (
    "A made-up small ISP in real valleys: a tower with fibre, six farms, and 5 GHz dishes that "
    "need a clear path. Enter your own prices, and export the report for the installer."
)
TOWER = (240, 150)
FARMS = {
    "Kim": (214, 118),
    "Lisa": (300, 108),
    "Moreno": (326, 186),
    "Novak": (300, 190),
    "Okafor": (232, 166),
    "Patel": (280, 140),
}


def tracks(ground, cells):
    """The gentlest ways between the places."""
    heights = ndimage.gaussian_filter(ground.values, 0.7)
    numbers = np.arange(heights.size).reshape(heights.shape)[1:-1, 1:-1].ravel()
    steps = np.array([1, 1j, 1 + 1j, -1 + 1j])
    starts = numbers.repeat(len(steps))
    ends = (numbers[:, None] + (steps.real + steps.imag * heights.shape[1]).astype(int)).ravel()
    lengths = np.tile(np.abs(steps), len(numbers))
    climbs = np.abs(heights.ravel()[starts] - heights.ravel()[ends]) / lengths
    graph = csr_array((lengths * (1 + (climbs / 7) ** 2), (starts, ends)), (heights.size,) * 2)
    places = [row * heights.shape[1] + column for column, row in cells]
    before = csgraph.dijkstra(graph, False, places, return_predecessors=True)[1]
    for one, other in TRACKS:
        way = [places[other]]
        while way[-1] != places[one]:
            way.append(before[one, way[-1]])
        line = shapely.LineString(np.column_stack(np.divmod(way, heights.shape[1])[::-1]))
        yield ground.points_of(shapely.get_coordinates(line.simplify(1))).round(5)


def nearest_extreme(heights, column, row):
    """The cell near by that is lowest, or highest if the heights are negated."""
    near = heights[row - REACH : row + REACH + 1, column - REACH : column + REACH + 1]
    down, across = np.unravel_index(near.argmin(), near.shape)
    return column - REACH + across, row - REACH + down


def club(scenario):
    ground = scenario.ground
    cells = [nearest_extreme(-ground.values, *cell) for cell in REPEATERS.values()]
    cells += [nearest_extreme(ground.values, *cell) for cell in HOUSES.values()]
    stations = Sites.of(ground.points_of(np.array(cells, float)).round(5), [*REPEATERS, *HOUSES])
    repeaters, houses = np.split(np.arange(len(stations)), [len(REPEATERS)])
    stations = stations.with_role(houses, Role.END).with_figure(HEIGHT, repeaters, 10)
    return replace(
        scenario.with_terrain(prices=EXAMPLE_PRICES),
        stations=stations,
        question=Question.of(
            2, None, "terrain", "best", max_loss=scenario.radio.max_loss, spend=1500
        ),
        description=CLUB_DESCRIPTION,
    )


def isp(scenario):
    ground, radio = scenario.ground, radio_named("point-to-point")
    cells = [nearest_extreme(-ground.values, *TOWER)]
    cells += [nearest_extreme(ground.values, *cell) for cell in FARMS.values()]
    stations = Sites.of(ground.points_of(np.array(cells, float)).round(5), ["Fibre tower", *FARMS])
    tower, farms = np.split(np.arange(len(stations)), [1])
    stations = stations.with_role(farms, Role.END).with_role(tower, Role.GATEWAY)
    return replace(
        scenario.with_terrain(prices=EXAMPLE_PRICES, radio=radio),
        stations=stations.with_figure(HEIGHT, tower, 20),
        question=Question.of(2, None, "terrain", "best", max_loss=radio.max_loss, cheapest=True),
        description=ISP_DESCRIPTION,
    )


def main(folder):
    sample = np.load(next(Path(folder).rglob("jacksboro_fault_dem.npz")))
    # The sample's `ymin` is its north edge.
    transform = (sample["dx"], 0, sample["xmin"], 0, -sample["dy"], sample["ymin"])
    heights = sample["elevation"]
    ground = Ground(heights, transform, name="Jacksboro, Tennessee", credit="SRTM, NASA and USGS")
    cells = [nearest_extreme(heights, *cell) for cell in PLACES.values()]
    scenario = Scenario(
        Sites.of(ground.points_of(np.array(cells, float)).round(5), list(PLACES)),
        Question.of(k=5, algorithm="best"),
        surface=GLOBE,
        description=DESCRIPTION,
        terrain=Terrain(ground=ground, radio=radio_named("meshtastic-us-turbo")),
    )
    save_scenario(EXAMPLE, scenario, None)
    valleys = Zone.of("", [[ground.points_of(np.array(VALLEYS, float)).round(5)]])[0]
    covering = replace(
        scenario,
        stations=Sites.of(scenario.stations.points[3:4], ["Gap Mill"]),
        question=Question.of(
            4, None, "terrain", "best", max_loss=scenario.radio.max_loss, cover=True
        ),
        description=COVER_DESCRIPTION,
        rules=Rules(within=Shapes(lines=tuple(tracks(ground, cells)))),
        target=Target(Shapes((valleys,))),
    )
    save_scenario(EXAMPLE.with_name("12-cover-the-valleys.json"), covering, None)
    save_scenario(EXAMPLE.with_name("13-grow-a-club-mesh.json"), club(scenario), None)
    save_scenario(EXAMPLE.with_name("14-serve-six-farms.json"), isp(scenario), None)


if __name__ == "__main__":
    main(sys.argv[1])
