"""Makes the example on real hills, from the SRTM heights among matplotlib's sample data.

pip install --no-deps --target /tmp/matplotlib matplotlib==3.11.2
python resources/map/build_hills_example.py /tmp/matplotlib
"""

import sys
from pathlib import Path

import numpy as np

from planner.files.scenario.writer import save_scenario
from planner.model.question import Question
from planner.model.scenario import Scenario
from planner.model.sites import Sites
from planner.terrain.ground import Ground
from planner.terrain.radio import USUAL_SURROUNDINGS, radio_named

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


def main(folder):
    sample = np.load(next(Path(folder).rglob("jacksboro_fault_dem.npz")))
    # The sample's `ymin` is its north edge.
    transform = (sample["dx"], 0, sample["xmin"], 0, -sample["dy"], sample["ymin"])
    heights = sample["elevation"]
    ground = Ground(heights, transform, name="Jacksboro, Tennessee", credit="SRTM, NASA and USGS")
    cells = []
    for column, row in PLACES.values():
        near = heights[row - REACH : row + REACH + 1, column - REACH : column + REACH + 1]
        down, across = np.unravel_index(near.argmin(), near.shape)
        cells.append((column - REACH + across, row - REACH + down))
    scenario = Scenario(
        Sites.of(ground.points_of(np.array(cells, float)).round(5), list(PLACES)),
        Question(k=5, algorithm="best"),
        geographic=True,
        description=DESCRIPTION,
        ground=ground,
        radio=radio_named("meshtastic-us"),
        surroundings=USUAL_SURROUNDINGS,
    )
    save_scenario(EXAMPLE, scenario, None)


if __name__ == "__main__":
    main(sys.argv[1])
