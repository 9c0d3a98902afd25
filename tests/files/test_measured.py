from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner.errors import PlannerError
from planner.files.measured.reader import read_measured
from planner.geometry.surface import GLOBE, PLANE
from planner.model.places.site_figures import GAIN, HEIGHT, POWER
from planner.model.places.sites import Sites
from planner.model.scenario import Scenario

STATIONS = Sites.of([(11, 48), (11.1, 48.05)], ["Mill", "Farm"])
STATIONS = STATIONS.with_figures({HEIGHT: [12, np.nan], POWER: [30, np.nan], GAIN: [np.nan, 6]})
SCENARIO = Scenario(STATIONS, surface=GLOBE)
LOG = "time,from,sender name,sender lat,sender long,rx lat,rx long,rx elevation,rx snr,distance,"
LOG += "hop limit,payload"


@pytest.fixture
def read(tmp_path):
    def read(*lines, scenario=SCENARIO):
        (tmp_path / "links.csv").write_text("\n".join(lines), "utf-8")
        return read_measured(tmp_path / "links.csv", scenario)

    return read


@pytest.mark.parametrize(
    "lines",
    [
        ("lon_a,lat_a,height_a,lon_b,lat_b,height_b,frequency_mhz,loss_db",
         "12,47,3,12.5,47.5,2,868,120.5"),
        ("Lat1;Lon1;Lat2;Lon2;Height 1;Height 2;Freq (GHz);Path loss",
         "47;12;47,5;12,5;3;2;0,868;120,5"),
        ("Survey", "", "rx_lat\trx_lon\ttx_lat\ttx_lon\ttxHeight\trxHeight\tfrequency\tRSSI (dBm)",
         "47.5 N\t12.5 E\t47 N\t12 E\t3 m\t2 m\t868000000\t−94.5"),
        ("gw_lon,gw_lat,gw_height,lon,lat,height,MHz,rssi,snr,tx_power,gw_gain,gain",
         "12,47,3,12.5,47.5,2,868,-93.5,-5,14,8,0"),
        ("from_longitude,from_latitude,to_longitude,to_latitude,from_antenna_height_m,"
         "to_antenna_height_m,frequency,signal,snr", "12,47,12.5,47.5,3,2,868 MHz,-94.5 dBm,7"),
    ],
)  # fmt: skip
def test_tables_as_people_head_them(read, lines):
    assert read(*lines).measurements.table.tolist() == [[12, 47, 3, 12.5, 47.5, 2, 868, 120.5, 0]]


def test_an_end_near_a_site_or_named_for_it_has_that_sites_antenna_and_radio(read):
    named = read("From,To,Signal", "mill,Farm,-100", "Farm,Mill,does not work", "Mill,Barn,-90")
    near = read(
        "lat_a,lon_a,lat_b,lon_b,rssi,works", "48.0002,11,48.05,11.1,-100,", "48.05,11.1,48,11,,no"
    )
    for found in (named, near):
        assert found.measurements.table.tolist() == [
            [11, 48, 12, 11.1, 48.05, 5, 869.525, 30 + 2 + 6 + 100, 0],
            [11.1, 48.05, 5, 11, 48, 12, 869.525, 22 + 6 + 2 + 131 - 10, 1],
        ]
    assert (
        named.notices[0]
        == "Refused 1 row with an end that names no single station, pin or candidate site: 4."
    )


def test_rows_that_cannot_be_right_are_refused_by_number(read):
    found = read(
        "lon_a,lat_a,lon_b,lat_b,height_a,loss_db,rssi",
        *(
            "12,47,12.5,47.5,3,120,",
            "12,47,,47.5,3,120,",
            "12,47,0,0,3,120,",
            "12,47,12.5,147,3,120,",
        ),
        *("12,47,12,47,3,120,", "12,47,12.5,47.5,-3,120,", "12,47,12.5,47.5,3,,"),
        *(
            f"12,47,12.5,47.5,3,{level}"
            for level in ("-120,", "999,", ",0", ",20", ",-400", "weak,")
        ),
    )
    assert found.numbers.tolist() == [2] and found.notices[:5] == (
        "Refused 3 rows with no position: 3, 4, 5.",
        "Refused 1 row with both ends at one place: 6.",
        "Refused 1 row with a height that is not from 0 to 3,000 m: 7.",
        "Refused 1 row with no level: 8.",
        "Refused 6 rows with an impossible level: 9, 10, 11, 12, 13, 14.",
    )


def test_a_level_that_beats_free_space_or_the_receiver_is_doubted_or_refused(read):
    found = read("from,to,rssi", *(f"Mill,Farm,{level}" for level in (-20, -55, -90, -140)))
    assert found.numbers.tolist() == [3, 4, 5]
    said = " ".join(found.notices)
    assert "far stronger than in free space: 2." in said and "Kept 1 row stronger than free" in said
    assert "Kept 1 row heard below the sensitivity" in said


def test_each_sender_has_its_own_hop_limit_but_one_may_never_be_heard_directly(read):
    heard = ("A", 3), ("A", 2), ("B", 7), ("B", 3), ("C", 2)
    rows = [f"{name},12,47,12.1,47,-100,{left}" for name, left in heard]
    assert read("from,tx_lon,tx_lat,rx_lon,rx_lat,rssi,hop limit", *rows).numbers.tolist() == [2, 4]


def packet(step, snr, hop_limit=3, payload=None, rssi=""):
    where = f"48.0{step}0,11.02" if step else "0.000000,0.000000"
    payload = payload or f"seq {step}"
    return f'10:00:0{step},77,Walker,{where},48,11,400,{snr},9,{hop_limit},"{payload}"{rssi}'


