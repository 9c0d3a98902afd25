"""Logs of LoRa packets, such as a Meshtastic range test: which were heard directly, and how well.

A packet that another node repeated carries that node's signal, so it measures nothing.
"""

import re
from itertools import filterfalse, pairwise

import numpy as np

from planner.files.measured.rows import LinkRows
from planner.files.readers.tables.raw_table import Row, is_blank
from planner.geometry.arrays import Floats
from planner.model.units import signal_text
from planner.terrain.measurements import SATURATED_SNR
from planner.terrain.radio import Radio

_USUAL_HOP_LIMIT = 3
_RANGE_TEST = re.compile(r"seq \d+")
_RSSI, _CLOCK = re.compile(r"-?\d{1,3}"), re.compile(r"|time|.*:.*", re.I)
_LEAST_SNR, _QUIETEST = -32.0, -140.0  # dB that a LoRa chip can report; dBm of any receiver's noise
_UNDER_THE_FLOOR = 9.0  # dB; an RSSI so far under the receiver's own noise is not its total power


def move_rssi_back(rows: list[Row], column: int) -> None:
    """Put each RSSI of the firmware's log in its own row's `column`. It follows the line."""
    for before, row in pairwise(filterfalse(is_blank, rows)):
        if len(row) > 1 and _RSSI.fullmatch(row[0]) and _CLOCK.fullmatch(row[1].strip()):
            rssi = row.pop(0)
            if len(before) >= column and is_blank(before[column:]):
                before[column:] = [rssi]


def leave_out_repeated(rows: LinkRows) -> None:
    """Leave out the packets that were repeated or came by the internet, as far as the log shows."""
    rows.leave_out(rows.says_yes("via_mqtt"), "that came by the internet")
    cause, heard = "that another node repeated", ~rows.failed()
    of_test = np.array([bool(_RANGE_TEST.match(text)) for text in rows.texts("payload")], bool)
    if rows.has("relay_node"):
        pairs = map(_is_relayed, rows.texts(rows.columns.ends[0].name), rows.texts("relay_node"))
        rows.leave_out(heard & np.fromiter(pairs, bool), cause)
    if rows.has("hops"):
        rows.leave_out(heard & (rows.counts("hops") != 0), cause)
    elif rows.has("hop_limit") and rows.has("hop_start"):
        is_unknown = (rows.counts("hop_start") == 0) & ~of_test  # as older firmware leaves it
        rows.leave_out(heard & is_unknown, "with a hop start of 0, which may have been repeated")
        rows.leave_out(heard & (rows.counts("hop_limit") != rows.counts("hop_start")), cause)
    elif rows.has("hop_limit"):
        # A test's own packets start with another hop limit than the rest of the traffic.
        if of_test.any():
            rows.leave_out(heard & ~of_test, "of other traffic, which may have been repeated")
        left = rows.counts("hop_limit")
        senders = np.unique(rows.texts(rows.columns.ends[0].name), return_inverse=True)[1]
        highest = np.zeros(len(left))
        np.maximum.at(highest, senders, np.where(rows.kept & np.isfinite(left), left, 0))
        # Any other highest may be that of a sender who was only ever heard through a repeater.
        is_direct = (left == highest[senders]) & np.isin(left, (highest.max(), _USUAL_HOP_LIMIT))
        rows.leave_out(heard & ~is_direct, f"{cause}, going by the hop limit")


def _is_relayed(sender: str, relay: str) -> bool:
    """Return whether the last byte of the node that sent a packet on is known to be another's."""
    if not re.fullmatch(r"!?[\da-f]{4,10} (0x)?[\da-f]{1,3}", f"{sender} {relay}", re.I):
        return False
    last = (int(sender) if sender.isdecimal() else int(sender.lstrip("!"), 16)) % 256
    return not {0, last} & {int(relay, 16), int(relay) if relay.isdecimal() else -1}


def signal_levels(rows: LinkRows, radio: Radio) -> Floats:
    """Return each signal in dBm. Under the noise, most RSSIs are too high by the SNR."""
    rssi, snr = rows.levels("signal", "dbm"), rows.levels("snr", "db")
    with np.errstate(invalid="ignore"):
        is_impossible = np.isinf(snr) | (snr < _LEAST_SNR) | ((rssi - snr < _QUIETEST) & (snr > 0))
    rows.refuse(is_impossible & ~rows.failed(), "with an impossible SNR, as when its sign is lost")
    if rows.has("signal") or rows.has("loss"):
        weak = rows.kept & (snr < 0) & np.isfinite(rssi + np.where(snr < 0, snr, 0.0))
        if _includes_snr(rssi[weak], snr[weak], radio.noise_floor - radio.noise):
            rows.notices.append("The RSSI falls with the SNR, as on SX127x, so that is not added.")
            return rssi
        return rssi + np.where(weak, snr, 0.0)
    has_verdict = rows.says_yes("works")
    rows.leave_out((snr == 0) & ~has_verdict, "with no SNR")
    strong = np.isfinite(snr) & (snr > SATURATED_SNR)
    rows.leave_out(
        strong & ~has_verdict,
        f"with no RSSI, and an SNR above {SATURATED_SNR:g} dB that hides the level",
    )
    if rows.has("snr"):
        rows.notices.append(
            f"Signals are the SNR over a noise floor of {signal_text(radio.noise_floor)}: this "
            f"radio's own, and {radio.noise:g} dB of noise."
        )
    return np.where(strong | (snr == 0), np.nan, radio.noise_floor + snr)


def _includes_snr(rssi: Floats, snr: Floats, own_floor: float) -> bool:
    """Return whether the RSSIs of packets under the noise are their own, and not the noise's."""
    if len(rssi) and np.quantile(rssi, 0.1) < own_floor - _UNDER_THE_FLOOR:
        return True
    # The noise stays as the SNR falls, where the packet's own level falls dB for dB.
    return bool(len(snr) > 2 and np.ptp(snr) >= 5 and np.polyfit(snr, rssi, 1)[0] > 0.8)
