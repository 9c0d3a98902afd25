"""Price lists as people save them, and sites' own greatest heights and prices."""

import numpy as np
import pytest

from planner.errors import PlannerError
from planner.files.opening import read_text
from planner.files.prices import read_prices
from planner.files.site_list import ImportOptions
from planner.model.places.site_figures import GREATEST_HEIGHT, PRICE
from planner.model.prices import Mast, PriceList
from tests.files import gis_samples

MASTS = Mast(5, 0, 400), Mast(10, 150.5, 1300)


def read(tmp_path, content):
    path = tmp_path / "prices.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_prices(path)


@pytest.mark.parametrize(
    ("content", "currency"),
    [
        ("height_m,station,relay\n5,0,400\n10,150.5,1300\n", ""),
        ("\ufeffRelay,Height (m),Station,Note\r\n1300,10,150.50,pole\r\n\r\n400,5 m,0,\r\n", ""),
        ('Our prices\n\nheight,station,relay\n5,$0,$400\n10,$150.50,"$1,300"\n', "$"),
        ("height_m;station;relay\n5;0 €;400,00 €\n10;150,50 €;1.300 €\n".encode("cp1252"), "€"),
        ("mast\tstation (kr)\trelay (kr)\n5\t0\t400\n10\t150,5\t1 300\n".encode("utf-16"), "kr"),
        (gis_samples.xls([["height_m", "station", "relay"], [5, 0, 400], [10, 150.5, 1300]]), ""),
    ],
)
def test_a_list_reads_the_same_however_it_was_saved(tmp_path, content, currency):
    assert read(tmp_path, content) == PriceList(MASTS, currency)


def test_heights_in_feet(tmp_path):
    (mast,) = read(tmp_path, "height_ft,station,relay\n30,100,500").masts
    assert mast.height == pytest.approx(9.144)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("5,0,-400", "price of 5 m as a relay must be from 0 to .*, not -400"),
        ("5,-$1,400", "price of 5 m at a station must be from 0"),
        ("5,0,400\n5.0,10,500", "The height 5 m is in the price list twice"),
        ("", "The price list is empty"),
        ("5,,400", "Row 2, under 'station': it is empty"),
        ("5,0,400\n10,ask,500", "Row 3, under 'station': 'ask' is not a clear number"),
        ("5,0,1.5k", "'1.5k' is not a clear number"),
        ("5,0,3k€", "'3k€' is not a clear number"),
        ("5,0,2 mil", "'2 mil' is not a clear number"),
        ("5,0,1.300", "'1.300' is not a clear number"),
        ("5,$0,€400", "several currencies"),
        ("5000,0,400", "A mast's height must be from 0 to"),
        (
            "\n".join(f"{height},0,400" for height in range(1, 14)),
            "at most 12 masts, and this has 13",
        ),
    ],
)
def test_a_bad_list_gets_one_message_with_its_cause(tmp_path, rows, cause):
    with pytest.raises(PlannerError, match=f"prices.csv.*{cause}"):
        read(tmp_path, f"height_m,station,relay\n{rows}\n")


def test_another_table_is_no_price_list(tmp_path):
    with pytest.raises(PlannerError, match="has the columns height_m, station and relay"):
        read(tmp_path, "name,lat,lon\nA,46,7\n")


def test_sums_are_written_with_the_users_sign():
    texts = [PriceList(MASTS, sign).money(1500.5) for sign in ("$", "kr", "R$", "")]
    assert texts == ["$1,500.50", "1,500.50 kr", "R$1,500.50", "1,500.50"]
    assert PriceList(MASTS).money(149.999, down=True) == "149.99"


def test_a_candidate_has_its_own_price_and_any_site_a_greatest_height():
    text = 'name,lat,lon,Max height (ft),Price\nA,46,7,30,"$1,200"\nB,46.1,7,keep,\nC,46.2,7,,0'
    candidates = read_text(text, ImportOptions(as_candidates=True)).sites
    assert np.allclose(candidates.figure(GREATEST_HEIGHT), [9.144, 0, np.nan], equal_nan=True)
    assert np.array_equal(candidates.figure(PRICE), [1200, np.nan, 0], equal_nan=True)
    stations = read_text(text).sites
    assert list(stations.own_figures) == [GREATEST_HEIGHT] and list(stations.columns) == ["Price"]


def test_candidates_prices_in_two_currencies_are_not_used():
    found = read_text("lat,lon,Price\n46,7,$5\n46.1,7,€5", ImportOptions(as_candidates=True))
    assert PRICE not in found.sites.own_figures and "kept, but not used" in " ".join(found.notices)
