"""What a file's name says that it holds: downloads bring other layers on the ground's own grid."""

import re

GROUND, SURFACE, SIDE = range(3)  # in the order of preference
_WORDS = {
    GROUND: "dem|dtm|dgm|dmr|mnt|mdt|dhm|elev|elevation",
    SURFACE: "b?dsm|b?dom|dmp|mns|mds|surface",
    SIDE: "hem|wbm|edm|flm|num|msk|stk|swb|att|amp|am2|com|cov|lsm|tid|mask|err|error|uncertainty"
    "|quality|count|density|intensity|slope|aspect|curvature|roughness|tri|tpi|twi|hillshade|shade"
    "|hs|relief|canopy|chm|ndsm|ndom|mnh|vhm|landcover|geoid",
}


def layer_of(name: str) -> int:
    """Return GROUND, SURFACE or SIDE for a file's name, by the last word in it that tells.

    So "north_slope_dem.tif" is ground, as is a name with no such word.
    """
    for word in reversed(re.findall(r"am2|[a-z]+", name.lower().rpartition(".")[0])):
        for layer, words in _WORDS.items():
            if re.fullmatch(words, word):
                return layer
    return GROUND
