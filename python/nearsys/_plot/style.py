"""What the plots share. The colours stay apart for readers who are colour-blind."""

from typing import NamedTuple


class Style(NamedTuple):
    """How one of two models is drawn."""

    name: str
    marker: str
    colour: str


BEFORE = Style("before", "x", "#d65e00")
AFTER = Style("after", "o", "#0073b3")
