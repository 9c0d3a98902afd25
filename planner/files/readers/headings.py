"""What a column's heading says that it holds, in the languages that site lists come in."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

_WORD = re.compile(r"[^\W\d_]+|\d+")
_CAMEL_JOINT = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_UNACCENTED = str.maketrans({"ł": "l", "ø": "o", "đ": "d", "ı": "i", "æ": "ae"})


def folded(text: str) -> str:
    """Return `text` in lower case and without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold()).translate(_UNACCENTED)
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return unicodedata.normalize("NFC", bare)


def words_of(heading: str) -> list[str]:
    """Return the words and numbers of a heading, in lower case and without accents."""
    return _WORD.findall(folded(_CAMEL_JOINT.sub(" ", heading[:200])))


def _vocabulary(text: str) -> frozenset[str]:
    return frozenset("".join(words_of(word)) for word in text.split())


class _AxisWords(NamedTuple):
    stems: frozenset[str]  # mean degrees wherever they occur in a heading
    words: frozenset[str]  # mean degrees as whole words
    doubtful: frozenset[str]  # the same, but also mean a plain length or width
    plane: frozenset[str]
    letters: frozenset[str]  # mean an axis only as a heading's single word, or beside a grid's name


_AXES = {
    "x": _AxisWords(
        _vocabulary("""longitud longtitud logitud longditud längengrad laengengrad lengtegraad
            längdgrad lengdegrad længdegrad pituusaste boylam bujur долгот довгот дължина 经度 經度
            経度 西经 西經 西経 东经 東經 東経 경도 kinhđộ ลองจิจูด देशांतर ilguma خطالطول קואורך"""),
        _vocabulary("lon long lng longi lons longs lgt lnt xlon xlong λ"),
        _vocabulary("""länge laenge lengte dł dług długość dlugosc délka dĺžka dolžina dužina
            hosszúság pituus pikkus garums μήκος طول אורך lg ln lo"""),
        _vocabulary("""x easting eastings rechtswert ostwert xcoord xcoordinate coordx xpos posx
            xcor utmx utme oseast xutm х"""),
        _vocabulary("e east este leste est ost oost öst itä rechts"),
    ),
    "y": _AxisWords(
        _vocabulary("""latitud lattitud latitute breitengrad breedtegraad breddgrad breddegrad
            leveysaste enlem lintang широт 纬度 緯度 南纬 南緯 北纬 北緯 위도 vĩđộ ละติจูด अक्षांश
            platuma خطالعرض קורוחב"""),
        _vocabulary("lat lati latt lats ltd ylat φ"),
        _vocabulary("""breite breedte szer szerokość šířka širina ширина szélesség leveys laius
            platums πλάτος عرض רוחב lt la"""),
        _vocabulary("""y northing northings hochwert nordwert ycoord ycoordinate coordy ypos posy
            ycor utmy utmn osnrth yutm у"""),
        _vocabulary("n north norte nord noord norr pohjoinen hoch"),
    ),
}
# Run together with other letters, as in INTPTLAT, declong or LATDD.
_GLUED = {
    axis: re.compile(f"^(?:{stem})(?=d|wgs|gps|coo|geo|nad|.$)|(?:{stem})$")
    for axis, stem in (("x", "long?|lng"), ("y", "lat"))
}
_GEOGRAPHIC = re.compile("wgs|4326|geogr|zemep|foldrajzi|γεωγρ|gps")
_DEGREES = _vocabulary("deg degree degrees dd grad grados graus")
_GRID = _vocabulary("utm coord coords coordinate coordenada coordonnée koordinate koord grid m ft")
_POSITION = re.compile(
    "coord|koord|posi[tczs]|lo[ck]a[tcl]|ubicac|geom|wkt|point|punto|gps|geo|wspolrz|souradn"
    "|координат|坐标|座標|좌표|^xy$|standort"
)
_BOTH_IN_DEGREES = re.compile(
    "(lat)[a-z]{0,6}(?:lon|lng)|(?:lon|lng)[a-z]{0,7}lat|经纬|經緯|(緯度経度)"
)
_GERMANIC = re.compile("lange|laenge|lengte|ost|rechts")
_HEMISPHERE = re.compile("hem|^dir|^(?:ns|ew|we|h|ref)\\d?$|northsouth|eastwest")
_SIDES = {
    "W": _vocabulary("w west western oeste ouest ovest westlich westliche wl 西经 西經 西経 зд"),
    "E": _vocabulary("e east eastern este leste est ost östlich östliche oost"),
    "S": _vocabulary("s south southern sur sul sud südlich südliche zuid 南纬 南緯 юш"),
    "N": _vocabulary("n north northern norte nord nördlich nördliche noord"),
}
_SIGN_RULE = re.compile(r"neg|minus|[(\[ ][-−](?:ve)? ?[ws]|\b[ws]\w* ?(?:is|=)? ?[-−](?![\w ]{3})")
_MARKED_SIDE = re.compile(r"(?:[(\[°]|deg(?:rees?|s)? ) ?([NSEW]) ?(?:[)\]]|$)", re.I)
_ALSO_WORDS = _vocabulary("w s o sur sul")
_FILLERS = _vocabulary("dec decimal wgs nad positive")
_SCALE = re.compile(r"(?:^| )(?:(?:e|10) ([567])|i)(?: |$)")
_NATIONAL_GRID = re.compile(r"\b(?:os|osgb|osgr|ngr|bng|igr|irish|national)\b")
_LETTERED_GRID = re.compile(r"grid|locator|maiden|mgrs|usng|square|\b(?:qth|qra|wwl|sq|100 km)\b")
_UTM = re.compile(r"utm|\b(?:mga|huso|fuso|fuseau)\b")
_ZONE = re.compile(r"zon[ae]|huso|fuso|fuseau|\bgzd\b|^utm$")
_MINUTES = _vocabulary("m mn min mins minute minutes minuten minutos mm")
_SECONDS = _vocabulary("s sc sec secs second seconds sek sekunden seg segundos ss")

