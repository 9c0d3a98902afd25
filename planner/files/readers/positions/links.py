"""The position in a link to a web map, or in a geo: URI. No link is ever followed."""

import re
from urllib.parse import parse_qsl, unquote_plus, urlsplit

from planner.files.readers.coordinates import degrees_from_pair, pair
from planner.files.readers.positions.place import Place, PlaceForm

LINK = PlaceForm("map links")

_START = re.compile(r" ?(?:https?://|geo:|www\.|maps\.|(?:google|openstreetmap|osm)\.\w+/)", re.I)
# Other maps, such as Yandex's, use the same keys with the longitude first.
_LATITUDE_FIRST = re.compile(r"(?:^|\.)(?:google|apple|openstreetmap|osm|bing|waze)(?:\.|$)")
_NUMBER = r"([-+]?\d{1,3}(?:\.\d+)?)"
_GEO = re.compile(rf"{_NUMBER}, ?{_NUMBER}(?:,[-\d.]+)?(?:;(?!crs=(?!wgs84))[^;]*)*", re.I)
_PIN = re.compile(rf"!3d{_NUMBER}!4d{_NUMBER}")
_BING_PIN = re.compile(rf"[?&](?:sp=point\.|ppois=){_NUMBER}_{_NUMBER}", re.I)
_SOUGHT = re.compile(r"/(?:search|place)/([^/]+)")
_VIEW = re.compile(rf"(?:/@|map=[\d.]+/){_NUMBER}[,/]{_NUMBER}")
_KEYS = ("q", "query", "where1", "coordinate", "destination", "daddr", "ll", "center", "cp")
_KEY_PAIRS = (("mlat", "mlon"), ("lat", "lon"), ("lat", "lng"), ("latitude", "longitude"))


def is_link(text: str) -> bool:
    return bool(_START.match(text))


def parse_map_link(text: str) -> Place | None:
    """Return the place of a link's marker, or else of the middle of its view, or else None."""
    text = text.strip()
    try:
        link = urlsplit(text if re.match("https?:|geo:", text, re.I) else f"//{text}")
    except ValueError:
        return None
    query, path = dict(parse_qsl(link.query)), unquote_plus(link.path)
    texts = [f"{query[y]}, {query[x]}" for y, x in _KEY_PAIRS if y in query and x in query]
    if link.scheme == "geo":
        texts.append(query.get("q", ""))
        # 0,0 stands in front of an address to search for.
        if (found := _GEO.fullmatch(link.path)) and (float(found[1]) or float(found[2])):
            texts.append(f"{found[1]}, {found[2]}")
    elif _LATITUDE_FIRST.search(link.hostname or "") and "/dir/" not in path.rstrip("/"):
        texts += [", ".join(pin) for pin in _PIN.findall(text)[-1:] + _BING_PIN.findall(text)]
        texts += _SOUGHT.findall(path)
        texts += [query[key].replace("~", ",") for key in _KEYS if key in query]
        texts += map(", ".join, _VIEW.findall(f"{path} {link.fragment}"))
    for candidate in texts:
        both = pair(candidate.removeprefix("loc:").split("(")[0])
        if both and (point := degrees_from_pair(both)):
            return Place(*point, LINK)
    return None
