"""The sea in a grid of heights, where it is a floor or has no data, by the world's outline."""

from functools import cached_property

import numpy as np

from planner.geometry.arrays import Floats, Mask
from planner.geometry.globe.area import Area
from planner.geometry.globe.longitudes import middle_longitude, wrapped
from planner.terrain.raster import Raster, Values

TOUCHING = np.ones((3, 3), bool)
_DEEPEST = -11_100.0
_POLDER = -12.0  # metres; no land behind a dike is lower
_OUTLINE_ERROR = 1_500.0  # metres
_FAR_INLAND = 0.15  # degrees; the outline lacks no inlet as long
_LATTICE = 400  # points along a side, at which the outline is consulted
_CASPIAN, _CASPIAN_LEVEL = Area(46.0, 36.0, 55.5, 48.5), -28.0


class Coast:
    """Tells sea from land by the world's outline, at a coarse lattice of a raster's cells.

    The outline is read only when asked.
    """

    def __init__(self, raster: Raster) -> None:
        self._raster = raster
        self._step = -(-max(raster.values.shape) // _LATTICE)
        self.lattice = np.s_[:: self._step, :: self._step]
        self._shape = raster.values[self.lattice].shape

    @cached_property
    def at_sea(self) -> Mask:
        """Return which points of the lattice the outline has at sea."""
        return self._within(0.0)

    @cached_property
    def far_inland(self) -> Mask:
        """Return which points of the lattice are so far from the sea that no inlet reaches them."""
        return ~self._within(_FAR_INLAND)

    @property
    def inland(self) -> Mask:
        """Return which points of the lattice are on land by more than the outline's error."""
        return ~self.near(self.at_sea)

    @property
    def offshore(self) -> Mask:
        """Return which points of the lattice are at sea by more than the outline's error."""
        return ~self.near(~self.at_sea)

    def near(self, points: Mask) -> Mask:
        """Return which points of the lattice are within the outline's error of any of `points`."""
        from scipy import ndimage

        spacing = np.array(self._raster.cell_sides[::-1]) * self._step
        reach = np.ceil(_OUTLINE_ERROR / spacing).clip(1, _LATTICE).astype(int)
        return np.asarray(ndimage.maximum_filter(points, 2 * reach + 1))

    def on_cells(self, points: Mask) -> Mask:
        """Return a mask of the raster's cells, enlarged from a mask of the lattice's points."""
        rows, columns = self._raster.values.shape
        return points.repeat(self._step, 0).repeat(self._step, 1)[:rows, :columns]

    def surface(self) -> Values:
        """Return the height that the sea would have at each cell."""
        caspian = self.on_cells(_CASPIAN.holds(self._points).reshape(self._shape))
        return np.where(caspian, np.float32(_CASPIAN_LEVEL), np.float32(0))

    @cached_property
    def _points(self) -> Floats:
        """The longitude and latitude of each sampled cell."""
        rows, columns = np.indices(self._shape).reshape(2, -1) * self._step
        points = self._raster.points_of(np.column_stack([columns, rows]).astype(float))
        return np.asarray(np.nan_to_num(points, posinf=0, neginf=0))

    def _within(self, degrees: float) -> Mask:
        """Return which cells lie in the world map's sea, or within so many degrees of it."""
        import shapely

        from planner.terrain.sea import sea_round

        sea, (x, y) = sea_round(self._points, None), self._points.T
        sea = sea.simplify(degrees / 5).buffer(degrees, 2) if degrees else sea
        inside = shapely.contains_xy(sea, wrapped(x, middle_longitude(x)), y)
        return np.asarray(inside).reshape(self._shape)


def raise_sea_floor(values: Values, coast: Coast) -> bool:
    """Raise the sea floor in `values` to the surface, and return whether there was any.

    A hollow below 0 is sea floor if the outline has it out at sea, and else is land.
    """
    from scipy import ndimage

    below, sampled = (values < 0) & (values > _DEEPEST), values[coast.lattice]
    if not (below.any() and (coast.at_sea & below[coast.lattice]).any()):
        return False
    hollows, count = ndimage.label(below, TOUCHING)
    evidence = hollows[coast.lattice][coast.offshore | (coast.at_sea & (sampled < 2 * _POLDER))]
    is_floor = np.bincount(evidence, minlength=count + 1) >= min(20, sampled.size // 20 + 1)
    is_floor[0] = False
    # Where cells are wider than dikes, a polder and the sea are one hollow.
    floor, surface = np.zeros_like(below), coast.surface()
    floor[below] = is_floor[hollows[below]]
    floor &= ~(coast.on_cells(coast.inland) & (values > _POLDER)) & (values < surface)
    values[floor] = surface[floor]
    return bool(floor.any())


def flood_voids(values: Values, voids: Mask, coast: Coast) -> bool:
    """Give the voids at sea the sea's height in `values`, and return whether there were any.

    A void is sea if the outline has most of it at sea, except beside land that is missing.
    """
    from scipy import ndimage

    empty = voids[coast.lattice]
    if not (empty.any() and (empty & coast.at_sea).any()):
        return False
    missing_land = empty & ~coast.at_sea & (coast.inland | ~coast.near(~empty))
    doubtful = coast.near(coast.near(missing_land)) & ~coast.offshore
    patches, count = ndimage.label(voids & ~coast.on_cells(doubtful), TOUCHING)
    votes = np.where(coast.at_sea, 1, -1).ravel()
    is_sea = np.bincount(patches[coast.lattice].ravel(), votes, count + 1) > 0
    is_sea[0] = False
    sea = is_sea[patches]
    values[sea] = coast.surface()[sea]
    return bool(sea.any())