_NAME = _vocabulary("""name names nome nombre nom naam navn namn nimi nazwa název názov naziv név
    nume denumire nama adı isim tên bezeichnung denominazione denominación label title название
    наименование имя назва όνομα 名称 名稱 名前 名 站名 이름 명칭 שם الاسم""")
_SITE = _vocabulary("""site station stations estación estação stazione stacja stacji
    stanice standort sitio tower mast node place point waypoint станция 站点 駅""")
_CODE = _vocabulary("id code código cod cd ref callsign ident identifier")
_PLACE = _vocabulary("city town location locality address description ort ville ciudad")
_TOTAL = _vocabulary("""total totals totale totaal sum summe suma somme gesamt razem итого 合计 合計
    average mean avg mittelwert moyenne promedio""")


class Meaning(NamedTuple):
    """What a heading says about the coordinate or the position in its column."""

    axis: str  # "x" or "y"; or "xy", "yx" or "?" for a whole position
    degrees: bool  # the heading says that it is in degrees
    sureness: int  # 1 for a hint that the values must bear out, up to 3
    rest: tuple[str, ...] = ()  # its other words, which its partner shares


@lru_cache(maxsize=4096)
def meaning(heading: str) -> Meaning | None:
    """Return the axis or the position that a heading names, or None if it names neither."""
    words = words_of(heading)
    joined = "".join(words)
    if both := _BOTH_IN_DEGREES.search(joined):
        return Meaning("yx" if both.lastindex else "xy", True, 3)
    found = [sense for axis in _AXES if (sense := _axis_meaning(axis, words, joined))]
    if len(found) == 2 and found[0][1:3] == found[1][1:3]:
        x_first = not found[0].rest or found[0].rest[0] != words[0]
        return Meaning("xy" if x_first else "yx", found[0].degrees, 2)
    if found:
        return max(found, key=lambda sense: (sense.degrees and sense.sureness > 1, sense.sureness))
    if _POSITION.search(joined):
        return Meaning("xy" if joined == "xy" else "?", bool(re.search("geo(?!m)|gps", joined)), 1)
    return None


def _axis_meaning(axis: str, words: list[str], joined: str) -> Meaning | None:
    """Return how surely a heading's words name this axis, and if in degrees; or None."""
    known = _AXES[axis]
    geographic = bool(_GEOGRAPHIC.search(joined))

    def without(vocabulary: frozenset[str]) -> tuple[str, ...]:
        return tuple(word for word in words if word not in vocabulary)

    if stems := [stem for stem in known.stems if stem in joined]:
        return Meaning(axis, True, 3, tuple(word for word in words if stems[0] not in word))
    if known.words.intersection(words):
        return Meaning(axis, True, 3, without(known.words))
    if known.doubtful.intersection(words):
        return Meaning(axis, True, 3 if geographic else 1, without(known.doubtful))
    in_degrees = geographic or not _DEGREES.isdisjoint(words)
    if known.plane.intersection(words):
        return Meaning(axis, in_degrees, 2, without(known.plane))
    if known.letters.intersection(words) and (len(words) == 1 or in_degrees or _GRID & set(words)):
        return Meaning(axis, in_degrees, 2, without(known.letters))
    if any(map(_GLUED[axis].search, words)):
        return Meaning(axis, True, 1, tuple(_GLUED[axis].sub("", word) for word in words))
    return None


def names_both_axes(row: list[str]) -> bool:
    """Return whether a row has a heading for x or longitude, and one for y or latitude."""
    return {"x", "y"} <= {sense.axis for cell in row if cell and (sense := meaning(cell))}


def says_wgs84(heading: str) -> bool:
    return "wgs" in heading.casefold()


def o_is_east(heading: str) -> bool:
    """Return whether a heading is in a language, such as German, in which O stands for east."""
    return bool(_GERMANIC.search(folded(heading)))


