"""Radios, and how a link's loss stands against what one can bear."""

from dataclasses import dataclass
from enum import IntEnum
from numbers import Real
from typing import TYPE_CHECKING, Any, cast

from planner.errors import PlannerError, brief

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from planner.geometry.arrays import Ints

MIN_FREQUENCY, MAX_FREQUENCY = 30.0, 50_000.0  # MHz
MAX_ANTENNA_HEIGHT = 3_000.0  # metres above the ground
MAX_SURROUNDINGS = 100.0  # metres
SURROUNDINGS_NAMED = {"Open": 0.0, "Houses or trees": 10.0, "Tall forest": 20.0}  # metres
USUAL_SURROUNDINGS = SURROUNDINGS_NAMED["Houses or trees"]
MARGINAL = 6.0  # dB; a link with less to spare is marginal

# What each figure is called, its range and its unit.
FIGURES = {
    "frequency": ("The frequency", MIN_FREQUENCY, MAX_FREQUENCY, "MHz"),
    "power": ("The power", -50.0, 100.0, "dBm"),
    "transmit_gain": ("The sending antenna's gain", -30.0, 70.0, "dBi"),
    "receive_gain": ("The receiving antenna's gain", -30.0, 70.0, "dBi"),
    "sensitivity": ("The sensitivity", -200.0, 0.0, "dBm"),
    "fade_margin": ("The fade margin", 0.0, 100.0, "dB"),
}


class Grade(IntEnum):
    GOOD = 0
    MARGINAL = 1
    FAILING = 2
    UNKNOWN = 3


def checked_figure(value: Any, label: str, least: float, most: float, unit: str) -> float:
    if isinstance(value, bool) or not (
        isinstance(value, Real) and least <= cast(float, value) <= most
    ):
        raise PlannerError(
            f"{label} must be from {least:,g} to {most:,g} {unit}, not {brief(value)}."
        )
    return float(value)


@dataclass(frozen=True)
class Radio:
    frequency: float  # MHz
    power: float  # dBm
    transmit_gain: float  # dBi
    receive_gain: float
    sensitivity: float  # dBm
    fade_margin: float = 10.0  # dB, kept back for what the model does not count

    def __post_init__(self) -> None:
        for name, limits in FIGURES.items():
            object.__setattr__(self, name, checked_figure(getattr(self, name), *limits))

    @property
    def max_loss(self) -> float:
        """What a link can bear, in dB. A link's *margin* is this less its loss."""
        gains = self.transmit_gain + self.receive_gain
        return round(self.power + gains - self.sensitivity - self.fade_margin, 6)

    def grades(self, losses: "ArrayLike") -> "Ints":
        """The `Grade` of each loss; NaN is a loss over unknown ground."""
        import numpy as np  # `planner --help` lists the radios, and stays quick

        margins = self.max_loss - np.asarray(losses, float)
        tests = [margins >= MARGINAL, margins >= 0, margins < 0]
        return np.select(tests, [Grade.GOOD, Grade.MARGINAL, Grade.FAILING], Grade.UNKNOWN)

    @property
    def caveat(self) -> str:
        if self.frequency <= 6_000:
            return ""
        rain = " Above 10 GHz rain and gases add loss, which is not counted. Allow for them."
        return "The model is stated only up to 6 GHz." + rain * (self.frequency > 10_000)

    @property
    def preset_label(self) -> str:
        """The label of the preset that has just these figures; empty if none does."""
        return next((each.label for each in PRESETS.values() if each.radio == self), "")


@dataclass(frozen=True)
class Preset:
    label: str
    radio: Radio


def _meshtastic(name: str, region: str, *frequencies: float) -> dict[str, Preset]:
    """Return a preset for each frequency given: LongFast, then MediumFast, then ShortFast."""
    speeds = ("", "LongFast", -131), ("-medium", "MediumFast", -126), ("-short", "ShortFast", -121)
    return {
        f"meshtastic-{name}{suffix}": Preset(
            f"Meshtastic {speed}, {region}", Radio(frequency, 22, 2, 2, sensitivity)
        )
        for (suffix, speed, sensitivity), frequency in zip(speeds, frequencies, strict=False)
    }


PRESETS = {
    **_meshtastic("eu", "Europe", 869.525, 869.525, 869.525),
    **_meshtastic("us", "US", 906.875, 913.125, 918.875),
    **_meshtastic("anz", "Australia and NZ", 919.875),
    "meshcore-eu": Preset("MeshCore, Europe (narrow)", Radio(869.618, 22, 2, 2, -130)),
    "meshcore-us": Preset("MeshCore, US and Canada", Radio(910.525, 22, 2, 2, -127.5)),
    "lorawan-eu": Preset("LoRaWAN EU868, SF12", Radio(868.1, 14, 2, 2, -137)),
    "lorawan-us": Preset("LoRaWAN US915, SF10", Radio(908.7, 20, 2, 2, -132)),
    "wifi": Preset("Wi-Fi, 2.4 GHz", Radio(2440, 18, 2, 2, -82)),
    "point-to-point": Preset("Point to point, 5 GHz", Radio(5600, 7, 23, 23, -92, 15)),
    "vhf": Preset("Voice, 145 MHz, 5 W", Radio(145, 37, 0, 0, -120)),
    "uhf": Preset("Voice, 446 MHz, 5 W", Radio(446, 37, 0, 0, -120)),
    "pmr446": Preset("PMR446, 0.5 W", Radio(446, 27, 0, 0, -120)),
}
DEFAULT_RADIO = PRESETS["meshtastic-eu"].radio


def usual_radio_at(longitude: float, latitude: float) -> Radio:
    """Return Meshtastic's radio for the Americas, for Australia and New Zealand, or for Europe."""
    if longitude > 110 and latitude < -9:
        return PRESETS["meshtastic-anz"].radio
    return PRESETS["meshtastic-us"].radio if longitude < -32 else DEFAULT_RADIO


def radio_named(name: str) -> Radio:
    if not isinstance(name, str) or name not in PRESETS:
        raise PlannerError(f"There is no radio {brief(name)}. Use {', '.join(PRESETS)}.")
    return PRESETS[name].radio
