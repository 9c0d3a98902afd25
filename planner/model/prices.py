"""The masts that can be bought, with their prices, and sums of money as text."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from planner.errors import PlannerError, brief
from planner.model.limits import MAX_MASTS, MAX_PRICE
from planner.terrain.radio import MAX_ANTENNA_HEIGHT, checked_figure

_LONGEST_SIGN = 6


class Mast(NamedTuple):
    """One row of a price list."""

    height: float  # of the antenna, in metres above the ground
    station: float  # the price of this mast at a station
    relay: float  # the price of a whole new relay with it


@dataclass(frozen=True)
class PriceList:
    """The masts on offer, the lowest first, and the user's sign for money."""

    masts: tuple[Mast, ...]
    currency: str = ""

    def __post_init__(self) -> None:
        if not self.masts:
            raise PlannerError("The price list is empty. Give a row for each mast on offer.")
        if len(self.masts) > MAX_MASTS:
            raise PlannerError(
                f"A price list holds at most {MAX_MASTS} masts, and this has {len(self.masts):,}."
            )
        masts = sorted(_checked(*mast) for mast in self.masts)
        for lower, higher in pairwise(masts):
            if lower.height == higher.height:
                raise PlannerError(f"The height {lower.height:g} m is in the price list twice.")
        sign = self.currency
        if len(sign) > _LONGEST_SIGN or not sign.isprintable() or any(map(str.isdigit, sign)):
            raise PlannerError(
                f"The sign for money is a few letters or a symbol, such as $, not {brief(sign)}."
            )
        object.__setattr__(self, "masts", tuple(masts))

    @property
    def is_example(self) -> bool:
        """Whether these are the made-up prices that the window starts with."""
        return self.masts == EXAMPLE_PRICES.masts and self.currency == EXAMPLE_PRICES.currency

    @property
    def usual_relay(self) -> float:
        """The cheapest relay's price or, if that is free, the least price that is not."""
        paid = (price for mast in self.masts for price in mast[1:] if price)
        return min(mast.relay for mast in self.masts) or min(paid, default=1.0)

    @property
    def affixes(self) -> tuple[str, str]:
        """What stands before a sum, and what after: a symbol goes first, and letters last."""
        return ("", f" {self.currency}") if self.currency[-1:].isalpha() else (self.currency, "")

    def money(self, amount: float, down: bool = False) -> str:
        """Return a sum with its sign, such as "$1,500" or "1,500 kr". A bound is rounded `down`."""
        cents = math.floor(100 * amount + 1e-6) if down else round(100 * amount)
        return f"{cents / 100:,.2f}".removesuffix(".00").join(self.affixes)


def _checked(height: float, station: float, relay: float) -> Mast:
    """Return a row of a price list, or raise PlannerError with what is wrong in it."""
    height = checked_figure(height, "A mast's height", 0, MAX_ANTENNA_HEIGHT, "m")
    prices = (
        checked_figure(price, f"The price of {height:g} m {where}", 0, MAX_PRICE, "")
        for price, where in ((station, "at a station"), (relay, "as a relay"))
    )
    return Mast(height, *prices)


EXAMPLE_PRICES = PriceList(
    (Mast(5, 0, 350), Mast(10, 120, 470), Mast(15, 350, 700), Mast(20, 800, 1150)), "$"
)
