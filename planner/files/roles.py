"""How an export says what each thing is, so that an import can tell stations from the rest."""

FIELD = "role"

STATION = "station"
RELAY = "relay"
PIN = "pinned relay"
CANDIDATE = "candidate site"
LINK = "link"
ZONE = "keep-out zone"

ALL = (STATION, RELAY, PIN, CANDIDATE, LINK, ZONE)
