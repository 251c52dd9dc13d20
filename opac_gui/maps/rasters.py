"""Basemaps made of pixels: a picture placed by two known points, and square tiles."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from PySide6.QtCore import QBuffer, QByteArray, QRectF, Qt
from PySide6.QtGui import QImage, QImageReader, QPainter, QTransform

from opac_gui.formats.basemaps import Picture
from opac_gui.formats.vector.features import NamedPlace
from opac_gui.maps.camera import Camera, Projection
from opac_gui.maps.surface import MapColours
from opac_gui.model.errors import InputError
from opac_gui.model.geometry import Floats

TileKey = tuple[int, int, int]
"""A tile's zoom, column and row."""

_SMALLEST = 512
_MOST_IN_VIEW = 400


@dataclass
class Painted:
    """What came of painting a background on an image."""

    anything: bool = False
    places: list[NamedPlace] = field(default_factory=list)
    """To be named there, if the plan's labels leave room."""
    faults: list[InputError] = field(default_factory=list)


Painting = Callable[[QPainter, Camera, MapColours, float], Painted]
"""Paints on an image, from any thread. The number is the image's pixels to a pixel of the map."""


def clear_image(width: int, height: int) -> QImage:
    image = QImage(width, height, QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(Qt.GlobalColor.transparent)
    return image


def read_image(content: bytes, path: Path) -> QImage:
    buffer = QBuffer()
    buffer.setData(QByteArray(content))
    reader = QImageReader(buffer)
    size, image = reader.size(), reader.read()
    if image.isNull():
        too_large = size.width() * size.height() * 4 > QImageReader.allocationLimit() * 2**20
        cause = "it is too large; scale it down" if too_large else "it is not a readable picture"
        raise InputError(cause, file=str(path))
    return image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)


class PlacedPicture:
    """A scanned map or an aerial picture. Slow to make, so it is made off the GUI thread."""

    def __init__(self, picture: Picture) -> None:
        self._placement = QTransform(*picture.transform)
        self._sizes = [read_image(picture.content, picture.path)]
        """Each half the one before, since Qt's quick scaling shimmers when it shrinks much."""
        while min((last := self._sizes[-1]).width(), last.height()) > _SMALLEST:
            smooth = Qt.TransformationMode.SmoothTransformation
            self._sizes.append(last.scaledToWidth(last.width() // 2, smooth))

    def _to_world(self, projection: Projection, near: float) -> QTransform:
        if projection.on_earth:
            turns = round(self._placement.dx() - near)
            return self._placement * QTransform.fromTranslate(-turns, 0)
        return self._placement * QTransform.fromScale(1, -1)

    def extent(self, projection: Projection) -> Floats:
        box = self._to_world(projection, projection.middle).mapRect(self._sizes[0].rect().toRectF())
        return np.array([(box.left(), box.top()), (box.right(), box.bottom())])

    def paint(self, painter: QPainter, camera: Camera, projection: Projection) -> bool:
        """Tells whether any of it is in view."""
        world, scale = self._to_world(projection, camera.x), camera.scale
        x, y = camera.to_screen(np.array([world.dx(), world.dy()]))
        turn = np.array([world.m11(), world.m12(), world.m21(), world.m22()]) * scale
        shown = float(np.hypot(*turn[:2])) * painter.device().devicePixelRatioF()
        whole = self._sizes[0]
        enough = [size for size in self._sizes if size.width() >= whole.width() * shown]
        a, b, c, d = turn.tolist()
        placement, box = QTransform(a, b, c, d, x, y), whole.rect().toRectF()
        painter.save()
        painter.setTransform(placement, combine=True)
        painter.drawImage(box, enough[-1] if enough else whole)
        painter.restore()
        return placement.mapRect(box).intersects(QRectF(0, 0, *camera.size))


@dataclass(frozen=True)
class TileGrid:
    """Which tiles a view needs, and where they go. Coarser ones stand in for those it lacks."""

    min_zoom: int
    max_zoom: int
    pixels: float = 256
    """The size at which a tile is best shown."""
    most_enlarged: int = 6
    """Zoom levels by which a tile may be stretched before it is only a blur."""

    def in_view(self, camera: Camera) -> list[TileKey]:
        """Columns are not wrapped at the date line. The middle of the view comes first."""
        zoom = min(max(self._ideal(camera), self.min_zoom), self.max_zoom)
        across = 2**zoom
        (left, top), (right, bottom) = (camera.corners * across).tolist()
        columns = range(math.floor(left), math.ceil(right))
        rows = range(max(math.floor(top), 0), min(math.ceil(bottom), across))
        if zoom < self._coarsest(camera) or len(columns) * len(rows) > _MOST_IN_VIEW:
            return []
        middle = (camera.x * across - 0.5, camera.y * across - 0.5)
        keys = [(zoom, x, y) for x in columns for y in rows]
        return sorted(keys, key=lambda key: math.dist(key[1:], middle))

    def covering(self, camera: Camera, key: TileKey) -> list[TileKey]:
        """A tile, wrapped at the date line, and then the coarser ones that may stand in for it."""
        zoom, x, y = key
        levels = range(zoom - self._coarsest(camera) + 1)
        return [(zoom - up, x % 2**zoom >> up, y >> up) for up in levels]

    def paint(
        self, painter: QPainter, camera: Camera, image_of: Callable[[TileKey], QImage]
    ) -> bool:
        """`image_of` gives a null image for a missing tile. Tells whether anything was painted."""
        painted = False
        for zoom, x, y in self.in_view(camera):
            for up, key in enumerate(self.covering(camera, (zoom, x, y))):
                if not (image := image_of(key)).isNull():
                    # Whole pixels, so that no seam shows between tiles.
                    corners = camera.to_screen(np.array([(x, y), (x + 1, y + 1)]) / 2**zoom)
                    (left, top), (right, bottom) = corners.round().tolist()
                    side = image.width() / 2**up
                    part = QRectF(x % 2**up * side, y % 2**up * side, side, side)
                    painter.drawImage(QRectF(left, top, right - left, bottom - top), image, part)
                    painted = True
                    break
        return painted

    def _ideal(self, camera: Camera) -> int:
        return round(math.log2(camera.scale / self.pixels))

    def _coarsest(self, camera: Camera) -> int:
        return max(self.min_zoom, self._ideal(camera) - self.most_enlarged)