def hemispheres_named(heading: str) -> set[str]:
    """Return those of N, S, E and W that a heading names, unless it only explains the signs."""
    text = re.sub(r"['’]s\b", "", heading[:200]).replace("º", "°")
    if _SIGN_RULE.search(folded(text)):
        return set()
    if marked := _MARKED_SIDE.findall(text):
        return set(map(str.upper, marked))
    words = words_of(re.sub(r"\b([зю])\. ?", r"\1", text))
    words = [word for word in words if not (word.isdigit() or word in _DEGREES | _FILLERS)]
    sense = meaning(text)
    if sense is None and len(words) > 1:
        return set()
    # Within a heading, w, o and sur are also "in", "or" and "on".
    named = {*words[:1], *words[-1:], *(word for word in words if word not in _ALSO_WORDS)}
    named.update(sense.rest if sense and len(words) == 1 else ())  # as in LONW
    sides = {side for side, names in _SIDES.items() if names & named}
    return sides | ({"E" if o_is_east(heading) else "W"} if "o" in named else set())


def power_of_ten(heading: str) -> int | None:
    """Return the power of ten that a heading puts on degrees, as latitudeE7 and latitude_i do."""
    found = _SCALE.search(_spaced(heading))
    return int(found[1] or 7) if found else None


def _spaced(heading: str) -> str:
    return " ".join(words_of(heading))


def is_national_grid(heading: str) -> bool:
    """Return whether a heading names the British or the Irish grid."""
    return bool(_NATIONAL_GRID.search(_spaced(heading)))


def is_lettered_grid(heading: str) -> bool:
    """Return whether a heading names a grid of lettered squares, such as MGRS or Maidenhead."""
    return is_national_grid(heading) or bool(_LETTERED_GRID.search(_spaced(heading)))


def may_name_position(heading: str) -> bool:
    """Return whether a heading could stand over whole positions or grid references."""
    joined = "".join(words_of(heading))
    return is_lettered_grid(heading) or bool(_POSITION.search(joined)) or joined in ("loc", "utm")


def says_utm(heading: str) -> bool:
    return bool(_UTM.search(_spaced(heading)))


def is_utm_zone(heading: str) -> bool:
    return bool(_ZONE.search(_spaced(heading)))


def is_utm_band(heading: str) -> bool:
    """Return whether a heading names the letter after a zone's number: its band or hemisphere."""
    return bool(re.search("band|hemi|letter|^n ?s$", _spaced(heading)))


def is_epsg(heading: str) -> bool:
    """Return whether a heading names the code of a coordinate system."""
    return not {"epsg", "srid", "crs", "srs", "wkid"}.isdisjoint(words_of(heading))


def is_minutes(heading: str) -> bool:
    return not _MINUTES.isdisjoint(words_of(heading)) or heading.strip() in ("'", "′")


def is_seconds(heading: str) -> bool:
    return not _SECONDS.isdisjoint(words_of(heading)) or heading.strip() in ('"', "″", "''")


def is_hemisphere(heading: str) -> bool:
    """Return whether a heading names a hemisphere or is blank, so N and S under it are no codes."""
    words = words_of(heading)
    # Under another heading they may be a yes and no, or a sector.
    return not words or bool(_HEMISPHERE.search("".join(words)))


def is_vague_direction(heading: str) -> bool:
    """Return whether a heading is blank or like "dir", which may be the way an antenna faces."""
    return "".join(words_of(heading)) in ("", "dir", "direction")


def is_total(text: str) -> bool:
    """Return whether a cell has a word such as "total" or "mean", which marks a summary row."""
    return not _TOTAL.isdisjoint(words_of(text))


SURELY_A_NAME = 5


@lru_cache(maxsize=4096)
def name_rank(heading: str) -> int:
    """Return how likely a heading's column is to name its sites, from 0 up to 6 for "name"."""
    words = {part for word in words_of(heading) for part in _without_id(word)}
    is_name = bool(words & _NAME) or any(word.endswith(("name", "名称", "名")) for word in words)
    is_site = any(word.removesuffix("name") in _SITE for word in words)
    if is_name and (words <= _NAME or is_site):
        return 6 if words <= _NAME - {"label", "title"} else SURELY_A_NAME
    if words and words <= _SITE:
        return 4
    if is_name:
        return 3
    if words & _CODE:
        return 2 if is_site or len(words) == 1 else 1
    return int(bool(words & _PLACE))


def _without_id(word: str) -> tuple[str, ...]:
    """Return a word such as "siteid" as two words, and any other as it is."""
    bare = word.removeprefix("id").removesuffix("id")
    return (bare, "id") if bare != word and bare in _SITE else (word,)


@lru_cache(maxsize=64)
def best_name(keys: tuple[str, ...]) -> str:
    """Return the property that most likely holds a feature's name, or "" if none does."""
    best = max(keys, key=name_rank, default="")
    return best if name_rank(best) > 1 else ""
