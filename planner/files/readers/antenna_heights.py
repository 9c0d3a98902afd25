"""Antenna heights in a site list: which heading holds them, and what its cells say."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache

from planner.files import roles
from planner.files.readers.coordinates import AmbiguousMarkError, number, plain
from planner.files.readers.cut_headings import full_heading
from planner.files.readers.headings import folded, words_of
from planner.files.readers.levels import EMPTY, UNREADABLE


def _any_of(patterns: str) -> re.Pattern[str]:
    """Return a pattern that finds any of these in a heading's words, joined by underscores."""
    return re.compile(
        "|".join(folded(patterns).split()).replace("<", "(?<![^_])").replace(">", "(?![^_])")
    )


# < and > are the start and the end of a word.
_HEIGHT = _any_of("""height hgt <ht> ^h_?(?:ant|mast) <(?:ant|antenna|mast|tower)_?ht?(?:_m|_ft)?$
    höhe hoehe hauteur altura altezza hoogte höjd høyde højde korkeus wysokoś výška visina magasság
    înălțim yüksekli tinggi высот висот ύψο 高 높이""")
_ANTENNA = _any_of("""anten <h?ant(?:>|h) aerial <mount(?:ing|ed)?(?:>|h) <install montage <[tr]x>
    антен подвес κεραί 天线 天線 挂高 アンテナ 空中線 안테나""")
_MAST = _any_of("""mast(?!er) <mât> tower <pole <poste> <poteau turm <torre <toren <torn(?:>|h|in)
    <tårn pylon traliccio maszt wież stožár <dire[kğ] <kule menara
    <struc <support> мачт башн щогл 塔 철탑""")
_ABOVE_GROUND = _any_of("""above_?(?:the_)?ground <ü(?:e?ber)?_?(?:grund|boden) <sol> maaiveld
    sobre_(?:el_)?(?:suelo|terreno) d[oa]l?_su?olo <n_?p_?t> nad_terénem над_земл 地上高 离地""")
_AGL = _any_of("<(?:m|ft|h|rc|ant|alt|height)?a_?g_?l(?:m|ft)?>")
_ABOVE_SEA = _any_of("""<a?_?m_?s_?l> <m?a_?s_?l> <sea> sealevel <nh?n> <müm> meer <mer> <mare?>
    <nap> <m?_?s_?n_?m> <s_?l_?m> <n_?p_?m> <n_?m> <ngf> <aod> <moh> <öh> мор 海拔 标高 標高 高程
    해발 <abs(?:>|olu) абсолют haat <eff ellips geoid""")
_UNIT = _any_of("<units?> <uom> einheit <unité> unidad")
_NO_HEIGHT_OF_OURS = _any_of("""<type> <source> accura <ref> reference datum clutter <tree canopy
    obstacle building""")
# The height of the ground under the mast, or of the antenna's own case.
_OF_SOMETHING_ELSE = _any_of("""ground terrain gelände <base> <basis fußpunkt elev altitud <alt>
    <[cmk]m> <in> inch""")

# With a unit of length, each of these is a height, as in "Mast (m)".
_BARE_MAST = _any_of(
    "^(?:ant|antenn?[ae]|aerial|mast|tower|pole)(?:_[ab12])?_(?:m|ft|feet|met(?:er|re)s)$"
)
_LEVEL = _any_of("elev altitud <alt> <rad(?:iation)?_?cent <cent(?:er|re)_?line")

_FOOT = 0.3048
_METRES_IN = {
    **dict.fromkeys(folded("m м 米 meter meters metre metres metros metri").split(), 1.0),
    **dict.fromkeys(
        folded("ft feet foot ' pieds pies pés piedi fuß футов 英尺 ftagl aglft").split(), _FOOT
    ),
    "cm": 0.01,
    "mm": 0.001,
    "km": 1000.0,
}
_CELL = re.compile(r"(.*?\d\.?) ?([^\W\d]+?|')??\.? ?(?:agl)?")