def test_a_range_test_keeps_only_packets_that_were_heard_directly(read):
    direct = [packet(step, snr, rssi=",-110") for step, snr in enumerate((1, 6, -4, -12.5, 2))]
    others = (
        packet(6, 9, 2, rssi=",-79"),
        packet(7, 9, 1, rssi=",-79"),
        packet(8, 9, 7, "hi", ",-70"),
    )
    found = read(f"{LOG},rx rssi", *direct[:3], f"{LOG},rx rssi", *direct[3:], *others)
    assert found.measurements.losses.tolist() == [136, 140, 148.5, 136]
    assert found.measurements.heights.tolist() == [[1.5, 12]] * 4
    said = " ".join(found.notices)
    assert "2 packets that another node repeated" in said and "1 packet of other traffic" in said
    assert "1 row with no position: 2." in said


def test_a_log_with_no_rssi_uses_the_snr_where_that_tells_the_level(read):
    found = read(LOG, packet(1, -10, 0), packet(2, 6.25, 0), packet(3, 0, 0))
    assert found.measurements.losses.tolist() == [26 + 114] and "hides the level" in " ".join(
        found.notices
    )


@pytest.mark.parametrize(
    "columns",
    [("hop_limit,hop_start", "5,5", "5,7"), ("hops away", "0", "1"), ("viaMqtt", "false", "true")],
)
def test_a_log_may_say_outright_which_were_repeated(read, columns):
    heading, *cells = columns
    found = read(
        f"from,to,rssi,{heading}", *(f"Mill,Farm,-9{at},{cell}" for at, cell in enumerate(cells))
    )
    assert found.measurements.losses.tolist() == [128] and "Left out 1 packet" in found.notices[0]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (("name,lat,lon,rssi", "A,48,11,-90"), "only one end"),
        (("name,rssi", "A,-90"), "the two ends of each link"),
        (("lon_a,lat_a,lon_b,lat_b,packet loss", "11,48,12,48,20"), "a loss or a signal"),
        (("lon_a,lat_a,lon_b,lat_b,loss",), "no measured links under them"),
        (
            ("lon_a,lat_a,lon_b,lat_b,loss", "11,48,12,48,-90"),
            "Refused 1 row with an impossible level",
        ),
        (('{"links": []}',), "a CSV table or a workbook"),
    ],
)
def test_a_table_of_no_use_is_refused_with_the_cause(read, lines, cause):
    with pytest.raises(PlannerError, match=f"^links.csv: .*{cause}"):
        read(*lines)


def test_it_needs_a_map_and_names_need_sites(read):
    with pytest.raises(PlannerError, match="on a plane"):
        read("from,to,loss", "Mill,Farm,120", scenario=replace(SCENARIO, surface=PLANE, unit=""))
    with pytest.raises(PlannerError, match="gives no positions"):
        read("from,to,loss", "Mill,Farm,120", scenario=Scenario(surface=GLOBE))


def test_a_workbook_is_read_from_the_sheet_that_has_links(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    for row in (["From", "To", "Loss (dB)"], ["Mill", "Farm", 120.125]):
        (book["Links"] if "Links" in book else book.create_sheet("Links")).append(row)
    book.save(tmp_path / "links.xlsx")
    assert read_measured(tmp_path / "links.xlsx", SCENARIO).measurements.losses == [120.125]


CELLS = st.sampled_from(
    ["", "0", "48", "11.5", "-99", "1e999", "nan", "no", "1,234", "9 W", "seq 1"]
)


@given(st.lists(st.lists(CELLS | st.text(max_size=5), max_size=14), max_size=6))
def test_any_cells_give_links_or_our_own_error(tmp_path_factory, rows):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    head = "lon_a;lat_a;lon_b;lat_b;rssi;snr;height_a;frequency;power;gain;hop limit;loss;from"
    path.write_text("\n".join([head, *map(";".join, rows), "11;48;12;48;-90;;;;;;0"]), "utf-8")
    try:
        found = read_measured(path, SCENARIO)
    except PlannerError:
        return
    assert np.isfinite(found.measurements.table).all() and len(found.numbers) == len(
        found.measurements
    )


@pytest.mark.parametrize(
    ("heading", "heard", "silent"),
    [("hops", "0", ""), ("hop_limit,hop_start", "3,3", ","), ("hop_limit", "3", "")],
)
def test_a_link_that_failed_has_no_hops_and_is_no_repeated_packet(read, heading, heard, silent):
    found = read(f"from,to,rssi,{heading}", f"Mill,Farm,-90,{heard}", f"Farm,Mill,lost,{silent}")
    assert found.numbers.tolist() == [2, 3] and found.measurements.table[:, -1].tolist() == [0, 1]


def test_a_failure_may_stand_in_place_of_an_snr(read):
    found = read("from,to,snr", "Mill,Farm,-10", "Farm,Mill,no signal")
    assert found.measurements.table[:, -1].tolist() == [0, 1]


def test_a_frequency_marked_as_missing_is_the_radios(read):
    found = read("from,to,rssi,frequency", *(f"Mill,Farm,-90,{cell}" for cell in ("", "-", "N/A")))
    assert found.measurements.table[:, 6].tolist() == [869.525] * 3


@pytest.mark.parametrize(("heading", "is_assumed"), [("tx_power", True), ("power (W)", False)])
def test_the_unit_assumed_for_a_power_is_said(read, heading, is_assumed):
    found = read(f"from,to,rssi,{heading}", "Mill,Farm,-90,5")
    assert ("A power with no unit is taken to be in dBm." in found.notices) == is_assumed
