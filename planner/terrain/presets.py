"""The radios that can be chosen by name, and which of them is usual in each country.

Meshtastic's bands, powers and default channels are those of its firmware, in RadioInterface.cpp.
"""

from typing import NamedTuple

_DIPOLE = 2.15  # dBi; a limit in ERP is this much higher as EIRP
_LORA_NOISE = 10.0  # dB above the receiver's own, which is what running meshes report
_LORA_POWER = 22.0  # dBm, the most that the usual chip gives


class Firmware(NamedTuple):
    """What a mesh's software allows. Repeats are counted between a packet's two ends."""

    name: str
    stations_repeat: bool  # even those that have been given no role
    usual_repeats: int | None = None  # as it comes; None if it has no such setting
    most_repeats: int | None = None


MESHTASTIC = Firmware("Meshtastic", True, 3, 7)
MESHCORE = Firmware("MeshCore", False, 64, 64)
LORAWAN = Firmware("LoRaWAN", False)


class Preset(NamedTuple):
    """The figures of a radio that can be chosen by name."""

    label: str
    frequency: float  # MHz
    power: float  # dBm
    gain: float  # dBi, of each antenna
    sensitivity: float  # dBm
    bandwidth: float  # kHz
    eirp_limit: float | None  # dBm of power plus gain; None if that depends on a licence
    firmware: Firmware | None = None
    fade_margin: float = 10.0
    aimed: bool = False

    @property
    def noise(self) -> float:
        """The dB by which the noise at a usual site is above the receiver's own."""
        return _LORA_NOISE if self.firmware else 0.0


class _Region(NamedTuple):
    name: str
    long_fast: float  # MHz, of the default channel
    most_power: float  # dBm
    eirp_limit: float
    countries: str  # ISO 3166 codes


_EUROPE = (
    "AD AL AT AX BA BE BG CH CY CZ DE DK EE ES FI FO FR GB GG GI GR HR HU IE IM IS IT JE LI LT LU "
    "LV MC MD ME MK MT NL NO PL PT RO RS SE SI SJ SK SM TR UA VA XK"
)
_REGIONS = {
    "eu": _Region("Europe", 869.525, 27, 27 + _DIPOLE, _EUROPE),
    "us": _Region("US", 906.875, 30, 36, "US CA MX PR VI GU AS MP"),
    "anz": _Region("Australia and NZ", 919.875, 30, 30, "AU NZ AR BR CL CO"),
    "cn": _Region("China", 478.875, 19, 19 + _DIPOLE, "CN"),
    "in": _Region("India", 865.875, 30, 30 + _DIPOLE, "IN"),
    "jp": _Region("Japan", 923.375, 13, 13 + _DIPOLE, "JP"),
    "kz": _Region("Kazakhstan", 866.875, 12, 14, "KZ"),
    "kr": _Region("Korea", 922.875, 23, 23 + _DIPOLE, "KR"),
    "my": _Region("Malaysia", 922.875, 27, 27, "MY"),
    "np": _Region("Nepal", 867.875, 30, 30 + _DIPOLE, "NP"),
    "ph": _Region("Philippines", 917.875, 24, 24, "PH"),
    "ru": _Region("Russia", 869.075, 20, 20 + _DIPOLE, "RU"),
    "sg": _Region("Singapore", 917.875, 20, 20 + _DIPOLE, "SG ID"),
    "tw": _Region("Taiwan", 923.875, 27, 27 + _DIPOLE, "TW"),
    "th": _Region("Thailand", 923.875, 27, 27 + _DIPOLE, "TH"),
}
# Each with the end of its preset's name, its sensitivity and its bandwidth.
_MODEMS = {
    "LongFast": ("", -131, 250),
    "LongTurbo": ("-turbo", -128, 500),
    "MediumFast": ("-medium", -126, 250),
    "ShortFast": ("-short", -121, 250),
}
_FURTHER_CHANNELS = {
    "eu": {"MediumFast": 869.525, "ShortFast": 869.525},
    "us": {"LongTurbo": 908.75, "MediumFast": 913.125, "ShortFast": 918.875},
}


def _meshtastic_presets() -> dict[str, Preset]:
    """Return a preset for each of Meshtastic's regions and modems, by name."""
    presets = {}
    for code, region in _REGIONS.items():
        channels = {"LongFast": region.long_fast} | _FURTHER_CHANNELS.get(code, {})
        for modem, frequency in channels.items():
            ending, sensitivity, bandwidth = _MODEMS[modem]
            label, power = f"Meshtastic {modem}, {region.name}", min(region.most_power, _LORA_POWER)
            presets[f"meshtastic-{code}{ending}"] = Preset(
                label, frequency, power, 2, sensitivity, bandwidth, region.eirp_limit, MESHTASTIC
            )
    return presets


_EU_LIMIT, _US_LIMIT = _REGIONS["eu"].eirp_limit, _REGIONS["us"].eirp_limit
PRESETS = _meshtastic_presets() | {
    "meshcore-eu": Preset(
        "MeshCore, Europe (narrow)", 869.618, 22, 2, -130, 62.5, _EU_LIMIT, MESHCORE
    ),
    "meshcore-us": Preset(
        "MeshCore, US and Canada", 910.525, 22, 2, -127.5, 62.5, _US_LIMIT, MESHCORE
    ),
    "lorawan-eu": Preset("LoRaWAN EU868, SF12", 868.1, 14, 2, -137, 125, 14 + _DIPOLE, LORAWAN),
    "lorawan-us": Preset("LoRaWAN US915, SF10", 908.7, 20, 2, -132, 125, _US_LIMIT, LORAWAN),
    "wifi": Preset("Wi-Fi, 2.4 GHz", 2440, 18, 2, -82, 20_000, 20),
    "point-to-point": Preset(
        "Point to point, 5 GHz", 5600, 7, 23, -92, 20_000, 30, None, 15, aimed=True
    ),
    "vhf": Preset("Voice, 145 MHz, 5 W", 145, 37, 0, -120, 12.5, None),
    "uhf": Preset("Voice, 446 MHz, 5 W", 446, 37, 0, -120, 12.5, None),
    "pmr446": Preset("PMR446, 0.5 W", 446, 27, 0, -120, 12.5, 27 + _DIPOLE),
}

# Meshtastic's apps set a new node in the US region to LongTurbo.
PRESET_OF_COUNTRY = {
    country: "meshtastic-us-turbo" if code == "us" else f"meshtastic-{code}"
    for code, region in _REGIONS.items()
    for country in region.countries.split()
}


def preset_of_continent(longitude: float) -> str:
    """Return the likeliest preset where the country has none, by the ITU's three regions."""
    if longitude < -32:
        return PRESET_OF_COUNTRY["US"]
    return PRESET_OF_COUNTRY["AU" if longitude > 90 else "DE"]
