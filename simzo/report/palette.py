"""Gives each method and each activity the colour and line style that it has throughout a report."""

from dataclasses import dataclass

INK = "#1c2430"
SOFT = "#566170"
RULE = "#dde2e8"

# Okabe and Ito's colours without the yellow, then some of Paul Tol's and a ColorBrewer brown. All three
# sets are made for colour-blind readers. None is grey, which is the target's line.
_COLOURS = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"),
    *("#000000", "#882255", "#999933", "#332288", "#8c510a", "#117733"),
)
# The three counts share no factor, so 420 methods go by before a style comes round again.
_DASHES = ((), (4.0, 1.5), (1.0, 1.3), (5.0, 1.3, 1.0, 1.3), (2.2, 1.3))
_MARKERS = "osDvP^X"

# What a node does, in pale colours, so that no part is taken for a method.
PARTS = {
    "computing": "#f6c9b3",
    "sending": "#a9bfd6",
    "receiving": "#bfe0d2",
    "listening": "#f1e7b4",
    "sleep": "#e3e5e8",
    "waiting": "#f0f1f3",
    "radio in solves": "#b5dde8",
    "radio upkeep": "#d5e3a8",
    "sensing": "#f2c6dc",
    "self-discharge": "#d9cbb8",
}
# The maps' scales, from little to much.
ENERGY_SHADES = ("#fffbe0", "#f3b25e", "#a33b12", "#4a1505")
ERROR_SHADES = ("#ffffff", "#b9b3dc", "#6a4fa6", "#2a0a55")
FIELD_SHADES = ("#0b3c49", "#1f8a8a", "#8fd0b0", "#f2f9dc")


@dataclass(frozen=True)
class MethodStyle:
    """The label, colour, dash pattern and marker with which one choice is drawn."""

    index: int
    label: str
    colour: str
    dashes: tuple[float, ...]
    marker: str


def method_style(index: int, label: str) -> MethodStyle:
    """The style of the study's choice number `index`."""
    return MethodStyle(
        index,
        label,
        _COLOURS[index % len(_COLOURS)],
        _DASHES[index % len(_DASHES)],
        _MARKERS[index % len(_MARKERS)],
    )
