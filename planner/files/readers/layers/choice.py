"""Choosing one of a file's folders, layers, lists or members."""

from collections.abc import Sequence

from planner.errors import PlannerError, brief
from planner.files.readers.layers.feature import SEPARATOR
from planner.model.units import and_more

_LISTED = 20


def listed(names: Sequence[str]) -> str:
    """Return the first few names, quoted for a message, and how many more there are."""
    return and_more([brief(name) for name in names[:_LISTED]], len(names))


def layer_named(layers: Sequence[str], wanted: str) -> str:
    """Return the layer whose whole path is `wanted`, or the only one with that name of its own."""
    if wanted in layers:
        return wanted
    key = wanted.strip().casefold()
    matches = [layer for layer in layers if layer.casefold() == key] or [
        layer for layer in layers if layer.casefold().endswith(SEPARATOR + key)
    ]
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise PlannerError(f"Several layers are called {brief(wanted)}: {listed(matches)}.")
    others = f"only {listed(layers)}" if layers else "nor any other"
    raise PlannerError(f"There is no layer {brief(wanted)} with sites, {others}.")


def is_in_layer(layer: str, wanted: str) -> bool:
    """Return whether a layer, or a folder that holds it, has the `wanted` name or path."""
    path, part = (SEPARATOR + each.strip().casefold() + SEPARATOR for each in (layer, wanted))
    return part in path


def others_notice(noun: str, chosen: str, names: Sequence[str]) -> tuple[str, ...]:
    """Return a notice of which of the `names` were not read, or none if there is no other."""
    others = [name for name in names if name != chosen]
    return (
        (f"Read the {noun} {brief(chosen)}, and not {listed(others)} (--layer).",) if others else ()
    )
