"""The scenario's offline basemap on paper."""

from dataclasses import replace
from functools import cache

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QImage, QPainter

from opac_gui.formats.tiles import Picture, TileArchive, open_basemap
from opac_gui.maps.camera import Camera
from opac_gui.maps.rasters import Key, PlacedPicture, TileGrid
from opac_gui.maps.scene import Scene
from opac_gui.maps.strokes import faded
from opac_gui.maps.surface import Surface
from opac_gui.model.errors import InputError
from opac_gui.model.scenario import Scenario

_SHARPNESS = 1.25
"""Pixels of the image to a pixel of the map."""
_TILE_PIXELS = 425
"""The size of a tile at which its lettering can be read on paper."""
_MOST_ENLARGED = 3
_STRENGTH = 0.45


class PrintedBasemap:
    """Opened once for all the maps of a document. What goes wrong becomes a note."""

    def __init__(self, scenario: Scenario) -> None:
        self.notes: dict[str, None] = {}
        self._source: TileArchive | PlacedPicture | None = None
        if scenario.basemap is None:
            return
        try:
            opened = open_basemap(scenario.basemap, scenario.coordinates)
            self._source = PlacedPicture(opened) if isinstance(opened, Picture) else opened
            self._path, self._credit = opened.path, opened.credit or opened.path.name
        except InputError as fault:
            self._note(str(fault))

    def paint(self, surface: Surface, scene: Scene) -> str:
        """Gives the credit, if anything was painted.

        It goes by way of one image of the view's size, so that the file holds no more than is seen.
        """
        if self._source is None:
            return ""
        view = scene.camera
        width, height = (round(side * _SHARPNESS) for side in view.size)
        camera = replace(view, scale=view.scale * _SHARPNESS, width=width, height=height)
        image = QImage(width, height, QImage.Format.Format_ARGB32_Premultiplied)
        image.fill(Qt.GlobalColor.transparent)
        try:
            with QPainter(image) as painter:
                painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
                if isinstance(self._source, PlacedPicture):
                    painted = self._source.paint(painter, camera, scene.network.projection)
                else:
                    painted = _paint_tiles(painter, camera, self._source)
                # Paled, so that the plan stands out from it in black and white.
                painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_SourceAtop)
                painter.fillRect(image.rect(), faded(surface.colours.halo, 1 - _STRENGTH))
        except InputError as fault:
            self._note(str(fault.in_file(self._path)))
            return ""
        if not painted:
            self._note(f"{self._path.name} does not show this area at this scale")
            return ""
        surface.painter.drawImage(QRectF(0, 0, *view.size), image)
        return self._credit

    def _note(self, cause: str) -> None:
        self.notes[f"The basemap is missing from the map: {cause}."] = None


def _paint_tiles(painter: QPainter, camera: Camera, archive: TileArchive) -> bool:
    @cache
    def image_of(key: Key) -> QImage:
        content = archive.tile(*key)
        image = QImage.fromData(content or b"")
        if content and image.isNull():
            raise InputError("tile {}/{}/{} is damaged".format(*key))
        return image

    grid = TileGrid(archive.min_zoom, archive.max_zoom, _TILE_PIXELS, _MOST_ENLARGED)
    return grid.paint(painter, camera, image_of)
