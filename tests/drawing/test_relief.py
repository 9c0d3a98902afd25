"""The relief and the shading fall where the ground is, in any coordinate system."""

import base64
import re
from dataclasses import replace

import numpy as np
import pytest
from pyproj import Transformer
from PySide6.QtGui import QColor, QImage, QPainter

from planner.drawing.export.headless import export_picture
from planner.drawing.layers.painting import paint
from planner.drawing.palette import DARK, LIGHT
from planner.drawing.picture import Basemap, Frame, Picture
from planner.drawing.rasters.shading import Band, Shading
from planner.drawing.viewport import Viewport
from planner.drawing.wording.summary import link_verdict
from planner.geometry.surface import GLOBE
from planner.model.links.terrain import Terrain
from planner.model.scenario import Scenario
from planner.solvers.pipeline import solve_scenario
from planner.terrain.ground import Ground
from tests.terrain.made_up import ground_of, hills, on_terrain, scattered

# A coordinate system, a place, and a step along a row and down a column.
GRIDS = {
    "degrees": ("EPSG:4326", (7, 46), (0.001, 0), (0, -0.001)),
    "across 180": ("EPSG:4326", (180, -17), (0.001, 0), (0, -0.001)),
    "south up": ("EPSG:4326", (-70, -33), (0.001, 0), (0, 0.001)),
    "UTM across 180": ("EPSG:32760", (179.99, -17), (90, 0), (0, -90)),
    "polar, turned a third": ("EPSG:3413", (75, 72), (90, 0), (0, -90)),
}


def island(grid, side=200):
    """A cone in the sea, with a void in one corner."""
    crs, place, (a, d), (b, e) = GRIDS[grid]
    x, y = Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform(*place)
    rows, columns = np.indices((side, side)) / side
    heights = (0.3 - np.hypot(rows - 0.5, columns - 0.5)).clip(0) * 5000
    heights[: side // 5, : side // 5] = np.nan
    return Ground(heights, (a, b, x - (a + b) * side / 2, d, e, y - (d + e) * side / 2), crs)


def frame_of(ground, colours=LIGHT, **fields):
    picture = Picture(
        Scenario(surface=GLOBE, terrain=Terrain(ground=ground)), legend=False, **fields
    )
    return Frame(picture, Viewport().on(GLOBE).fitted(picture.extent()), colours, for_export=True)


def painted(frame):
    """The colour at a place, and so many pixels from it."""
    image = QImage(800, 600, QImage.Format.Format_RGB32)
    with QPainter(image) as painter:
        paint(painter, frame)

    def colour(place, across=0, down=0):
        (x,), (y,) = frame.view.pixels(place[None])
        return image.pixelColor(int(x + across), int(y + down))

    return colour


@pytest.mark.parametrize("colours", [LIGHT, DARK])
@pytest.mark.parametrize("grid", GRIDS)
def test_an_island_is_lit_from_the_north_west_with_its_coast_and_its_void_in_place(grid, colours):
    ground = island(grid)
    colour = painted(frame_of(ground, colours))
    cells = np.array([(99.5, 99.5), (100, 162), (100, 158), (162, 100), (158, 100), (20, 20)])
    summit, *coast, void = ground.points_of(cells)
    assert [colour(place).name() == colours.sea for place in coast] == [True, False] * 2
    assert colour(summit, -40, -40).lightness() > colour(summit, 40, 40).lightness() + 20
    assert len({colour(void, across).name() for across in range(9)}) > 1  # hatched


@pytest.mark.parametrize("zoom", [0.1, 30, 5000])
def test_the_coast_stays_in_place_at_any_zoom(zoom):
    heights = np.full((1500, 1500), 50.0)
    heights[:, 768:] = 0
    ground = ground_of(heights, cell=1 / 3600)
    frame, coast = frame_of(ground), ground.points_of(np.array([[767.5, 700]]))
    view = frame.view.on(GLOBE).fitted(coast)
    colour = painted(replace(frame, view=replace(view, scale=frame.view.scale * zoom)))
    near = max(3, zoom / 100)  # pixels; at the closest, a thirtieth of a cell
    assert colour(coast[0], near).name() == LIGHT.sea
    assert colour(coast[0], -near).name() not in (LIGHT.sea, LIGHT.land)


def test_over_street_tiles_only_the_shadows_are_laid():
    ground, tile = island("degrees"), QImage(8, 8, QImage.Format.Format_RGB32)
    tile.fill(QColor("red"))
    colour = painted(replace(frame_of(ground), basemap=Basemap((((8, 132, 91), tile),))))
    summit, sea = ground.points_of(np.array([(99.5, 99.5), (100, 180)]))
    assert colour(sea).hue() == 0
    assert colour(summit, -40, -40) == colour(sea)
    assert colour(summit, 40, 40).lightness() < colour(sea).lightness() - 10


@pytest.mark.parametrize("grid", GRIDS)
def test_shading_falls_on_its_cells_and_never_on_unknown_ones(grid):
    ground, costs = island(grid), np.full((30, 30), np.nan, np.float32)
    costs[:10], costs[10:20, :15], costs[10:20, 15:] = 1, 2, 3
    bands = Band(1, "", "relay", 1.0), Band(2, "", "zone", 1.0)
    shading = Shading("", ground.part(costs, 150, 130), bands)
    colour = painted(frame_of(ground, shading=shading))
    places = ground.points_of(np.array([(170.0, 139), (164, 140), (166, 141), (160, 151)]))
    assert [colour(at).name() for at in places] == [LIGHT.relay, LIGHT.zone, LIGHT.sea, LIGHT.sea]


def test_exports_carry_the_relief_its_credit_and_the_verdict(tmp_path):
    ground = replace(ground_of(hills(1)), credit="Heights <by> us")
    scenario = on_terrain(ground, scattered(ground, 4, 0), k=1)
    plan = solve_scenario(scenario)
    for suffix in (".svg", ".pdf"):
        export_picture(tmp_path / f"plan{suffix}", scenario, plan)
    drawing = (tmp_path / "plan.svg").read_text()
    assert "Heights &lt;by&gt; us" in drawing
    assert f"{plan.bottleneck:.1f} dB, {147 - plan.bottleneck:.1f} dB to spare" in drawing
    assert link_verdict(scenario, plan) in drawing
    (data,) = re.findall(r"base64,([^\"]+)", drawing)
    (height,) = re.findall(r'<image [^>]*?height="([\d.]+)"', drawing)
    assert QImage.fromData(base64.b64decode(data)).height() == 2 * float(height) > 1000
    assert b"/Subtype /Image" in (tmp_path / "plan.pdf").read_bytes()


def test_hills_show_about_as_plainly_in_the_dark_as_in_the_light():
    ground, spreads = ground_of(hills(0)), []
    for colours in (LIGHT, DARK):
        colour = painted(frame_of(ground, colours))
        spreads.append(np.std([colour(place).lightness() for place in scattered(ground, 200, 0)]))
    assert spreads[1] >= 0.9 * spreads[0]
