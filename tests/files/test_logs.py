"""Drive tests, range tests and surveys as radios and their apps write them."""

from dataclasses import replace

import numpy as np
import pytest

from planner.errors import PlannerError
from planner.files.measured.ends import MissingEndError
from planner.files.measured.reader import links_in, read_measured
from planner.model.places.sites import Sites
from tests.files.samples import ridge
from tests.files.test_measured import LOG, SCENARIO, packet

WALK = [(11.01, 48.01), (11.02, 48.02), (11.03, 48.01), (11.04, 48.03)]
MILL, FARM = [11, 48], [11.1, 48.05]


@pytest.fixture
def log(tmp_path):
    def log(*lines, scenario=SCENARIO, fixed=None):
        (tmp_path / "log.csv").write_text("\n".join(lines), "utf-8")
        return read_measured(tmp_path / "log.csv", scenario, fixed)

    return log


def levels(log, heading, *cells):
    """The signals that these cells give, for a link between usual radios."""
    found = log(f"lon_a,lat_a,lon_b,lat_b,{heading}", *(f"12,47,12.5,47.5,{it}" for it in cells))
    return (26 - found.measurements.losses).tolist(), " ".join(found.notices)


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("latE7_a,lonE7_a,latE7_b,lonE7_b", "470000000,-120000000,475000000,-125000000"),
        ("tx lat N,tx long W,rx lat N,rx long W", "47,12,47.5,12.5"),
        ("from position,to position", '"47.0, -12.0","47.5, -12.5"'),
        ("lat_a,lon_a,lat_b,lon_b", "47°00'N,12°00'W,47°30'N,12°30'W"),
        ("lat_a,lon_a,lat_b,lon_b", "47,348,47.5,347.5"),
    ],
)
def test_positions_are_read_as_in_a_site_list(log, heading, cells):
    found = log(f"{heading},loss_db", f"{cells},130")
    assert found.measurements.ends.tolist() == [[[-12, 47], [-12.5, 47.5]]]


@pytest.mark.parametrize(
    "heading",
    ["channel_rssi,loRaSNR", "rx_metadata.0.rssi,rx_metadata.0.snr", "RSSI b (dBm),SNR b",
     "gatewayRssi,lsnr", "Packet RSSI,Signal to noise ratio"],
)  # fmt: skip
def test_levels_under_the_headings_that_servers_give_them(log, heading):
    assert levels(log, heading, "-110,-4")[0] == [-114]


def test_the_end_that_a_level_is_named_for_received_it(log):
    found = log("base_lon,base_lat,lon,lat,base_rssi", "11,48,11.02,48.02,-100")
    assert found.measurements.ends.tolist() == [[[11.02, 48.02], MILL]]


@pytest.mark.parametrize("heading", ["Loss (%)", "loss", "packet_loss"])
def test_a_loss_of_packets_is_no_path_loss(log, heading):
    assert levels(log, f"{heading},rssi", "0,-100", "95,-120")[0] == [-100, -120]


@pytest.mark.parametrize("snr", [58.5, 245, -128, "low"])
def test_an_impossible_snr_is_refused(log, snr):
    signals, said = levels(log, "rssi,snr", f"-112,{snr}", "-80,38")
    assert signals == [-80] and "1 row with an impossible SNR" in said


@pytest.mark.parametrize("floor", [-114, -104, -96])
@pytest.mark.parametrize("chip", ["SX126x", "SX127x"])
def test_the_snr_counts_once_on_either_chip(log, chip, floor):
    snrs = np.array([6, -3, -5.5, -8, -11.25, -15])
    signals = floor + snrs
    total = 10 * np.log10(10 ** (signals / 10) + 10 ** (floor / 10))
    rssis = np.round(total + np.minimum(snrs, 0) * (chip == "SX127x"))
    found = levels(log, "rssi,snr", *(f"{a},{b}" for a, b in zip(rssis, snrs, strict=True)))[0]
    assert found == pytest.approx(signals, abs=2.3)


def test_a_row_with_a_cell_too_many_is_refused_but_a_last_text_may_spill(log):
    rows = "-110,-4,25,far", "-110,-4,25,", "-111,-4,far, and wet", "-112,-4,far"
    signals, said = levels(log, "rssi,snr,note", *rows)
    assert signals == [-115, -116] and "2 rows with more cells than headings" in said
    assert levels(log, "rssi", "-100,", "-101,")[0] == [-100, -101]