def _joined(heading: str) -> str:
    return re.sub("_in_(?=.)", "_", "_".join(words_of(full_heading(heading))))  # "height in feet"


@lru_cache(maxsize=4096)
def height_rank(heading: str) -> int:
    """Return 0 unless a heading clearly means height above ground; 3 for antennas, 1 for masts."""
    text = _joined(heading)
    is_height, antenna, mast = (bool(words.search(text)) for words in (_HEIGHT, _ANTENNA, _MAST))
    if any(words.search(text) for words in (_ABOVE_SEA, _UNIT, _NO_HEIGHT_OF_OURS)):
        return 0
    if _AGL.search(text) or (_ABOVE_GROUND.search(text) and (is_height or antenna or mast)):
        return 3 if antenna else 1 if mast else 2
    if not (is_height or _BARE_MAST.search(text)) or _OF_SOMETHING_ELSE.search(text):
        return 0
    return 3 if antenna else int(mast)


def is_bare_height(heading: str) -> bool:
    """Return whether a heading is just like "Height (m)", which may be above ground or sea."""
    words = [word for word in _joined(heading).split("_") if word not in _METRES_IN]
    return len(words) == 1 and len(words[0]) > 1 and bool(_HEIGHT.fullmatch(words[0]))


def may_be_height(heading: str) -> bool:
    """Return whether a heading could mean an antenna's height, above the ground or the sea."""
    text = _joined(heading)
    if _UNIT.search(text) or re.search("ground|terrain|geoid|accura|tree|canopy|clutter", text):
        return bool(height_rank(heading))
    is_ours = _ANTENNA.search(text) or _MAST.search(text) or "cent" in text
    return bool(height_rank(heading) or _HEIGHT.search(text) or (is_ours and _LEVEL.search(text)))


def unit_column(headings: Sequence[str]) -> int | None:
    """Return the index of a heading such as "Height unit", which gives each row's own unit."""
    texts = enumerate(map(_joined, headings))
    return next((at for at, text in texts if _UNIT.search(text) and _HEIGHT.search(text)), None)


@lru_cache(maxsize=64)
def metres_per_unit(heading: str, otherwise: float = 1.0) -> float:
    """Return the length in metres of the unit that a heading names, if it names one."""
    units = [_METRES_IN[word] for word in words_of(heading) if word in _METRES_IN]
    return units[-1] if units else _FOOT if re.search(r"[(\[]['′][)\]]", heading) else otherwise


@lru_cache(maxsize=4096)
def parse_height(text: str, unit: float, mark: str | None, unit_cell: str = "") -> float:
    """Return a cell's height in metres, or NaN if empty. Its own or its row's unit beats `unit`."""
    text = folded(plain(text[:200]))
    if text in EMPTY:
        return math.nan
    found = _CELL.fullmatch(text)
    named = (found[2] if found else "") or folded(unit_cell.strip(" ."))
    if found and (not named or named in _METRES_IN):
        with suppress(AmbiguousMarkError):
            if (value := number(found[1], mark)) is not None:
                factor = _METRES_IN.get(named, unit)
                return value if factor == 1 else round(value * factor, 6)
    return UNREADABLE


def parse_lone_height(text: str, heading: str, bare_unit: float = 1.0) -> float:
    """Return a cell's height in metres, where no other cell settles its unit or decimal mark."""
    return parse_height(text, metres_per_unit(heading, bare_unit), "," if "," in text else ".")


def source_notices(heading: str, label: str, bare_unit: float) -> list[str]:
    """Return a notice of the column that gave the heights, unless it is our own export's."""
    if heading == roles.ANTENNA_HEIGHT:
        return []
    unit = ", in feet" if metres_per_unit(heading, bare_unit) == _FOOT else ""
    return [f"Read {label} as antenna heights above ground{unit}."]
