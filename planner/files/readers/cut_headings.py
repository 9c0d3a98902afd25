"""Headings that a shapefile has cut to ten letters, which stay cut in whatever is made of it."""

from planner.files.readers.headings import words_of
from planner.model.places.site_figures import SITE_FIGURES
from planner.model.places.sites import BLUR

_WHOLE = (
    *(figure.column for figure in SITE_FIGURES), BLUR, "mast_height", "tower_height",
    "aerial_height", "pole_height", "mount_height", "mounting_height", "structure_height",
    "Antennenhoehe", "Antennenhöhe", "antennehoogte", "hauteur_antenne", "altezza_antenna",
    "antenna_gain", "tx_power_dbm", "transmit_power", "rx_sensitivity", "tree_height",
    "canopy_height", "clutter_height", "precision_bits",
)  # fmt: skip
_BY_LETTERS = {"".join(words_of(heading)): heading for heading in _WHOLE}


def full_heading(heading: str) -> str:
    """Return the known heading that this is the first ten letters of, or else this one."""
    letters = "".join(words_of(heading))
    if len(heading) != 10 or len(letters) < 8 or letters in _BY_LETTERS:
        return heading
    return next((whole for key, whole in _BY_LETTERS.items() if key.startswith(letters)), heading)
