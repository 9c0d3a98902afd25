"""Makes outline.npz from Natural Earth's countries, as the npm package world-atlas carries them.

npm pack world-atlas@2.0.2 && tar xzf world-atlas-2.0.2.tgz
python resources/map/build_outline.py package
"""

import json
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import shapely

STEP = 1 / 400  # degrees; about the source's own grid


def polygons_of(collection):
    for geometry in collection["geometries"]:
        yield from [geometry["arcs"]] if geometry["type"] == "Polygon" else geometry["arcs"]


def ring_area(points):
    """The source is on a sphere: a ring may cross the 180th meridian, or enclose the south pole."""
    points = np.column_stack([np.unwrap(points[:, 0], period=360), points[:, 1]])
    if abs(points[0, 0] - points[-1, 0]) > 180:
        points = np.vstack([points, [points[-1, 0], -90], [points[0, 0], -90]])
    area = shapely.make_valid(shapely.Polygon(points), method="structure", keep_collapsed=False)
    copies = [shapely.transform(area, lambda p, t=t: p + np.array([t, 0])) for t in (-360, 0, 360)]
    return shapely.union_all(copies) & shapely.box(-180, -90, 180, 90)


def layers(path):
    topology = json.loads(path.read_text(encoding="utf-8"))
    scale, shift = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = [np.cumsum(arc, axis=0) * scale + shift for arc in topology["arcs"]]
    land, uses = [], Counter()
    for polygon in polygons_of(topology["objects"]["countries"]):
        uses.update(index if index >= 0 else ~index for ring in polygon for index in ring)
        rings = [np.vstack([arcs[i] if i >= 0 else arcs[~i][::-1] for i in r]) for r in polygon]
        areas = [ring_area(ring) for ring in rings if len(ring) > 3]
        # Round the pole, the first ring is a speck and the coast comes second.
        areas.sort(key=lambda area: -area.area)
        land += [areas[0] - shapely.union_all(areas[1:])] if areas else []
    land = shapely.set_precision(shapely.union_all(land), STEP)
    borders = [shapely.LineString(arcs[index]) for index, count in uses.items() if count > 1]
    return {"land": [part for part in shapely.get_parts(land) if part.area], "borders": borders}


arrays = {}
for level in ("110m", "50m", "10m"):
    for name, shapes in layers(Path(sys.argv[1]) / f"countries-{level}.json").items():
        _, points, offsets = shapely.to_ragged_array(shapes)
        steps = np.diff(np.round(points / STEP).astype(np.int32), axis=0, prepend=np.int32(0))
        arrays[f"{level}-{name}"] = np.ascontiguousarray(steps.T)
        arrays.update({f"{level}-{name}-{i}": part for i, part in enumerate(offsets)})
np.savez_compressed(Path(__file__).with_name("outline.npz"), step=STEP, **arrays)
