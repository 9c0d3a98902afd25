"""Units of length, and lengths and losses as text."""

import math
import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

from planner.terrain.propagation import BLOCKED

if TYPE_CHECKING:
    from planner.geometry.arrays import Floats
    from planner.geometry.surface import Surface


def number_text(value: float, digits: int = 4, down: bool = False) -> str:
    """Return a number to about `digits` significant digits. Round a bound `down`, to stay true."""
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
    """Return a count with its noun, such as "1 relay" or "3 relays"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def and_more(named: list[str], count: int) -> str:
    """Return the `named` ones of `count` things as a list that ends "and 7 more"."""
    return ", ".join(named) + (f" and {count - len(named):,} more" if count > len(named) else "")


def percent(share: float) -> str:
    """Return a share as a percentage, with a decimal below 20% and just short of 100%."""
    if 0.9995 <= share < 1:
        return "Over 99.9%"
    return f"{share:.1%}" if share < 0.2 or 0.99 < share < 1 else f"{share:,.0%}"


def share_text(share: float, up: bool = False) -> str:
    """Return a share that is covered, rounded down so that it never flatters; a bound, `up`."""
    tenths = math.ceil(1000 * share - 1e-6) if up else math.floor(1000 * share + 1e-6)
    return f"{tenths / 10:.1f}%".replace("100.0", "100")


def percent_up(share: float) -> str:
    """Return a share as a percentage that is rounded up, so that "within" it stays true."""
    steps = 10 if share >= 1e-3 else 100
    return f"{math.ceil(100 * share * steps * (1 - 1e-9)) / steps:g}%"


@dataclass(frozen=True)
class ShownUnit:
    """The unit in which people read and type lengths that are stored in another."""

    unit: str = ""
    factor: float = 1.0  # a stored length, divided by this, is in `unit`

    def figure(self, length: float) -> float:
        """Return a stored length in this unit: in full if it was typed so, and else rounded."""
        exact = float(f"{length / self.factor:.12g}")
        is_typed = self.factor in (1, 1000) or exact == float(f"{exact:.6g}")
        return exact if is_typed else self._rounded(exact)

    def stored(self, figure: float) -> float:
        """Return the length to store for a figure that was typed in this unit."""
        return float(f"{figure * self.factor:.12g}")

    def in_unit(self, lengths: "Floats") -> "Floats":
        """Return stored lengths as plain numbers in `unit`."""
        return lengths / self.factor

    def titled(self, title: str) -> str:
        """Return a column or axis title with the unit."""
        return f"{title} ({self.unit})" if self.unit else title

    def _rounded(self, figure: float) -> float:
        return float(f"{figure:.4g}")


class HeightFormat(ShownUnit):
    """Heights, which are stored in metres, as text."""

    def __call__(self, height: float) -> str:
        """Return the height of a mast as text with its unit."""
        return f"{self.figure(height):,.4g} {self.unit}"

    def whole(self, height: float) -> str:
        """Return a height that is only roughly known, such as the ground's, in whole units."""
        return "unknown" if math.isnan(height) else f"{height / self.factor:z,.0f} {self.unit}"

    def at_least(self, height: float) -> str:
        """Return a height in whole units, rounded up so that such a mast is enough."""
        return f"{math.ceil(height / self.factor):,} {self.unit}"

    def span(self, low: float, high: float) -> str:
        """Return a range of heights in words, by which a wrong layer or unit of elevation shows."""
        return (
            "no heights" if math.isnan(low) else f"{low / self.factor:z,.0f} to {self.whole(high)}"
        )

    def usual_mast(self, height: float) -> float:
        """Return the height at which to propose a mast. In feet, that is the nearest 5."""
        return self.stored(5 * round(height / self.factor / 5)) if self == FEET else height

    def _rounded(self, figure: float) -> float:
        return round(figure, 1)


METRES, FEET = HeightFormat("m", 1.0), HeightFormat("ft", 0.3048)


