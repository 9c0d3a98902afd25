"""Logs of LoRa packets, such as a Meshtastic range test: which were heard directly, and how well.

A packet that another node repeated carries that node's signal, so it measures nothing.
"""

import re

import numpy as np

from planner.files.measured.rows import LinkRows
from planner.geometry.arrays import Floats, Mask
from planner.model.units import signal_text
from planner.terrain.measurements import SATURATED_SNR
from planner.terrain.radio import Radio

CARRIED_HEIGHT = 1.5  # metres
_USUAL_HOP_LIMIT = 3
_RANGE_TEST = re.compile(r"seq \d+")
_PLACES_OF_A_WALK, _PLACE = 4, 1e-3  # so many squares of this side, in degrees


def leave_out_repeated(rows: LinkRows) -> None:
    """Leave out the packets that were repeated or came by the internet, as far as the log shows."""
    rows.leave_out(rows.says_yes("via_mqtt"), "that came by the internet")
    cause, heard = "that another node repeated", ~rows.failed()
    if rows.has("hops"):
        rows.leave_out(heard & (rows.counts("hops") != 0), cause)
    elif rows.has("hop_limit") and rows.has("hop_start"):
        rows.leave_out(heard & (rows.counts("hop_limit") != rows.counts("hop_start")), cause)
    elif rows.has("hop_limit"):
        # A test's own packets start with another hop limit than the rest of the traffic.
        of_test = np.array([bool(_RANGE_TEST.match(text)) for text in rows.texts("payload")], bool)
        if of_test.any():
            rows.leave_out(heard & ~of_test, "of other traffic, which may have been repeated")
        left = rows.counts("hop_limit")
        senders = np.unique(rows.texts(rows.columns.ends[0].name), return_inverse=True)[1]
        highest = np.zeros(len(left))
        np.maximum.at(highest, senders, np.where(rows.kept & np.isfinite(left), left, 0))
        # Any other highest may be that of a sender who was only ever heard through a repeater.
        is_direct = (left == highest[senders]) & np.isin(left, (highest.max(), _USUAL_HOP_LIMIT))
        rows.leave_out(heard & ~is_direct, f"{cause}, going by the hop limit")


def signal_levels(rows: LinkRows, radio: Radio) -> Floats:
    """Return each signal in dBm. Below the noise floor, an RSSI is too high by the SNR."""
    rssi, snr = rows.levels("signal", "dbm"), rows.levels("snr", "db")
    if rows.has("signal") or rows.has("loss"):
        return rssi + np.where(snr < 0, snr, 0.0)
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


def moving_ends(rows: LinkRows, ends: Floats) -> Mask:
    """Return, for the (n, 2) ends of a log's packets, whether that radio moved about."""
    moved = np.zeros((len(ends), 2), bool)
    for side, columns in enumerate(rows.columns.ends if rows.has("hop_limit") else ()):
        radios = np.unique(rows.texts(columns.name), return_inverse=True)[1]
        visits = np.column_stack([radios, np.round(ends[:, side] / _PLACE)])[rows.kept]
        places = np.bincount(np.unique(visits, axis=0)[:, 0].astype(int), minlength=len(ends))
        moved[:, side] = places[radios] >= _PLACES_OF_A_WALK
    return moved
