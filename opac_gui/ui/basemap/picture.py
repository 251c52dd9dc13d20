"""A scanned map or an aerial picture, placed by two known points."""

from pathlib import Path

import numpy as np
from PySide6.QtCore import QBuffer, QByteArray, Qt
from PySide6.QtGui import QImage, QImageReader, QPainter, QTransform

from opac_gui.formats.tiles import Picture
from opac_gui.model.errors import InputError
from opac_gui.model.geometry import Floats
from opac_gui.ui.canvas.camera import Camera, Projection

_SMALLEST = 512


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


class PictureLayer:
    """Slow to make, so it is made off the GUI thread."""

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

    def paint(self, painter: QPainter, camera: Camera, projection: Projection) -> None:
        world, scale = self._to_world(projection, camera.x), camera.scale
        x, y = camera.to_screen(np.array([world.dx(), world.dy()]))
        turn = np.array([world.m11(), world.m12(), world.m21(), world.m22()]) * scale
        shown = float(np.hypot(*turn[:2])) * painter.device().devicePixelRatioF()
        whole = self._sizes[0]
        enough = [size for size in self._sizes if size.width() >= whole.width() * shown]
        painter.save()
        a, b, c, d = turn.tolist()
        painter.setTransform(QTransform(a, b, c, d, x, y), combine=True)
        painter.drawImage(whole.rect().toRectF(), enough[-1] if enough else whole)
        painter.restore()