@dataclass(frozen=True)
class LengthFormat(ShownUnit):
    """Lengths as text, and the words for comparing them. They are compared by ratio."""

    stored_unit: str = ""  # of a plan's own figures, and of exports
    limit_name, bottleneck_name, change_unit = "range", "Bottleneck", "%"
    limit_field, limit_flag = "link_range", "--range"  # the option that gives a limit
    worst, less, beats = "longest", "shorter", "is shorter"

    @classmethod
    def on(cls, surface: "Surface", unit: str = "") -> Self:
        """Return the format of lengths on a surface, in this unit or else its usual one."""
        unit = unit or surface.usual_unit
        return cls(unit, surface.units[unit], surface.stored_unit or unit)

    @property
    def heights(self) -> HeightFormat:
        """The format of heights: feet go with a map's miles, and metres with all else."""
        return FEET if (self.unit, self.stored_unit) == ("mi", "m") else METRES

    @property
    def short(self) -> ShownUnit:
        """The unit for short lengths: metres beside kilometres, and feet beside miles."""
        return self if self.factor == 1 else self.heights

    def unit_for(self, length: float) -> ShownUnit:
        """Return the unit in which this length is written."""
        return self.short if length < 1000 * self.short.factor else self

    def __call__(self, length: float, digits: int = 4, down: bool = False) -> str:
        """Return a length as text with its unit. A bound is rounded `down`."""
        shown = self.unit_for(length)
        return f"{number_text(length / shown.factor, digits, down)} {shown.unit}".rstrip()

    def area(self, square_metres: float) -> str:
        """Return an area of a map, to two digits."""
        unit, side = ("mi", self.factor) if self.heights == FEET else ("km", 1000)
        return f"{float(f'{square_metres / side**2:.2g}'):,g} {unit}²"

    def shortened(self, limit: float, factor: float) -> float:
        """Return the round limit of links that are `factor` times shorter."""
        return float(f"{limit / factor:.3g}")

    def change(self, length: float, base: float) -> float:
        """Return by how much a length is above `base`, in `change_unit`; NaN if that is nothing."""
        share = length / base - 1 if base else math.nan
        return 0.0 if abs(share) <= 1e-9 else 100 * share

    def gap(self, gap: float, base: float) -> str:
        """Return by how much a cost is above `base`; empty if that is too little to tell."""
        return percent(gap / base) if base and gap / base > 5e-4 else ""

    def narrow_gap(self, gap: float, bound: float) -> str:
        """Return a gap above a bound, rounded up; empty unless that is nearly optimal."""
        return percent_up(gap / bound) if gap <= 0.05 * bound else ""

    def change_text(self, change: float) -> str:
        """Return the size of a change that is given in `change_unit`."""
        places = 1 if abs(change) >= 1 else 2 if change else 0
        return f"{abs(change):,.{places}f}%"

    def rounded_up(self, length: float) -> float:
        """Return the next length that is shown in full, so that typing it in gives as much."""
        factor = self.unit_for(length).factor
        digit = 10.0 ** (math.floor(math.log10(length / factor)) - 3)
        step = (digit if factor <= 1 else min(digit, 1)) * factor
        return float(f"{math.ceil(length / step * (1 - 1e-11)) * step:.12g}")


@dataclass(frozen=True)
class LossFormat:
    """Losses as text, and the words for comparing them. They are compared by difference."""

    unit = stored_unit = change_unit = "dB"
    factor = 1.0
    limit_name, bottleneck_name = "loss limit", "Worst loss"
    limit_field, limit_flag = "max_loss", "--max-loss"
    worst, less, beats = "worst", "less", "loses less"

    def __call__(self, loss: float, digits: int = 4, down: bool = False) -> str:
        """Return a loss to 0.1 dB, or with over 4 `digits` to 0.01: the model is no finer."""
        places = 1 if digits <= 4 else 2
        if math.isnan(loss):
            return "unknown"
        if is_blocked(loss):
            return "blocked"
        if down:
            loss = math.floor(loss * 10**places * (1 + 1e-12)) / 10**places
        return f"{loss:.{places}f} dB".replace("-", "−")

    def margin(self, margin: float) -> str:
        """Return a link's margin with that word, or else what leaves it none."""
        return NOT_CLEAR if is_blocked(margin) else f"margin {self(margin)}"

    def in_unit(self, losses: "Floats") -> "Floats":
        """Return losses as plain numbers. A blocked link's is off any scale, and so is NaN."""
        plain = losses.astype(float)
        plain[losses >= BLOCKED] = math.nan
        return plain

    def shortened(self, limit: float, factor: float) -> float:
        """Return the loss limit of links that are `factor` times shorter in free space."""
        return max(round(limit - 20 * math.log10(factor), 1), 1)

    def change(self, loss: float, base: float) -> float:
        """Return the dB by which a loss is above `base`."""
        return loss - base

    def titled(self, title: str) -> str:
        """Return a column or axis title with the unit."""
        return f"{title} (dB)"

    def gap(self, gap: float, base: float) -> str:
        """Return a difference in dB as text; empty if it is tiny, or a blocked link's."""
        return self(gap) if gap > 0.05 and not is_blocked(gap) else ""

    def narrow_gap(self, gap: float, bound: float) -> str:
        """Return a gap above a bound, rounded up; empty if it is over 1 dB."""
        return self(self.rounded_up(gap)) if gap <= 1 else ""

    def change_text(self, change: float) -> str:
        """Return the size of a change in dB as text, without its sign."""
        return self(abs(change))

    def rounded_up(self, loss: float) -> float:
        """Return a loss rounded up to a tenth of a dB."""
        return math.ceil(loss * 10) / 10


NOT_CLEAR = "too near the ground for dishes"


def is_blocked(decibels: float) -> bool:
    """Return whether a cost, a margin or a difference is that of a blocked link between dishes."""
    return abs(decibels) > 0.7 * BLOCKED


CostFormat = LengthFormat | LossFormat


def signal_text(signal: float) -> str:
    """Return a signal to the nearest dB, since no prediction is finer."""
    return "unknown" if math.isnan(signal) else f"{signal:z.0f} dBm".replace("-", "−")


def odds_text(chance: float) -> str:
    """Return a chance in tenths, which never says that a thing is certain or impossible."""
    if math.isnan(chance):
        return "unknown"
    tenths = round(10 * chance)
    return {0: "under 1 in 10", 10: "over 9 in 10"}.get(tenths, f"about {tenths} in 10")


_BEFORE_A_UNIT = re.compile(r"(?<=\d) (?=(?:[kc]?m|mi|ft|dB[mi]?|[kMG]Hz|m?s|[kMG]B)\b|%)")


def unbroken(text: str) -> str:
    """Return the text with each number tied to its unit, so that no line ends between them."""
    return _BEFORE_A_UNIT.sub("\N{NO-BREAK SPACE}", text)
