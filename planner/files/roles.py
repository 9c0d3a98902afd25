"""How an export says what each thing is, so that an import can tell stations from the rest."""

import unicodedata
from functools import lru_cache

FIELD = "role"
ANTENNA_HEIGHT = "antenna_height_m"  # above the ground; an import takes this field back too
TRAFFIC = "traffic"  # what a station does with other stations' traffic
TRAFFIC_WORDS = ("repeats", "gateway", "end")  # by `Role`

STATION = "station"
RELAY = "relay"
PIN = "pinned relay"
CANDIDATE = "candidate site"
LINK = "link"
ZONE = "keep-out zone"

ALL = (STATION, RELAY, PIN, CANDIDATE, LINK, ZONE)


@lru_cache(maxsize=256)
def as_meant(text: str) -> str:
    """A role that may have been typed again by hand."""
    return unicodedata.normalize("NFKC", text).casefold().strip(" .\t")