@pytest.mark.parametrize("end", ["\n", "\r\n", ",\n", "\n \n"])
def test_the_firmware_writes_each_rssi_after_its_line(log, end):
    first, second = (
        f"{LOG},rx rssi{end}" + "".join(f"{packet(at, 2, 0)}{end}{-100 - at}," for at in steps)
        for steps in ((1, 2), (3, 4))
    )
    assert (26 - log(first + second).measurements.losses).tolist() == [-101, -102, -103, -104]


def test_a_hop_start_of_zero_and_another_relay_node_are_not_direct(log):
    packets = "0,0,,hi", "0,0,,seq 1", "3,3,4d,hi", "3,3,77,hi", "3,3,c7,hi", "3,3,0,hi"
    heading = "from,tx_lon,tx_lat,rx_lon,rx_lat,rssi,hop limit,hop start,relay node,payload"
    found = log(heading, *(f"!0000104d,12,47,12.1,47,-100,{it}" for it in packets))
    assert found.numbers.tolist() == [3, 4, 5, 7]


@pytest.mark.parametrize(
    ("height", "ground", "taken"), [(720, None, 5), (104, ridge(), 5), (104, None, 104)]
)
def test_heights_above_the_sea_are_no_masts(log, height, ground, taken):
    rows = (f"{x},{y},{height},11.05,48.08,8,-100" for x, y in WALK)
    scenario = SCENARIO.with_terrain(ground=ground)
    found = log("lon_a,lat_a,height_a,lon_b,lat_b,height_b,rssi", *rows, scenario=scenario)
    assert found.measurements.heights.tolist() == [[taken, 8]] * 4


def test_a_blurred_end_goes_onto_the_only_site_in_its_cell_or_is_left_out(log):
    middle = ((np.array([111_000_000, 480_500_000]) & (-1 << 19)) + (1 << 18)) / 1e7
    lines = ["sender long,sender lat,rx long,rx lat,rssi", "11.3,48.2,11,48,-100"]
    lines += [f"{middle[0]},{middle[1]},{x},{y},-100" for x, y in WALK]
    assert log(*lines).measurements.ends[1:, 0].tolist() == [FARM] * 4
    for others in ([], [FARM, [11.101, 48.051]]):
        found = log(*lines, scenario=replace(SCENARIO, stations=Sites.of([MILL, *others])))
        assert found.numbers.tolist() == [2] and "4 packets whose position" in found.notices[0]


def drive(heading, *cells):
    rows = zip(WALK, cells * 4, strict=False)
    return [f"latitude,longitude,rssi,{heading}", *(f"{y},{x},-100,{it}" for (x, y), it in rows)]


def test_a_drive_test_takes_its_fixed_ends_from_the_stations_that_it_names(log):
    found = log(*drive("device_id,gateway_id", "t,mill", "t,Farm", "t,other"))
    assert found.measurements.ends.tolist() == [
        [list(WALK[at]), site] for at, site in ((0, MILL), (1, FARM), (3, MILL))
    ]
    assert found.measurements.heights.tolist() == [[1.5, 12], [1.5, 5], [1.5, 12]]
    assert log(*drive("gateway", "mill", "Farm"), fixed="Farm").numbers.tolist() == [3, 5]
    with pytest.raises(PlannerError, match="'a', 'b', and no site has such a name"):
        log(*drive("gwaddr", "a", "b"), fixed="Mill")


@pytest.mark.parametrize("fixed", ["mill", "48.0, 11.0", (11.0, 48.0)])
def test_or_from_the_site_that_is_chosen(log, fixed):
    lines = drive("pingSuccess,path", "true,aa", "false,")
    found = log(*lines, fixed=fixed).measurements
    assert found.ends[:, 0].tolist() == [MILL] * 4 and found.failed.tolist() == [0, 1, 0, 1]
    with pytest.raises(MissingEndError):
        log(*lines)
    with pytest.raises(PlannerError, match="'Barn' is no single site"):
        log(*lines, fixed="Barn")


def test_a_table_that_names_both_ends_may_give_the_position_of_one(log):
    found = log("from,to,lat,lon,loss", "Mill,Farm,48,11,120")
    assert found.measurements.table[0, :6].tolist() == [*MILL, 12, *FARM, 5]


def test_neither_a_list_of_nodes_nor_our_own_predictions_are_measurements(log, tmp_path):
    (tmp_path / "nodes.csv").write_text("name,lat,lon,snr\nMill,48,11,4")
    assert links_in(tmp_path / "nodes.csv") is None
    with pytest.raises(PlannerError, match="own predictions"):
        log("from,to,loss_db,margin_db,grade", "Mill,Farm,120,17,good")
