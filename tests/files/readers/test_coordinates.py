import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner.files.readers.coordinates import AmbiguousMarkError, angle, number, pair

DMS = 50 + 22 / 60 + 15.5 / 3600


@pytest.mark.parametrize(
    ("text", "degrees"),
    [
        ("50.371N", 50.371), ("3.523W", -3.523), ("S 33,9", -33.9), ("−3.5", -3.5), ("+3.5°", 3.5),
        ("50.371° N", 50.371), ("3.5 w", -3.5), ("-3.5W", -3.5), ("3.5 West", -3.5),
        ("-0°30'", -0.5), ("−0° 30′ 00″", -0.5), ("-0:30", -0.5), ("-0 30 0", -0.5),
        ("0°30'S", -0.5), ("16E21'06\"", 16 + 21 / 60 + 6 / 3600), ("16E21", 16.35),
        ("0W30", -0.5), ("3E01", 3 + 1 / 60), ("5e1", 50), ("1.5E+01", 15), ("5.0371E1", 50.371),
        ("50°22'15.5\"N", DMS), ("50º 22’ 15,5” N", DMS), ("N50°22′15.5″", DMS),
        ("50˚22´15.5´´", DMS), ("50:22:15.5", DMS), ("50 22 15.5 N", DMS), ("50-22-15.5N", DMS),
        ("50d22m15.5s", DMS), ("50d 22m 15.5s S", -DMS), ("50 deg 22' 15.50\" N", DMS),
        ("50°22'15''.5", DMS), ("502215.5N", DMS), ("0502215.5W", -DMS), ("50Â°22'15.5\"", DMS),
        ("北纬50度22分15.5秒", DMS), ("50°22'15.5\" ю.ш.", -DMS), ("50o22'15.5\"", DMS),
        ("50°22'15.5S", -DMS), ("N 50° 22.5'", 50.375), ("W 003° 30.000", -3.5),
        ("5022.500N", 50.375), ("3°30'O", -3.5), ("５０．５", 50.5), ("\xa050.5 ", 50.5),
        ("50,371", 50.371), ("(3.5)", -3.5), ("3.5-", -3.5), ("'-3.5", -3.5), ("50.5\u200e", 50.5),
    ],
)  # fmt: skip
def test_angle(text, degrees):
    assert angle(text).degrees == pytest.approx(degrees, abs=1e-12)


@pytest.mark.parametrize(
    "text",
    ["", "N", "n/a", "#REF!", "50°75'", "12-05-20", "2024-01-31", "N50S", "50.5°30'", "about 50",
     "1_0", "50.1 3.2", "1.2.3", "--5", "50°22.5'15\""],
)  # fmt: skip
def test_not_an_angle(text):
    assert angle(text) is None


@given(st.integers(0, 179), st.integers(0, 59), st.integers(0, 5999), st.sampled_from("EW"))
def test_every_sexagesimal_value(degrees, minutes, hundredths, side):
    wanted = (degrees + minutes / 60 + hundredths / 360_000) * (1 if side == "E" else -1)
    seconds, sign = f"{hundredths / 100:05.2f}", "-" * (side == "W")
    for text in (
        f"{degrees}°{minutes}'{seconds}\"{side}",
        f"{degrees}{side}{minutes:02}'{seconds}\"",
        f"{sign}{degrees} {minutes} {seconds}",
        f"{degrees:03}{minutes:02}{seconds}{side}",
    ):
        assert angle(text).degrees == pytest.approx(wanted, abs=1e-12)


@pytest.mark.parametrize(
    ("text", "mark", "value"),
    [
        ("1,234", ",", 1.234), ("1,234", ".", 1234), ("1.234", ",", 1234), ("1.234", None, 1.234),
        ("0,234", ".", 0.234), ("12,5", ".", 12.5), ("1,234.5", ",", 1234.5), ("1e3", None, 1000),
        ("1.234.567,5", ".", 1234567.5), ("1 234,5", None, 1234.5), ("1’234.5", None, 1234.5),
        ("1,234,567", None, 1234567), ("12.5 m", None, 12.5), ("12 km", None, None),
        ("1,23,4", None, None), ("1 2", None, None),
    ],
)  # fmt: skip
def test_number(text, mark, value):
    assert number(text, mark) == value


def test_a_comma_that_could_be_either_is_not_guessed():
    with pytest.raises(AmbiguousMarkError):
        number("1,234", None)


@pytest.mark.parametrize(
    "text",
    ["50.5, -3.25", "50.5,-3.25", "50.5 -3.25", "(50.5; -3.25)", "50,5 -3,25", "50,5, -3,25",
     "50°30'N 3°15'W", "N50 30.0 W3 15.0", "50.5N3.25W", "50° 30' -3° 15'", "50.5 N, 3.25 W",
     "50 30 00 N 3 15 00 W", "N 50.5 W 3.25", "50.5/-3.25", "POINT (50.5 -3.25)"],
)  # fmt: skip
def test_pair(text):
    first, second, _ = pair(text)
    assert (angle(first).degrees, angle(second).degrees) == (50.5, -3.25)
