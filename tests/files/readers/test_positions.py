import random
import subprocess
import sys
import warnings

import mgrs
import pytest
from pyproj import Geod, Transformer

from planner.files.readers.positions import parse_coordinate, parse_position

WRITTEN = [
    "44.25, -72.5", "44.25 -72.5", "(44.25; -72.5)", "44,25 -72,5", "72.5W 44.25N",
    "44°15'N 72°30'W", "N 44 15.0, W 72 30.0", "44:15:00.000 -72:30:00.000", "44.25, 287.5",
    "POINT (-72.5 44.25)", "SRID=4326;POINT(-72.5 44.25)",
    "0101000020E610000000000000002052C00000000000204640",
    "{'lon': -72.5, 'lat': 44.25}", '{"latitude":"44.25","longitude":"-72.5"}',
    "Lat: 44°15'N Long: 72°30'W", '{"type": "Point", "coordinates": [-72.5, 44.25, 310]}',
    "geo:44.25,-72.5", "geo:44.25,-72.5,310;u=20", "geo:0,0?q=44.25,-72.5(Barn)",
    "https://www.google.com/maps/@44.25,-72.5,15z",
    "https://www.google.co.uk/maps/place/Barn/@44.1,-72.1,9z/data=!4m6!8m2!3d44.25!4d-72.5!16s",
    "https://www.google.com/maps/place/44%C2%B015'00.0%22N+72%C2%B030'00.0%22W/@44.1,-72.1,9z",
    "https://www.google.com/maps/search/?api=1&query=44.25%2C-72.5",
    "https://www.google.com/maps/search/44.25,+-72.5", "maps.google.com/?q=44.25,-72.5",
    "https://www.openstreetmap.org/#map=14/44.25/-72.5",
    "https://www.openstreetmap.org/?mlat=44.25&mlon=-72.5#map=9/44.1/-72.1",
    "https://maps.apple.com/?q=Barn&ll=44.25,-72.5",
    "https://maps.apple.com/place?coordinate=44.25,-72.5&name=Barn",
    "https://www.bing.com/maps?cp=44.25~-72.5",
    "https://www.bing.com/maps?cp=44.1~-72.1&lvl=9&sp=Point.44.25_-72.5_Mill",
]  # fmt: skip


@pytest.mark.parametrize("text", WRITTEN)
def test_forms_of_one_position(text):
    assert parse_position(text, True) == pytest.approx((-72.5, 44.25), abs=1e-12)


@pytest.mark.parametrize(
    "text",
    [
        "", "Barn", "44.25", "44,25", "95.5, 10.5", "44N 72S", "nan, nan", "geo:0,0?q=Barn",
        "https://maps.app.goo.gl/a1B2c3", "https://www.google.com/maps/place/Barn+12",
        "https://www.google.com/maps/dir/Barn/Mill/@44.25,-72.5,9z",
        "https://yandex.ru/maps/?ll=37.6,55.7", "geo:44.25,-72.5;crs=moon", "ZZ99", "TQ 123 45",
        "TI 123 456", "32T AS 96000 85000", "31C 722000 5150000", "61T 722000 5150000",
        "SRID=99999;POINT(1 2)", "18S 560000 4300000",  # in New Jersey, and in Chile too
        "30N VA 63 80", "30U AA 63 80", "30I VA 63 80", "30U VI 63 80", "61U EA 63 80", "32XMH0000",
    ],
)  # fmt: skip
def test_what_is_no_position(text):
    assert parse_position(text, True) is None


