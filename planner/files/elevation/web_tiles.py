"""Elevation from web tiles: which to ask for, and the ground that they make. No network here."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Self

import numpy as np

from planner.errors import PlannerError
from planner.files.elevation.mending import mend_heights
from planner.files.parsing.source import Progress
from planner.geometry.globe.area import Area
from planner.model.units import counted
from planner.terrain.ground import Ground
from planner.terrain.raster import Raster, Values

Tile = tuple[int, int, int]  # zoom, column and row

MAX_TILE_CELLS = 64 * 512**2
FINE_ENOUGH, COARSEST = 30.0, 500.0  # metres: what the sources hold everywhere, and of any use
_MOST_LEVELS_UP = 4
_EQUATOR = 2 * math.pi * 6_378_137
_LAST_LATITUDE = 85.05
_FROM_180 = "+proj=webmerc +lon_0=180 +datum=WGS84"


class DamagedTileError(PlannerError):
    """What a server sent cannot be read as heights."""


@dataclass(frozen=True)
class TileSource:
    """A server of elevation tiles, with its address, its credit and the size of its tiles."""

    name: str
    address: str
    credit: str
    side: int  # of a tile, in cells
    top_zoom: int
    tile_bytes: int  # about, in hills


SOURCES = (
    TileSource(
        "Mapterhorn",
        "https://tiles.mapterhorn.com/{z}/{x}/{y}.webp",
        "© Mapterhorn (mapterhorn.com/attribution)",
        512,
        12,
        400_000,
    ),
    TileSource(
        "AWS Terrain Tiles",
        "https://s3.amazonaws.com/elevation-tiles-prod/terrarium/{z}/{x}/{y}.png",
        "Terrain Tiles by Mapzen, from USGS, NOAA and others (github.com/tilezen/joerd). In full: "
        # The providers' own wording, from docs/attribution.md there. See `short_credit`.
        "3DEP, GMTED2010 and SRTM data courtesy of the U.S. Geological Survey; ETOPO1: U.S. "
        "National Oceanic and Atmospheric Administration; ArcticDEM: DEM(s) were created from "
        "DigitalGlobe, Inc., imagery and funded under National Science Foundation awards 1043681, "
        "1559691, and 1542736; © Commonwealth of Australia (Geoscience Australia) 2017; © offene "
        "Daten Österreichs – Digitales Geländemodell (DGM) Österreich; contains information "
        "licensed under the Open Government Licence – Canada; produced using Copernicus data and "
        "information funded by the European Union - EU-DEM layers; source: INEGI, Continental "
        "relief, 2016; Copyright 2011 Crown copyright (c) Land Information New Zealand and the New "
        "Zealand Government (All rights reserved); © Kartverket; © Environment Agency copyright "
        "and/or database right 2015. All rights reserved",
        256,
        15,
        130_000,
    ),
)


@dataclass(frozen=True)
class TileWindow:
    """The cells to download from a source, at one zoom level.

    They are counted from the north-west of the world, and on past 180.
    """

    source: TileSource
    zoom: int
    columns: range
    rows: range
    cell: float  # metres, at the middle

    @classmethod
    def over(cls, area: Area, source: TileSource) -> Self:
        """Return the window over `area` that is as fine as is of use, within the cap on cells."""
        if area.south >= _LAST_LATITUDE or area.north <= -_LAST_LATITUDE:
            raise PlannerError("Web tiles end at 85° of latitude. Open an elevation file instead.")
        windows = [cls._at(area, source, zoom) for zoom in range(source.top_zoom + 1)]
        fitting = [one for one in windows if one.tile_count * source.side**2 <= MAX_TILE_CELLS]
        window = next((one for one in fitting if one.cell <= FINE_ENOUGH), fitting[-1])
        if window.cell > COARSEST:
            width, height = (side / 1000 for side in area.sides)
            raise PlannerError(
                f"An area of {width:,.0f} by {height:,.0f} km is too large to download in any "
                "useful detail. Place the stations first, or zoom in to where they will be."
            )
        return window

    @classmethod
    def _at(cls, area: Area, source: TileSource, zoom: int) -> Self:
        """Return the window of the source's tiles that covers `area` at this zoom."""
        world = source.side << zoom
        left = (area.west + 180) % 360 / 360 * world
        right = left + (area.east - area.west) / 360 * world
        latitudes = np.radians(np.clip([area.north, area.south], -_LAST_LATITUDE, _LAST_LATITUDE))
        top, bottom = (1 - np.arcsinh(np.tan(latitudes)) / np.pi) / 2 * world
        columns = range(int(left), max(math.ceil(right), int(left) + 2))
        rows = range(min(int(top), world - 2), min(max(math.ceil(bottom), int(top) + 2), world))
        return cls(source, zoom, columns, rows, _EQUATOR / world * math.cos(latitudes.mean()))

    @property
    def tile_count(self) -> int:
        return len(self._tiles_along(self.columns)) * len(self._tiles_along(self.rows))

    @property
    def tiles(self) -> list[Tile]:
        """Return the tiles that hold the window's cells, row by row."""
        columns, rows = self._tiles_along(self.columns), self._tiles_along(self.rows)
        return [(self.zoom, column % 2**self.zoom, row) for row in rows for column in columns]

    def lacking(self, answers: Mapping[Tile, bytes | None]) -> list[Tile]:
        """Return the tiles to ask the server for next, given its `answers` so far.

        An answer of None says that the server has no such tile, so its parent is asked for.
        """
        wanted = (_stand_in(tile, answers) for tile in self.tiles)
        return list(dict.fromkeys(tile for tile in wanted if tile and tile not in answers))

    def ground(self, answers: Mapping[Tile, bytes | None], progress: Progress) -> Ground:
        """Return the window's mended `Ground`, from the tiles that the server has sent."""
        side, name, tiles = self.source.side, self.source.name, self.tiles
        across = len(self._tiles_along(self.columns))
        values = np.full((len(tiles) // across * side, across * side), np.nan, np.float32)
        coarser = 0
        for index, tile in enumerate(tiles):
            progress(0.8 * index / len(tiles))
            if (held := _stand_in(tile, answers)) and (data := answers.get(held)):
                top, left = (side * place for place in divmod(index, across))
                heights = _without_spikes(_decoded(data, self.source), self.cell)
                values[top : top + side, left : left + side] = _enlarged(heights, held, tile)
                coarser += held != tile
        values = values[self.rows.start % side :, self.columns.start % side :]
        raster = self._placed(values[: len(self.rows), : len(self.columns)])
        values, notes = mend_heights(raster)
        if np.isnan(values).all():
            raise PlannerError(f"{name} has no elevation for this area.")
        if coarser:
            notes.append(f"{name} has only coarser heights for {counted(coarser, 'tile')}.")
        if self.cell > 2 * FINE_ENOUGH:
            notes.append(
                f"For so large an area, cells are {self.cell:,.0f} m. Narrow ridges may be missed."
            )
        return Ground(values, raster.transform, raster.crs, name, self.source.credit, tuple(notes))

    def _tiles_along(self, cells: range) -> range:
        return range(cells[0] // self.source.side, cells[-1] // self.source.side + 1)

    def _placed(self, values: Values) -> Raster:
        """Return the window's heights as a raster with its place on the earth."""
        from pyproj import CRS

        world = self.source.side << self.zoom
        cell, crs, origin = _EQUATOR / world, "EPSG:3857", world / 2
        if self.columns.stop > world:
            crs, origin = CRS(_FROM_180).to_wkt(), world
        west, north = (self.columns.start - origin) * cell, (world / 2 - self.rows.start) * cell
        return Raster(values, (cell, 0, west, 0, -cell, north), crs)


def _stand_in(tile: Tile, answers: Mapping[Tile, bytes | None]) -> Tile | None:
    """Return the tile, or its nearest parent that the server has not denied having."""
    zoom, column, row = tile
    line = ((zoom - up, column >> up, row >> up) for up in range(min(zoom, _MOST_LEVELS_UP) + 1))
    return next((one for one in line if answers.get(one, b"") is not None), None)


def _decoded(data: bytes, source: TileSource) -> Values:
    """Return the heights that a tile's colours encode, or raise DamagedTileError."""
    from planner.files.elevation.gdal import dataset

    driver = {b"\x89PNG": "PNG", b"RIFF": "WEBP"}.get(data[:4])
    bands = None
    with suppress(PlannerError):
        if driver:
            with dataset(data, driver, source.name) as file:
                if (
                    file.shape == (source.side,) * 2
                    and file.count >= 3
                    and file.dtypes[0] == "uint8"
                ):
                    bands = file.read()
    if bands is None:
        raise DamagedTileError(f"{source.name} sent something that is not an elevation tile.")
    red, green, blue, *opacity = bands
    heights: Values = (256.0 * red + green + blue / 256 - 32_768).astype(np.float32)
    if opacity:
        heights[opacity[0] == 0] = np.nan
    return heights


def _without_spikes(heights: Values, cell: float) -> Values:
    """Give each cell far above or below all eight of its neighbours their median height."""
    padded, side = np.pad(heights, 1, "reflect"), len(heights)
    shifts = [
        (down, across) for down in range(3) for across in range(3) if (down, across) != (1, 1)
    ]
    around = np.array([padded[y : y + side, x : x + side] for y, x in shifts])
    jump = max(100.0, 2 * cell)
    spikes = (heights > around.max(axis=0) + jump) | (heights < around.min(axis=0) - jump)
    heights[spikes] = np.median(around[:, spikes], axis=0)
    return heights


def _enlarged(heights: Values, parent: Tile, tile: Tile) -> Values:
    """Return the part of a parent's heights that lies under `tile`, at the size of a tile."""
    factor, side = 2 ** (tile[0] - parent[0]), len(heights)
    if factor == 1:
        return heights
    for number in (tile[2], tile[1]):  # down, and then across
        places = ((number % factor * side + np.arange(side) + 0.5) / factor - 0.5).clip(0, side - 1)
        low, high = heights[np.floor(places).astype(int)], heights[np.ceil(places).astype(int)]
        heights = (low + (high - low) * (places % 1)[:, None]).T.astype(np.float32)
    return heights
