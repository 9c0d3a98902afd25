"""Radios, and how a link's loss stands against what one can bear."""

import math
from dataclasses import dataclass, replace
from enum import IntEnum
from numbers import Real
from typing import TYPE_CHECKING, Any, Self, cast

from planner.errors import PlannerError, brief
from planner.terrain.presets import PRESETS, Firmware, Preset

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from planner.geometry.arrays import Floats, Ints

MIN_FREQUENCY, MAX_FREQUENCY = 30.0, 50_000.0  # MHz
MAX_ANTENNA_HEIGHT = 3_000.0  # metres above the ground
MAX_SURROUNDINGS = 100.0  # metres
# In metres; houses and trees are as ITU-R P.2108 has them.
SURROUNDINGS_NAMED = {"Open": 0.0, "Houses": 10.0, "Trees": 15.0, "Tall forest": 20.0}
USUAL_SURROUNDINGS = SURROUNDINGS_NAMED["Houses"]
_SAME_BAND = 0.03  # the share by which a frequency may differ from its preset's
_LORA_TUNING = 137.0, 1020.0  # MHz
_USUAL_BANDWIDTH = 250.0  # kHz
_FLOOR_AT_ONE_KHZ = -138.0  # dBm: thermal noise, and a noise figure of 6 dB
MARGINAL = 6.0  # dB; a link with less to spare is marginal

# What each figure is called, its range and its unit.
FIGURES = {
    "frequency": ("The frequency", MIN_FREQUENCY, MAX_FREQUENCY, "MHz"),
    "power": ("The power", -50.0, 100.0, "dBm"),
    "transmit_gain": ("The sending antenna's gain", -30.0, 70.0, "dBi"),
    "receive_gain": ("The receiving antenna's gain", -30.0, 70.0, "dBi"),
    "sensitivity": ("The sensitivity", -200.0, 0.0, "dBm"),
    "fade_margin": ("The fade margin", 0.0, 100.0, "dB"),
    "noise": ("The noise", 0.0, 100.0, "dB"),
}


class Grade(IntEnum):
    """How a link fares: its margin is enough, small, negative or unknown; or it is heard."""

    GOOD = 0
    MARGINAL = 1
    FAILING = 2
    UNKNOWN = 3
    HEARD = 4


def checked_figure(value: Any, label: str, least: float, most: float, unit: str) -> float:
    """Return the value as a float, or refuse it by its `label` unless it is a number in range."""
    if isinstance(value, bool) or not (
        isinstance(value, Real) and least <= cast(float, value) <= most
    ):
        span = f"from {least:,g} to {most:,.15g} {unit}".rstrip()
        raise PlannerError(f"{label} must be {span}, not {brief(value)}.")
    return float(value)


@dataclass(frozen=True)
class Radio:
    """The figures of a radio and its antennas, from which the link budget follows."""

    frequency: float  # MHz
    power: float  # dBm
    transmit_gain: float  # dBi
    receive_gain: float
    sensitivity: float  # dBm
    fade_margin: float = 10.0  # dB, kept back for what the model does not count
    noise: float = 0.0  # dB by which the noise at a site is above the receiver's own
    aimed: bool = False  # its antennas are dishes, so a link needs a clear path and its own pair
    preset: str = ""  # the name of the one that these figures started from
    typed_power: bool = False  # if not, the power is the most that the preset allows with the gain

    def __post_init__(self) -> None:
        for name, limits in FIGURES.items():
            object.__setattr__(self, name, checked_figure(getattr(self, name), *limits))
        if not isinstance(self.aimed, bool):
            raise PlannerError(f"aimed must be true or false, not {brief(self.aimed)}.")
        if self.preset:
            _preset_named(self.preset)

    def with_figures(self, **figures: Any) -> Self:
        """Return the radio with these figures. Unless a power was typed, it follows the gain."""
        radio = replace(self, typed_power=self.typed_power or "power" in figures, **figures)
        return replace(radio, power=float(radio.powers_with(radio.transmit_gain)))

    def powers_with(self, gains: "ArrayLike") -> "Floats":
        """Return the power in dBm that is used with an antenna of each of these gains."""
        import numpy as np  # `planner --help` lists the radios, and stays quick

        if self.typed_power or not self.preset:
            return np.full(np.shape(gains), self.power)
        allowed = np.floor(self.eirp_limit - np.asarray(gains, float) + 1e-9)
        return np.asarray(allowed.clip(FIGURES["power"][1], PRESETS[self.preset].power))

    @property
    def max_loss(self) -> float:
        """The link budget in dB. A link's *margin* is this less its loss."""
        gains = self.transmit_gain + self.receive_gain
        return round(self.power + gains - self.sensitivity - self.noise - self.fade_margin, 6)

    @property
    def noise_floor(self) -> float:
        """The dBm that an SNR is measured from: the receiver's own floor, and the site's noise."""
        bandwidth = PRESETS[self.preset].bandwidth if self.preset else _USUAL_BANDWIDTH
        return round(_FLOOR_AT_ONE_KHZ + 10 * math.log10(bandwidth)) + self.noise

    @property
    def eirp_limit(self) -> float:
        """The most dBm of power plus gain that its region allows; infinite if that is unknown."""
        return (self._preset_in_band and self._preset_in_band.eirp_limit) or math.inf

    @property
    def firmware(self) -> Firmware | None:
        """Its preset's firmware; None if it has none, or no LoRa chip tunes to its frequency."""
        is_lora = _LORA_TUNING[0] <= self.frequency <= _LORA_TUNING[1]
        return PRESETS[self.preset].firmware if self.preset and is_lora else None

    def grades(self, losses: "ArrayLike") -> "Ints":
        """Return the `Grade` of each loss. NaN is a loss over unknown ground."""
        import numpy as np

        margins = self.max_loss - np.asarray(losses, float)
        tests = [margins >= MARGINAL, margins >= 0, margins < 0]
        return np.select(tests, [Grade.GOOD, Grade.MARGINAL, Grade.FAILING], Grade.UNKNOWN)

    @property
    def caveat(self) -> str:
        """A warning if the frequency is above those that the model is stated for; else empty."""
        if self.frequency <= 6_000:
            return ""
        rain = " Above 10 GHz rain and gases add loss, which is not counted. Allow for them."
        return "The model is stated only up to 6 GHz." + (rain if self.frequency > 10_000 else "")

    @property
    def preset_label(self) -> str:
        """The label of its preset; empty if it has none, or has left that one's band."""
        return self._preset_in_band.label if self._preset_in_band else ""

    @property
    def _preset_in_band(self) -> Preset | None:
        """The radio's preset, unless its frequency has been moved to another band."""
        preset = PRESETS.get(self.preset)
        return (
            preset if preset and abs(self.frequency / preset.frequency - 1) <= _SAME_BAND else None
        )


def radio_named(name: str) -> Radio:
    """Return the radio of the preset with this name."""
    preset = _preset_named(name)
    figures = preset.frequency, preset.power, preset.gain, preset.gain, preset.sensitivity
    return Radio(*figures, preset.fade_margin, preset.noise, preset.aimed, name)


def _preset_named(name: str) -> Preset:
    if not isinstance(name, str) or name not in PRESETS:
        raise PlannerError(f"There is no radio {brief(name)}. Use {', '.join(PRESETS)}.")
    return PRESETS[name]


# A scenario has this until elevation makes its radio matter, and then gets its country's.
UNCHOSEN_RADIO = replace(radio_named("meshtastic-eu"), preset="")
