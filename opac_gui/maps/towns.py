"""Place names to show and to search: a vector map's, or the built-in ones from GeoNames."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from opac_gui.bundled import RESOURCES
from opac_gui.formats.basemaps import covered
from opac_gui.formats.vector.features import NamedPlace
from opac_gui.maps.camera import Camera
from opac_gui.model.geometry import Bounds, Floats, Indices, from_mercator, to_mercator
from opac_gui.model.record import Point

CREDIT = "GeoNames"
DATA_FILE = RESOURCES / "towns" / "towns.npz"
STEPS_PER_DEGREE = 1000
_MOST_FOUND = 12
_MOST_IN_VIEW = 4000
_CELL_PIXELS = 110
_LANDMARKS = 2500
"""So many of the largest towns serve to tell namesakes apart."""
_PLAIN_LETTERS = {"ł": "l", "ø": "o", "đ": "d", "ı": "i", "æ": "ae", "œ": "oe", "-": " "}
_MARKS = re.compile("[\u0300-\u036f'\u2018\u2019\u02bb.,()]")


def folded(text: str) -> str:
    """The text without capitals, accents or punctuation, for matching names."""
    text = _MARKS.sub("", unicodedata.normalize("NFKD", text.casefold()))
    for letter, plain in _PLAIN_LETTERS.items():
        text = text.replace(letter, plain)
    return text


@dataclass(frozen=True, eq=False)
class Towns:
    """A town to a row, the largest first."""

    names: list[str]
    qualifiers: list[str]
    """What follows the name in a search: the country, or the kind of a vector map's place."""
    points: Floats
    world: Floats
    searched: str
    """The folded names, each between two line breaks."""
    starts: Indices
    """Where each row's first line break is in `searched`."""

    @classmethod
    def indexed(cls, names: list[str], qualifiers: list[str], points: Floats) -> "Towns":
        searched = folded("\n".join(["", *names, ""]))
        starts = np.flatnonzero(np.frombuffer(searched.encode("utf-32-le"), "<u4") == ord("\n"))
        return cls(names, qualifiers, points, to_mercator(points), searched, starts)

    @classmethod
    def of(cls, places: Sequence[NamedPlace], every_name: bool = False) -> "Towns":
        """A vector map's places, by their local names or with a row for each name."""
        rows = [(name, p) for p in places for name in (p.names if every_name else p.names[:1])]
        points = from_mercator(np.reshape([place.world for _, place in rows], (-1, 2)))
        kinds = [place.kind.replace("_", " ") for _, place in rows]
        return cls.indexed([name for name, _ in rows], kinds, points)

    def in_view(self, camera: Camera, outside: Bounds | None = None) -> list[tuple[str, Floats]]:
        """The largest town of each patch of the view, and where it is on the screen."""
        (left, top), (right, bottom) = camera.corners
        y = self.world[:, 1]
        rows = np.flatnonzero((y >= top) & (y <= bottom))
        rows = rows[~covered(outside, self.points[rows])] if outside else rows
        x = self.world[rows, 0]
        x = x - np.round(x - camera.x)
        seen = np.flatnonzero((x >= left) & (x <= right))[:_MOST_IN_VIEW]
        world = np.column_stack([x[seen], y[rows[seen]]])
        # The patches are fixed to the ground, so that panning keeps the same names.
        across, down = (world * camera.scale // _CELL_PIXELS).T
        largest = np.sort(np.unique(across + 1j * down, return_index=True)[1])
        names = (self.names[row] for row in rows[seen[largest]])
        return list(zip(names, camera.to_screen(world[largest]), strict=True))

    def find(self, text: str) -> dict[str, Point]:
        """By title, the best matches for `name` or `name, country`: whole names come first."""
        name, _, country = text.rpartition(",")
        rows = self._rows(text, "") or self._rows(name, country)
        titles = {row: f"{self.names[row]}, {self.qualifiers[row]}" for row in rows}
        uses, found = Counter(titles.values()), dict[str, Point]()
        for row, title in titles.items():
            unclear = title in found or (uses[title] > 1 and row >= _LANDMARKS)
            near = f" (near {self._landmark(row)})" if unclear else ""
            longitude, latitude = self.points[row].tolist()
            found.setdefault(title + near, (longitude, latitude))
        return found

    def _rows(self, name: str, country: str) -> list[int]:
        name, country = " ".join(folded(name).split()), folded(country).strip()
        allowed = {each for each in set(self.qualifiers) if folded(each).startswith(country)}
        rows: dict[int, None] = {}
        for pattern in (f"\n{name}\n", f"\n{name}", f" {name}") if name else ():
            at = -1
            while len(rows) < _MOST_FOUND and (at := self.searched.find(pattern, at + 1)) >= 0:
                row = int(self.starts.searchsorted(at, "right")) - 1
                if self.qualifiers[row] in allowed:
                    rows[row] = None
        return list(rows)

    def _landmark(self, row: int) -> str:
        larger = self.world[: min(row, _LANDMARKS)]
        return self.names[int(np.hypot(*(larger - self.world[row]).T).argmin())]


@cache
def load_towns() -> Towns:
    """Seats of districts, and towns of 1,000 people or more.

    The first call is slow, so the window makes it off the GUI thread.
    """
    with np.load(DATA_FILE) as data:
        order = np.argsort(-data["sizes"].astype(int), kind="stable")
        names = data["names"].tobytes().decode().split("\n")
        countries = np.repeat(data["countries"].astype(object), data["counts"])[order].tolist()
        points = np.cumsum(data["moves"], axis=1).T[order] / STEPS_PER_DEGREE
    return Towns.indexed([names[row] for row in order.tolist()], countries, points)
