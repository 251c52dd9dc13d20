"""The colours that a map needs."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class MapColours:
    """The window has a light and a dark set, and paper has its own."""

    text: str
    muted: str
    good: str
    danger: str
    water: str
    land: str
    coast: str
    frontier: str
    node: str
    depot: str
    link: str
    down: str
    demand: str
    flow: str
    zone: str
    selection: str
    halo: str
