"""Asks for a background map: a map file, a picture, or the address of a tile server."""

from functools import partial
from pathlib import Path

from PySide6.QtGui import QImage
from PySide6.QtWidgets import QDialogButtonBox, QFormLayout, QLabel, QLineEdit, QWidget

from opac_gui.formats.basemaps import open_basemap
from opac_gui.formats.files import read_bytes
from opac_gui.maps.rasters import read_image
from opac_gui.model.record import replace
from opac_gui.model.scenario import Basemap
from opac_gui.ui.basemap.basemaps import Basemaps
from opac_gui.ui.basemap.placing import PlacePictureDialog
from opac_gui.ui.basemap.server import OPENSTREETMAP, TileServer
from opac_gui.ui.document import Document
from opac_gui.ui.messages import Question
from opac_gui.ui.tasks import Task, run_with_dialog

_PICTURES = (".png", ".jpg", ".jpeg", ".webp", ".gif", ".bmp", ".tif", ".tiff")
_MAPS = (".mbtiles", ".pmtiles", ".pbf")
BASEMAP_SUFFIXES = (*_MAPS, *_PICTURES)
MAP_FILTER = f"Maps (*{' *'.join(_MAPS)})"
PICTURE_FILTER = f"Pictures (*{' *'.join(_PICTURES)})"


def use_basemap_file(parent: QWidget, document: Document, path: Path) -> Task:
    """Put a file under the network, as one undo step. A picture is first placed by the user."""
    path = path.absolute()

    def use(basemap: Basemap) -> None:
        document.edit("Set the background map", replace(document.scenario, basemap=basemap))

    def place(image: QImage) -> None:
        PlacePictureDialog(parent, document.scenario, path, image, use).open()

    run = partial(run_with_dialog, parent, f"Reading {path.name}")
    if path.suffix.lower() in _PICTURES:
        return run(lambda _: read_image(read_bytes(path), path), place)
    basemap, coordinates = Basemap(path=str(path)), document.scenario.coordinates
    return run(partial(open_basemap, basemap, coordinates), lambda _: use(basemap))


class AddressDialog(Question):
    """Changes where the online map comes from. It does not turn it on."""

    def __init__(self, parent: QWidget, basemaps: Basemaps) -> None:
        super().__init__(parent, "Online map address", self._use)
        self.setMinimumWidth(520)
        self._basemaps = basemaps
        self.address = QLineEdit(basemaps.server.address)
        self.credit = QLineEdit(basemaps.server.given_credit)
        self.credit.setPlaceholderText("The words that the map's owner asks for")
        about = "The server of the online map. It learns which places you look at."
        buttons = self.answers()
        reset = buttons.addButton("Use OpenStreetMap", QDialogButtonBox.ButtonRole.ResetRole)
        reset.clicked.connect(self._reset)
        form = QFormLayout(self)
        form.addRow(QLabel(about, wordWrap=True))
        form.addRow("&Address", self.address)
        form.addRow("C&redit", self.credit)
        form.addRow(self.problem)
        form.addRow(buttons)

    def _reset(self) -> None:
        self.address.setText(OPENSTREETMAP)
        self.credit.clear()

    def _use(self) -> None:
        self._basemaps.set_server(TileServer.checked(self.address.text(), self.credit.text()))
