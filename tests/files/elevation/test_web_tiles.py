import numpy as np
import pytest
from PySide6.QtGui import QImage

from planner.errors import PlannerError
from planner.files.elevation.web_tiles import MAX_TILE_CELLS, SOURCES, TileWindow
from planner.geometry.globe.area import Area, area_around
from tests.elevation_files import slope, terrarium

MAPTERHORN, AWS = SOURCES


def ground_of(window, body_of):
    answers = {}
    while lacking := window.lacking(answers):
        answers |= {tile: body_of(tile) for tile in lacking}
    return window.ground(answers, lambda _: None)


@pytest.mark.parametrize("source", SOURCES, ids=lambda source: source.name)
@pytest.mark.parametrize("middle", [(0, 51.5), (-70.6, -33.4), (0, 0), (180, -16.8)])
def test_heights_land_where_they_belong(source, middle):
    places = np.random.default_rng(0).uniform(-0.05, 0.05, (50, 2)) + middle
    places[:, 0] = (places[:, 0] + 180) % 360 - 180
    window = TileWindow.over(area_around(places), source)
    ground = ground_of(window, lambda tile: terrarium(tile, source.side))
    assert ground.at(places) == pytest.approx(slope(*places.T), abs=0.02)
    assert (ground.credit, ground.notes) == (source.credit, ())
    assert 15 <= ground.cell_sides[0] <= 30


def test_a_missing_tile_comes_from_its_parent_and_is_otherwise_unknown():
    places = np.array([(10.5, 46.5), (10.53, 46.52)])
    window = TileWindow.over(area_around(places), AWS)
    ground = ground_of(window, lambda tile: terrarium(tile, 256) if tile[0] <= 10 else None)
    assert ground.at(places) == pytest.approx(slope(*places.T), abs=0.02)
    assert "only coarser heights" in ground.notes[0]
    with pytest.raises(PlannerError, match="has no elevation for this area"):
        ground_of(window, lambda tile: None)


def test_spikes_and_the_sea_floor_are_removed():
    def coast(longitudes, latitudes):
        heights = np.where(latitudes > 43.7, 200.0, -900.0)
        heights[100, 100] += 3000
        return heights

    window = TileWindow.over(Area(7.2, 43.55, 7.3, 43.75), AWS)
    ground = ground_of(window, lambda tile: terrarium(tile, 256, coast))
    assert np.unique(ground.values).tolist() == [0, 200]


def test_the_size_is_capped():
    window = TileWindow.over(Area(5, 44, 9, 47), MAPTERHORN)
    assert MAX_TILE_CELLS / 5 < len(window.tiles) * 512**2 <= MAX_TILE_CELLS
    with pytest.raises(PlannerError, match="too large"):
        TileWindow.over(Area(-180, -80, 180, 80), MAPTERHORN)


@pytest.mark.parametrize(
    ("source", "name"),
    [(MAPTERHORN, "mapterhorn/11/1104/686.webp"), (AWS, "terrarium/11/385/803.png")],
)
def test_real_tiles_give_the_heights_that_qt_decodes(reference_data, source, name):
    path = reference_data / "terrain" / "elevation" / name
    zoom, column, row = map(int, name.partition(".")[0].split("/")[1:])
    cells = (range(number * source.side, (number + 1) * source.side) for number in (column, row))
    ground = ground_of(TileWindow(source, zoom, *cells, 30), lambda _: path.read_bytes())
    image = QImage(str(path)).convertToFormat(QImage.Format.Format_RGB888)
    colours = np.array(image.constBits()).reshape(source.side, source.side, 3)
    assert np.mean(ground.values == colours @ [256, 1, 1 / 256] - 32768) > 0.9999