@pytest.mark.parametrize(
    ("text", "place", "metres"),
    [
        ("JJ00", (1, 0.5), 0.01), ("jj00aa", (1 / 24, 1 / 48), 0.01),
        ("RR99xx99", (180 - 1 / 240, 90 - 1 / 480), 0.01),
        ("NN 16667 71283", (-5.0035, 56.7969), 100),  # Ben Nevis
        ("sh609543", (-4.0762, 53.0685), 150),  # Snowdon
        ("HU 47 41", (-1.149, 60.155), 800),  # Lerwick
        ("V 803 844", (-9.7427, 51.9994), 150),  # Carrauntoohil
        ("31N 500000 0", (3, 0), 0.01), ("31 south 500000 10000000", (3, 0), 0.01),
        ("56H 334900 6252290", (151.2153, -33.8568), 100),  # Sydney Opera House
        ("56S 334900mE 6252290mN", (151.2153, -33.8568), 100),
        ("18S 323480 4306480", (-77.0353, 38.8895), 100),  # the Washington Monument
    ],
)  # fmt: skip
def test_references_to_known_places(text, place, metres):
    assert Geod(ellps="WGS84").inv(*parse_position(text, True), *place)[2] < metres


def test_mgrs_references_are_read_as_the_mgrs_library_reads_them():
    rng, oracle = random.Random(0), mgrs.MGRS()
    for _ in range(2_000):
        place = rng.uniform(-80, 84), rng.uniform(-180, 180)
        reference = oracle.toMGRS(*place, MGRSPrecision=rng.randint(3, 5))
        expected = oracle.toLatLon(reference)[::-1]
        assert parse_position(reference, True) == pytest.approx(expected, abs=1e-9), reference


def test_utm_and_mgrs_agree_in_every_band():
    rng = random.Random(0)
    for _ in range(60):
        place = rng.uniform(-180, 0), rng.uniform(-79, 83)
        reference = mgrs.MGRS().toMGRS(*place[::-1])
        epsg = int(reference[:2]) + (32600 if place[1] > 0 else 32700)
        x, y = Transformer.from_crs(4326, epsg, always_xy=True).transform(*place)
        zone = reference[:3].replace("S", " north")
        for text in (reference, f"{zone} {x:.1f} {y:.1f}"):
            assert Geod(ellps="WGS84").inv(*parse_position(text, True), *place)[2] < 1.5, text


def test_a_plane_has_x_first_and_no_angles():
    for text in ("120,45", "120 45", "(120, 45)", "120,0; 45,0", "POINT (120 45)"):
        assert parse_position(text, False) == (120, 45)
    for text in ("44N 72W", "JO31NK", "1e999 2", "geo:1,2", "7"):
        assert parse_position(text, False) is None


def test_one_coordinate():
    for text in ("44.26 N", "44,26", "44°15'36\"", "N 44 15.6", "44:15:36.000"):
        assert parse_coordinate(text, 1, True) == pytest.approx(44.26)
    assert parse_coordinate("72.5 W", 0, True) == parse_coordinate("287.5", 0, True) == -72.5
    assert parse_coordinate("1 200,5", 0, False) == 1200.5
    for text, axis, geographic in (("44 N", 0, True), ("91", 1, True), ("inf", 0, False)):
        assert parse_coordinate(text, axis, geographic) is None


def test_any_text_gives_a_position_or_none(long_run):
    seeds = [*WRITTEN, "JO31NK", "32T LS 96000 85000", "TQ 300 803", "31T 722000 5150000"]
    scraps = ["", *"09 ,.-[/%:@&S°²٣\0\ud800", "e999", "9" * 400]
    for seed in range(100_000 if long_run else 4_000):
        rng = random.Random(seed)
        text = rng.choice(seeds)
        for _ in range(rng.randint(1, 3)):
            at = rng.randint(0, len(text))
            text = text[:at] + rng.choice(scraps) + text[at + rng.randint(0, 2) :]
        with warnings.catch_warnings(action="error"):
            x, y = parse_position(text, True) or (0, 0)
            parse_position(text, False)
        assert abs(x) <= 180 and abs(y) <= 90, text


def test_degrees_need_no_large_library():
    code = (
        "import sys; from planner.files.readers.positions import parse_position;"
        "assert parse_position('1.5, 2.5', True);"
        "assert not {'pyproj', 'shapely', 'scipy', 'numba', 'mgrs'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
