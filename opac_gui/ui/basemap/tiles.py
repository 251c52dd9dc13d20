"""A layer of square map tiles that arrive in the background. Coarser ones stand in meanwhile."""

import math
from collections import OrderedDict
from functools import partial

from PySide6.QtCore import QObject, QRect, QRectF, Signal
from PySide6.QtGui import QImage, QPainter

from opac_gui.formats.tiles import TileArchive
from opac_gui.model.errors import OpacError
from opac_gui.model.progress import Progress
from opac_gui.ui.canvas.camera import Camera
from opac_gui.ui.tasks import Task, run_task

Key = tuple[int, int, int]
"""Zoom, column and row."""

_TILE_PIXELS = 256
_KEPT_TILES = 600
_MOST_IN_VIEW = 400
_MOST_ENLARGED = 6
"""Zoom levels by which a tile may be stretched before it is only a blur."""


class TileLayer(QObject):
    changed = Signal()

    def __init__(self, min_zoom: int, max_zoom: int, parent: QObject) -> None:
        super().__init__(parent)
        self._min_zoom, self._max_zoom = min_zoom, max_zoom
        self._images: OrderedDict[Key, QImage] = OrderedDict()
        """A null image says that there is no such tile."""

    def fetch(self, camera: Camera) -> None:
        """Start loading what this view lacks."""
        raise NotImplementedError

    def close(self) -> None:
        self.deleteLater()

    def in_view(self, camera: Camera) -> list[Key]:
        """Columns are not wrapped at the date line. The middle of the view comes first."""
        ideal = round(math.log2(camera.scale / _TILE_PIXELS))
        zoom = min(max(ideal, self._min_zoom), self._max_zoom)
        across = 2**zoom
        (left, top), (right, bottom) = (camera.corners * across).tolist()
        columns = range(math.floor(left), math.ceil(right))
        rows = range(max(math.floor(top), 0), min(math.ceil(bottom), across))
        if ideal - zoom > _MOST_ENLARGED or len(columns) * len(rows) > _MOST_IN_VIEW:
            return []
        middle = (camera.x * across - 0.5, camera.y * across - 0.5)
        keys = [(zoom, x, y) for x in columns for y in rows]
        return sorted(keys, key=lambda key: math.dist(key[1:], middle))

    def missing(self, camera: Camera) -> list[Key]:
        keys = dict.fromkeys((zoom, x % 2**zoom, y) for zoom, x, y in self.in_view(camera))
        return [key for key in keys if key not in self._images]

    def keep(self, key: Key, image: QImage) -> None:
        self._images[key] = image
        if len(self._images) > _KEPT_TILES:
            self._images.popitem(last=False)
        if not image.isNull():
            self.changed.emit()

    def paint(self, painter: QPainter, camera: Camera) -> bool:
        """Tells whether anything was painted."""
        painted = False
        for zoom, x, y in self.in_view(camera):
            if found := self._best(zoom, x % 2**zoom, y):
                side = camera.scale / 2**zoom
                left = (x / 2**zoom - camera.x) * camera.scale + camera.width / 2
                top = (y / 2**zoom - camera.y) * camera.scale + camera.height / 2
                # Whole pixels, so that no seam shows between tiles.
                box = QRect(round(left), round(top), math.ceil(side) + 1, math.ceil(side) + 1)
                box.setRight(round(left + side) - 1)
                box.setBottom(round(top + side) - 1)
                painter.drawImage(QRectF(box), *found)
                painted = True
        return painted

    def _best(self, zoom: int, x: int, y: int) -> tuple[QImage, QRectF] | None:
        for up in range(min(zoom, _MOST_ENLARGED) + 1):
            key = (zoom - up, x >> up, y >> up)
            image = self._images.get(key)
            if image is not None and not image.isNull():
                self._images.move_to_end(key)
                side = image.width() / 2**up
                return image, QRectF(x % 2**up * side, y % 2**up * side, side, side)
        return None


def decoded(content: bytes | None) -> QImage:
    """Null if it is no picture."""
    image = QImage.fromData(content or b"")
    return image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)


class ArchiveLayer(TileLayer):
    """The tiles of an MBTiles or PMTiles file."""

    failed = Signal(str)

    def __init__(self, archive: TileArchive, parent: QObject) -> None:
        super().__init__(archive.min_zoom, archive.max_zoom, parent)
        self.archive = archive
        self._task: Task | None = None
        self._camera: Camera | None = None
        self._broken = False

    def fetch(self, camera: Camera) -> None:
        self._camera = camera
        busy = self._task is not None and self._task.running
        if not (busy or self._broken) and (keys := self._wanted(camera)):
            self._task = run_task(self, partial(self._read, keys), self._arrived, self._fail)

    def close(self) -> None:
        if self._task:
            self._task.cancel()
        super().close()

    def _wanted(self, camera: Camera) -> list[Key]:
        """What the view lacks; where the file has a gap, the coarser tile that covers it."""
        wanted = {}
        for zoom, x, y in self.in_view(camera):
            for up in range(min(zoom - self._min_zoom, _MOST_ENLARGED) + 1):
                key = (zoom - up, x % 2**zoom >> up, y >> up)
                if key not in self._images:
                    wanted[key] = True
                    break
                self._images.move_to_end(key)
                if not self._images[key].isNull():
                    break
        return list(wanted)

    def _read(self, keys: list[Key], progress: Progress) -> dict[Key, QImage]:
        images = {}
        for key in keys:
            progress(0, "")
            images[key] = decoded(self.archive.tile(*key))
        return images

    def _arrived(self, images: dict[Key, QImage]) -> None:
        for key, image in images.items():
            self.keep(key, image)
        if self._camera:
            self.fetch(self._camera)

    def _fail(self, fault: OpacError) -> None:
        self._broken = True
        self.failed.emit(str(fault))
