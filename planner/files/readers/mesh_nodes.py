"""What the node lists of Meshtastic and MeshCore mean by their roles and their positions."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from planner.errors import brief
from planner.files.readers.headings import words_of
from planner.geometry.arrays import frozen
from planner.model.places.sites import BLUR, TEXT, Role, Sites
from planner.model.units import counted
from planner.terrain.blur import blur_at_bits, blur_of

# The first two are searched for in headings and roles, in lower case and run together.
_MESHTASTIC = re.compile(
    "meshtastic|hwmodel|precisionb|hopsaway|longname|airutil|client(?:mute|hidden|base)|routerlate"
)
_MESHCORE = re.compile(r"meshcore|\badv(?:name|lat|type)|lastadvert|outpath|pub(?:lic)?key")
_MESHTASTIC_ROLES = frozenset(("CLIENT", "ROUTER", "REPEATER", "TRACKER", "SENSOR", "TAK", ""))
_MESHCORE_ENDS = ("1", "3", "4", "chat", "cli", "client", "room", "roomserver", "sens")
_BITS = range(1, 22)  # with any more, a position is within 6 m


def _run_together(texts: Collection[str]) -> str:
    return " ".join("".join(words_of(text)) for text in texts)


def firmware_role_words(headings: Sequence[str], cells: Collection[str]) -> dict[str, Role]:
    """Return the words and numbers for roles that the list's firmware uses in its own way."""
    text = _run_together([*headings, *cells])
    is_meshcore = _MESHCORE.search(text)
    if _MESHTASTIC.search(text) or (_MESHTASTIC_ROLES.issuperset(cells) and not is_meshcore):
        return {"sensor": Role.REPEATS}
    if is_meshcore:
        return dict.fromkeys(_MESHCORE_ENDS, Role.END) | dict.fromkeys(("2", "rep"), Role.REPEATS)
    return {}


def is_precision_heading(heading: str) -> bool:
    """Return whether a column may count the bits that Meshtastic left in a position."""
    return bool(re.search("precision(?:bits)?$", _run_together([heading])))


def with_blur_column(
    sites: Sites, headings: Sequence[str], geographic: bool
) -> tuple[Sites, list[str]]:
    """Return the sites with a column for how far each was blurred, and a notice if any was.

    The coordinates show that themselves, unless they have been rounded since.
    """
    blur = blur_of(sites.points) if geographic else np.zeros(len(sites), np.int64)
    for heading in filter(is_precision_heading, sites.columns):
        if _MESHTASTIC.search(_run_together([*headings, heading])) or "position_" in heading:
            cells = np.strings.replace(sites.columns[heading], ".0", "")
            for bits in _BITS:
                blur[cells == str(bits)] = blur_at_bits(np.array(bits))
    if not (count := np.count_nonzero(blur)):
        return sites, []
    names = ", ".join(brief(sites.name(row)) for row in np.flatnonzero(blur)[:5].tolist())
    notice = (
        f"Meshtastic has blurred the position of {counted(int(count), 'site')}, by up to "
        f"{blur.max():,} m along each axis: {names}{', …' if count > 5 else ''}. The odds of "
        "their links allow for that. Move any whose true place you know."
    )
    marks = frozen(np.where(blur > 0, blur.astype(TEXT), ""))
    return replace(sites, columns={**sites.columns, BLUR: marks}), [notice]
