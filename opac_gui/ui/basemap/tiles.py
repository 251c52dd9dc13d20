"""Map tiles that arrive in the background, and are kept while they are in use."""

from collections import OrderedDict
from functools import partial

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QImage, QPainter

from opac_gui.maps.camera import Camera
from opac_gui.maps.rasters import TileGrid, TileKey
from opac_gui.model.errors import OpacError
from opac_gui.model.progress import Progress
from opac_gui.terrain.tiles import TileArchive
from opac_gui.ui.tasks import Latest

_KEPT_TILES = 600


class TileCache(QObject):
    """The tiles loaded so far from one source."""

    changed = Signal()

    def __init__(self, min_zoom: int, max_zoom: int, parent: QObject) -> None:
        super().__init__(parent)
        self.grid = TileGrid(min_zoom, max_zoom)
        self._images: OrderedDict[TileKey, QImage] = OrderedDict()
        """A null image says that there is no such tile."""

    def fetch(self, camera: Camera) -> None:
        """Start loading what this view lacks."""
        raise NotImplementedError

    def close(self) -> None:
        self.deleteLater()

    def missing(self, camera: Camera) -> list[TileKey]:
        keys = dict.fromkeys((zoom, x % 2**zoom, y) for zoom, x, y in self.grid.in_view(camera))
        return [key for key in keys if key not in self._images]

    def keep(self, key: TileKey, image: QImage) -> None:
        self._images[key] = image
        if len(self._images) > _KEPT_TILES:
            self._images.popitem(last=False)
        if not image.isNull():
            self.changed.emit()

    def paint(self, painter: QPainter, camera: Camera) -> bool:
        """Tells whether anything was painted."""
        return self.grid.paint(painter, camera, self._used)

    def _used(self, key: TileKey) -> QImage:
        if key in self._images:
            self._images.move_to_end(key)
        return self._images.get(key, QImage())


def decoded(content: bytes | None) -> QImage:
    """A tile's image, which is null if the content is no picture."""
    image = QImage.fromData(content or b"")
    return image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)


class ArchiveTiles(TileCache):
    """The tiles of an MBTiles or PMTiles file."""

    failed = Signal(str)

    def __init__(self, archive: TileArchive, parent: QObject) -> None:
        super().__init__(archive.min_zoom, archive.max_zoom, parent)
        self.archive = archive
        self._reader = Latest(self)
        self._camera: Camera | None = None
        self._broken = False

    def fetch(self, camera: Camera) -> None:
        self._camera = camera
        if not (self._reader.running or self._broken) and (keys := self._wanted(camera)):
            self._reader.run(partial(self._read, keys), self._arrived, self._fail)

    def close(self) -> None:
        self._reader.cancel()
        super().close()

    def _wanted(self, camera: Camera) -> list[TileKey]:
        """What the view lacks; where the file has a gap, the coarser tile that covers it."""
        wanted = {}
        for tile in self.grid.in_view(camera):
            for key in self.grid.covering(camera, tile):
                if key not in self._images:
                    wanted[key] = True
                    break
                if not self._used(key).isNull():
                    break
        return list(wanted)

    def _read(self, keys: list[TileKey], progress: Progress) -> dict[TileKey, QImage]:
        images = {}
        for key in keys:
            progress(0, "")
            images[key] = decoded(self.archive.tile(*key))
        return images

    def _arrived(self, images: dict[TileKey, QImage]) -> None:
        for key, image in images.items():
            self.keep(key, image)
        if self._camera:
            self.fetch(self._camera)

    def _fail(self, fault: OpacError) -> None:
        self._broken = True
        self.failed.emit(str(fault))
