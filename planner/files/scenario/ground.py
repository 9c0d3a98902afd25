"""The ground inside a scenario file, whole, so that it reopens anywhere with no other file."""

from weakref import WeakKeyDictionary

import numpy as np

from planner.errors import PlannerError
from planner.files.chunks import stretches
from planner.files.parsing.json_fields import refuse
from planner.files.parsing.json_stream import Packed
from planner.files.parsing.systems import checked_crs
from planner.files.scenario.format import StoredGround, StoredHeights
from planner.files.scenario.height_blocks import BLOCK_CELLS, decoded, encoded
from planner.files.writers.json_text import Rows, compact
from planner.terrain.ground import HIGHEST, LOWEST, MAX_CELLS, Ground
from planner.terrain.raster import Values

_CELL_SIDES = (1e-3, 1e6)  # metres

# Packing takes long enough to notice, and every autosave would repeat it.
_blocks: WeakKeyDictionary[Ground, list[str]] = WeakKeyDictionary()


def stored_ground(ground: Ground) -> StoredGround[Rows]:
    """Return the elevation as the file is to hold it, or refuse if it would not open again."""
    if ground not in _blocks:
        try:
            checked_crs(ground.crs)
            _require_placed(ground)
        except PlannerError as error:
            raise PlannerError(
                f"With this elevation the scenario would not open again: {error} Convert the "
                "elevation to a grid with an EPSG code, or remove it."
            ) from None
        cells = ground.values.ravel()
        _blocks[ground] = [
            compact(StoredHeights(*encoded(cells[part])))
            for part in stretches(len(cells), BLOCK_CELLS)
        ]
    rows, columns = ground.values.shape
    return StoredGround(
        name=ground.name,
        credit=ground.credit,
        notes=ground.notes,
        crs=ground.crs,
        transform=ground.transform,
        columns=columns,
        rows=rows,
        heights=Rows([block] for block in _blocks[ground]),
    )


def ground_from(stored: StoredGround[Packed]) -> Ground:
    """Return the elevation that a file holds, with its heights unpacked and checked."""
    ground = Ground(
        _heights(stored),
        stored.transform,
        checked_crs(stored.crs),
        stored.name or "",
        stored.credit or "",
        stored.notes or (),
    )
    _require_placed(ground)
    return ground


def _require_placed(ground: Ground) -> None:
    """Raise PlannerError unless the ground's cells have a usable size on the earth."""
    with np.errstate(all="ignore"):
        sides = ground.cell_sides
    if not all(_CELL_SIDES[0] <= side <= _CELL_SIDES[1] for side in sides):
        raise PlannerError("ground.transform does not lay cells of a usable size on the earth.")


def _heights(stored: StoredGround[Packed]) -> Values:
    """Return the stored blocks of heights as one array, or raise if they are damaged."""
    rows, columns = int(stored.rows), int(stored.columns)
    if min(rows, columns) < 2:
        refuse(f"ground.{'rows' if rows < 2 else 'columns'}", "at least 2", min(rows, columns))
    if rows * columns > MAX_CELLS:
        raise PlannerError(f"ground is past the limit of {MAX_CELLS:,} cells.")
    blocks = [block for part in stored.heights.parts for block in part]
    parts = list(stretches(rows * columns, BLOCK_CELLS))
    if len(blocks) != len(parts):
        raise PlannerError(
            f"ground.heights must have {len(parts)} blocks for its size, not {len(blocks)}."
        )
    cells = np.empty(rows * columns, np.float32)
    for number, (part, block) in enumerate(zip(parts, blocks, strict=True), 1):
        where = f"ground.heights, block {number}"
        try:
            heights = cells[part] = decoded(block.type, block.data, part.stop - part.start)
        except PlannerError as error:
            raise PlannerError(f"{where}: {error}.") from None
        if (wrong := (heights < LOWEST) | (heights > HIGHEST)).any():
            raise PlannerError(f"{where}: no land is {heights[wrong][0]:g} m high.")
    return cells.reshape(rows, columns)
