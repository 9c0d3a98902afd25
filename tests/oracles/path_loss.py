"""ITU-R P.1812 section 4.3 as printed, with its Bullington point, on heights every 5 m.

It shares nothing with the planner: pyproj gives each point, and scipy each height.
"""

import numpy as np
from pyproj import Geod, Transformer
from scipy.ndimage import map_coordinates

GEOD, RADIUS = Geod(ellps="WGS84"), 6371 * 4 / 3


def bullington(d, h, start, end, f):
    total, wavelength = d[-1], 0.2998 / f
    x = d[1:-1]
    curved = h[1:-1] + 500 * x * (total - x) / RADIUS
    from_start = np.max((curved - start) / x)
    if from_start < (end - start) / total:
        ray = (start * (total - x) + end * x) / total
        nu = np.max((curved - ray) * np.sqrt(0.002 * total / (wavelength * x * (total - x))))
    else:
        from_end = np.max((curved - end) / (total - x))
        edge = (end - start + from_end * total) / (from_start + from_end)
        above = start + from_start * edge - (start * (total - edge) + end * edge) / total
        nu = above * np.sqrt(0.002 * total / (wavelength * edge * (total - edge)))
    knife = 6.9 + 20 * np.log10(np.hypot(nu - 0.1, 1) + nu - 0.1) if nu > -0.78 else 0
    return knife + (1 - np.exp(-knife / 6)) * (10 + 0.02 * total)


def first_term(total, heights, radius, f):
    conduction = 18 * 0.003 / f
    k = (
        0.036
        * (radius * f) ** (-1 / 3)
        * np.hypot(21, conduction) ** -0.5
        * np.hypot(22, conduction)
    )
    beta = np.polyval([0.67, 1.6, 1], k**2) / np.polyval([1.53, 4.5, 1], k**2)
    x = 21.88 * beta * np.cbrt(f / radius**2) * total
    gain = 11 + 10 * np.log10(x) - 17.6 * x if x >= 1.6 else -20 * np.log10(x) - 5.6488 * x**1.425
    for height in heights:
        b = beta * 0.9575 * beta * np.cbrt(f**2 / radius) * height
        if b > 2:
            g = 17.6 * np.sqrt(b - 1.1) - 5 * np.log10(b - 1.1) - 8
        else:
            g = 20 * np.log10(b + 0.1 * b**3)
        gain += max(g, 2 + 20 * np.log10(k))
    return -gain


def spherical(total, one, other, f):
    if total >= np.sqrt(2 * RADIUS) * (np.sqrt(one / 1000) + np.sqrt(other / 1000)):
        return first_term(total, (one, other), RADIUS, f)
    c, m = (one - other) / (one + other), 250 * total**2 / (RADIUS * (one + other))
    angle = np.arccos(3 * c / 2 * np.sqrt(3 * m / (m + 1) ** 3))
    near = total / 2 * (1 + 2 * np.sqrt((m + 1) / (3 * m)) * np.cos(np.pi / 3 + angle / 3))
    far = total - near
    least = ((one - 500 * near**2 / RADIUS) * far + (other - 500 * far**2 / RADIUS) * near) / total
    needed = 17.456 * np.sqrt(near * far * 0.2998 / f / total)
    if least > needed:
        return 0
    radius = 500 * (total / (np.sqrt(one) + np.sqrt(other))) ** 2
    return (1 - least / needed) * max(first_term(total, (one, other), radius, f), 0)


def profile_loss(d, h, masts, f):
    """Distances in km, and the frequency in GHz."""
    total, (start, end) = d[-1], h[[0, -1]] + masts
    v1 = np.sum(np.diff(d) * (h[1:] + h[:-1]))
    v2 = np.sum(np.diff(d) * (h[1:] * (2 * d[1:] + d[:-1]) + h[:-1] * (d[1:] + 2 * d[:-1])))
    line = np.array([2 * v1 * total - v2, v2 - v1 * total]) / total**2
    x = d[1:-1]
    above = h[1:-1] - (start * (total - x) + end * x) / total
    if above.max() > 0:
        angles = np.array([np.max(above / x), np.max(above / (total - x))])
        line -= above.max() * angles / angles.sum()
    one, other = (start, end) - np.minimum(line, h[[0, -1]])
    extra = spherical(total, one, other, f) - bullington(d, 0 * h, one, other, f)
    free = 92.4 + 20 * np.log10(f * np.hypot(total, (end - start) / 1000))
    return free + bullington(d, h, start, end, f) + max(extra, 0)


def over_surroundings(height, around, f):
    """ITU-R P.2108 section 3.1, for a street 27 m wide."""
    if height >= around:
        return 0.0
    nu = 0.342 * np.sqrt(f * (around - height) * np.degrees(np.arctan((around - height) / 27)))
    return 6.9 + 20 * np.log10(np.hypot(nu - 0.1, 1) + nu - 0.1) - 6.03


class Judge:
    def __init__(self, heights, transform, crs="EPSG:4326"):
        self._heights = np.asarray(heights, float)
        self._to_cells = np.linalg.inv(np.vstack([np.reshape(transform[:6], (2, 3)), [0, 0, 1]]))
        self._to_grid = Transformer.from_crs("EPSG:4326", crs, always_xy=True)
        self._west = transform[2] if crs == "EPSG:4326" else None

    @classmethod
    def of(cls, ground):
        return cls(ground.values, ground.transform, ground.crs)

    def heights(self, points):
        x, y = self._to_grid.transform(*np.transpose(points))
        if self._west is not None:
            x = (x - self._west) % 360 + self._west
        columns, rows, _ = self._to_cells @ [x, y, np.ones(len(x))]
        return map_coordinates(self._heights, [rows - 0.5, columns - 0.5], order=1, mode="nearest")

    def loss(self, start, end, masts, megahertz, around=(0, 0)):
        length = GEOD.inv(*start, *end)[2]
        steps = max(int(np.ceil(length / 5)), 2)
        points = GEOD.npts(*start, *end, steps + 1, initial_idx=0, terminus_idx=0)
        distances = np.linspace(0, length / 1000, steps + 1)
        heights, f = self.heights(points), megahertz / 1000
        bare = profile_loss(distances, heights, np.array(masts), f)
        if not (terms := sum(map(over_surroundings, masts, around, (f, f)))):
            return bare
        return max(bare, profile_loss(distances, heights, np.maximum(masts, around), f) + terms)

    def cleared_share(self, start, end, masts, megahertz):
        """The least share of the first Fresnel zone that is free, at 5 m steps."""
        length = GEOD.inv(*start, *end)[2]
        between = GEOD.npts(*start, *end, max(int(length / 5), 1))
        heights = self.heights(np.array([start, *between, end]))
        x = np.linspace(0, length, len(heights))[1:-1]
        ray = np.interp(x, [0, length], heights[[0, -1]] + masts)
        room = ray - heights[1:-1] - x * (length - x) / (2 * 4 / 3 * 6_371_000)
        return (room / np.sqrt(299.8 / megahertz * x * (length - x) / length)).min()

    def losses(self, nodes, masts, links, megahertz, around=0.0):
        around = np.broadcast_to(around, len(nodes))
        return np.array([self.loss(*nodes[at], masts[at], megahertz, around[at]) for at in links])
