"""Units of length, and lengths and losses as text."""

import math
from dataclasses import dataclass

PLANE_UNITS = ("", "m", "km", "ft", "mi", "mm", "µm")
MAP_UNITS = {"m": 1.0, "km": 1000.0, "mi": 1609.344}  # in metres


def number_text(value: float, digits: int = 4, down: bool = False) -> str:
    """About `digits` significant digits. A bound is rounded `down`, so that it stays true."""
    if value == 0:
        return "0"
    places = digits - 1 - math.floor(math.log10(abs(value)))
    extreme = not 1e-5 <= abs(value) < 1e12
    if not extreme:
        places = max(places, 0)
    if down and places < 300:
        value = math.floor(value * 10.0**places * (1 + 1e-12)) / 10.0**places
    if extreme:
        return f"{value:.{digits}g}"
    text = f"{value:,.{places}f}"
    return text.rstrip("0").rstrip(".") if places else text


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


@dataclass(frozen=True)
class LengthFormat:
    unit: str = ""
    geographic: bool = False
    limit_name = "range"

    @property
    def factor(self) -> float:
        """A plan's lengths, divided by this, are in `unit`."""
        return MAP_UNITS[self.unit] if self.geographic else 1.0

    def __call__(self, length: float, digits: int = 4, down: bool = False) -> str:
        if self.geographic and self.unit == "km" and length < 1000:
            return f"{number_text(length, digits, down)} m"
        return f"{number_text(length / self.factor, digits, down)} {self.unit}".rstrip()

    def titled(self, title: str) -> str:
        """A column or axis title with the unit."""
        return f"{title} ({self.unit})" if self.unit else title


@dataclass(frozen=True)
class LossFormat:
    unit = "dB"
    factor = 1.0
    limit_name = "loss limit"

    def __call__(self, loss: float, digits: int = 4, down: bool = False) -> str:
        """To a tenth of a dB, or with more `digits` to a hundredth: the model is no finer."""
        places = 1 if digits <= 4 else 2
        if math.isnan(loss):
            return "unknown"
        if down:
            loss = math.floor(loss * 10**places * (1 + 1e-12)) / 10**places
        return f"{loss:.{places}f} dB".replace("-", "−")

    def titled(self, title: str) -> str:
        return f"{title} (dB)"


CostFormat = LengthFormat | LossFormat
