"""Colours, light and dark. The marks use Okabe and Ito's colour-blind-safe set."""

from dataclasses import dataclass

from PySide6.QtGui import QColor


@dataclass(frozen=True)
class Colours:
    """A palette: the "#rrggbb" colour of each thing that is drawn."""

    window: str
    canvas: str
    field: str
    border: str
    text: str
    muted: str
    accent: str
    on_accent: str
    tint: str  # behind what is selected
    grid: str
    station: str
    relay: str
    link: str
    bottleneck: str
    tie: str
    zone: str
    highlight: str
    land: str
    sea: str
    coast: str
    good: str  # a link with enough to spare
    strong: str  # coverage with much to spare
    fair: str  # and with enough
    marginal: str  # a link with little to spare
    heights: tuple[str, ...]  # the relief's tints, from the lowest ground to the highest
    shadow: str
    sunlit: str
    earth: str  # in a profile
    way: str  # and land where relays may stand
    target: str  # what is to be covered


LIGHT = Colours(
    window="#f4f5f7", canvas="#ffffff", field="#ffffff", border="#d7dbe0", text="#1c2430",
    muted="#626d7c", accent="#0072b2", on_accent="#ffffff", tint="#dcecf7", grid="#e6e9ed",
    station="#0072b2", relay="#009e73", link="#8993a0", bottleneck="#d55e00", tie="#e3a172",
    zone="#b8578f", highlight="#e69f00", land="#faf9f5", sea="#dceaf3", coast="#b4c0c9",
    marginal="#e69f00", heights=("#e8eedf", "#f1f0e0", "#efe8d9", "#e9e1d8", "#f1efec"),
    shadow="#5f6b7d", sunlit="#fffffb", earth="#e2dccb", way="#8c6d46", target="#4b3b8f",
    good="#4a5668", strong="#0064a6", fair="#56b4e9",
)  # fmt: skip
DARK = Colours(
    window="#20242b", canvas="#15181d", field="#2a2f38", border="#39404b", text="#e7eaee",
    muted="#9ba5b3", accent="#56b4e9", on_accent="#0d1b26", tint="#26445a", grid="#262b33",
    station="#56b4e9", relay="#1fc496", link="#737e8c", bottleneck="#f57a1f", tie="#b0703f",
    zone="#cc79a7", highlight="#f0e442", land="#21252b", sea="#111a24", coast="#414b57",
    marginal="#f0e442", heights=("#394842", "#434e47", "#4f544b", "#5b5952", "#686665"),
    shadow="#05070b", sunlit="#c0c8d0", earth="#3a3d3c", way="#c2a077", target="#bb9cff",
    good="#e1e6ec", strong="#9fe6ff", fair="#2f9bff",
)  # fmt: skip


def translucent(colour: str, opacity: float) -> QColor:
    """Return the colour with an opacity from 0 to 1."""
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result
