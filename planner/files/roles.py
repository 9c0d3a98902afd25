"""How an export says what each thing is, so that an import can tell stations from the rest."""

import unicodedata
from functools import lru_cache

from planner.geometry.surface import PLANE
from planner.model.places.site_figures import HEIGHT, SITE_FIGURES

FIELD = "role"
ANTENNA_HEIGHT = HEIGHT.column  # above the ground; an import takes this field back too
# What a site's own figures are called in a scenario file and in a printed result.
JSON_KEYS = {figure: figure.column for figure in SITE_FIGURES} | {HEIGHT: "antenna_height"}
GROUND = "ground_elevation_m"
MISPLACED, LEFT_OUT, RAISED_FROM = "misplaced", "left_out", "raised_from_m"
OUTLINE = "outline"
TRAFFIC = "traffic"  # what a station does with other stations' traffic
TRAFFIC_WORDS = ("repeats", "gateway", "end", "standing")  # by `Role`
RANGE, MAX_LOSS, WARNING = "plan_range", "plan_max_loss_db", "plan_warning"
_RANGES = [f"{RANGE}_{unit}".rstrip("_") for unit in PLANE.units]
# These no longer hold once an export is imported again.
OF_THE_PLAN = (*_RANGES, MAX_LOSS, WARNING, MISPLACED, LEFT_OUT, RAISED_FROM)

STATION = "station"
RELAY = "relay"
PIN = "pinned relay"
CANDIDATE = "candidate site"
LINK = "link"
ZONE = "keep-out zone"
STRETCH = "uncovered stretch"

ALL = (STATION, RELAY, PIN, CANDIDATE, LINK, ZONE, STRETCH)


@lru_cache(maxsize=256)
def normalized(text: str) -> str:
    """Return a role as exports spell it, from text that may have been typed again by hand."""
    return unicodedata.normalize("NFKC", text).casefold().strip(" .\t")
