"""What lies under the network on paper."""

from dataclasses import replace
from functools import cache, partial

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QImage, QPainter

from opac_gui.formats import coasts
from opac_gui.formats.basemaps import Picture, coverage_note, open_basemap
from opac_gui.formats.vector.features import VectorMap
from opac_gui.maps.background import BUILT_IN_CREDIT, paint_background, paint_grid
from opac_gui.maps.camera import Camera, Projection
from opac_gui.maps.layers.towns import TownLayer
from opac_gui.maps.rasters import Painted, Painting, PlacedPicture, TileGrid, TileKey, clear_image
from opac_gui.maps.relief import paint_relief
from opac_gui.maps.scene import Scene
from opac_gui.maps.strokes import faded
from opac_gui.maps.surface import MapColours, Surface
from opac_gui.maps.towns import Towns, load_towns
from opac_gui.maps.vector import paint_vector_map
from opac_gui.model.errors import InputError
from opac_gui.model.scenario import Scenario
from opac_gui.terrain.ground import ground_of
from opac_gui.terrain.tiles import TileArchive

_SHARPNESS, _VECTOR_SHARPNESS, _RELIEF_SHARPNESS = 1.25, 2.0, 0.6
"""Pixels of the image to a pixel of the map."""
_TILE_PIXELS = 425
"""The size of a tile at which its lettering can be read on paper."""
_MOST_ENLARGED = 3
_STRENGTH = 0.45
"""How much of its colour a raster map keeps."""


class PrintedBasemap:
    """Opened once for all the maps of a document. What goes wrong becomes a note."""

    def __init__(self, scenario: Scenario) -> None:
        self.notes: dict[str, None] = {}
        self._source: TileArchive | VectorMap | PlacedPicture | None = None
        self._ground = ground_of(scenario)
        if scenario.basemap is None:
            return
        try:
            opened = open_basemap(scenario.basemap, scenario.coordinates)
            self._source = PlacedPicture(opened) if isinstance(opened, Picture) else opened
            self._path, self._credit = opened.path, opened.credit or opened.path.name
            self._gap = "" if isinstance(opened, Picture) else coverage_note(opened, scenario)
        except InputError as fault:
            self._note(str(fault))

    def paint(self, surface: Surface, scene: Scene) -> tuple[str, TownLayer]:
        """Paint the built-in map, the scenario's own and relief. Gives the credit and the names."""
        camera, source, on_earth = scene.camera, self._source, scene.network.projection.on_earth
        paint_background(surface, camera, on_earth)
        own = self._paint_own(surface, scene)
        has_relief = self._paint_relief(surface, camera)
        credits, names = [self._credit] if own.anything else [], []
        if isinstance(source, VectorMap) and own.anything:
            paint_grid(surface, camera, on_earth)  # The margins give its degrees.
            names = Towns.of(sorted(own.places)).in_view(camera)
            names += load_towns().in_view(camera, source.bounds)
            credits.append(BUILT_IN_CREDIT)
        elif on_earth:
            names = [] if own.anything else load_towns().in_view(camera)
            credits.append(coasts.CREDIT if own.anything else BUILT_IN_CREDIT)
        credits += self._ground.credits if self._ground and has_relief else []
        return " · ".join(credits), TownLayer(names, own.anything or has_relief)

    def _paint_relief(self, surface: Surface, camera: Camera) -> bool:
        if self._ground is None:
            return False
        painting = partial(paint_relief, self._ground)
        painted = _paint_as_image(surface, camera, painting, _RELIEF_SHARPNESS, "black")
        for fault in painted.faults:
            self.notes[f"Relief is missing from the map: {fault}."] = None
        return painted.anything

    def _paint_own(self, surface: Surface, scene: Scene) -> Painted:
        if (source := self._source) is None:
            return Painted()
        try:
            if isinstance(source, VectorMap):
                painting, sharpness = partial(paint_vector_map, source), _VECTOR_SHARPNESS
            else:
                painting = partial(_paint_paled, source, scene.network.projection)
                sharpness = _SHARPNESS
            painted = _paint_as_image(
                surface, scene.camera, painting, sharpness, surface.colours.land
            )
        except InputError as fault:
            self._note(str(fault.in_file(self._path)))
            return Painted()
        if painted.faults:
            self.notes[f"Part of the basemap is missing from the map: {painted.faults[0]}."] = None
        elif not painted.anything:
            self._note(f"{self._path.name} does not show this area at this scale")
        elif self._gap:
            self.notes[self._gap] = None
        return painted

    def _note(self, cause: str) -> None:
        self.notes[f"The basemap is missing from the map: {cause}."] = None


def _paint_as_image(
    surface: Surface, view: Camera, painting: Painting, sharpness: float, unseen: str
) -> Painted:
    """One image of the view's size, so that the file holds no more than is seen.

    Clear pixels get the colour `unseen`, since PDF viewers let it bleed into their neighbours.
    """
    width, height = (round(side * sharpness) for side in view.size)
    camera = replace(view, scale=view.scale * sharpness, width=width, height=height)
    image = clear_image(width, height)
    with QPainter(image) as painter:
        painted = painting(painter, camera, surface.colours, sharpness)
    if painted.anything:
        image.convertTo(QImage.Format.Format_ARGB32)
        pixels = np.frombuffer(image.bits(), np.uint32)
        pixels[pixels == 0] = QColor(unseen).rgb() & 0xFFFFFF
        surface.painter.drawImage(QRectF(0, 0, *view.size), image)
    return painted


def _paint_paled(
    source: TileArchive | PlacedPicture,
    projection: Projection,
    painter: QPainter,
    camera: Camera,
    colours: MapColours,
    ratio: float,
) -> Painted:
    """Paled, so that the plan stands out from it in black and white."""
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
    if isinstance(source, PlacedPicture):
        anything = source.paint(painter, camera, projection)
    else:
        anything = _paint_tiles(painter, camera, source)
    painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_SourceAtop)
    painter.fillRect(painter.window(), faded(colours.halo, 1 - _STRENGTH))
    return Painted(anything)


def _paint_tiles(painter: QPainter, camera: Camera, archive: TileArchive) -> bool:
    @cache
    def image_of(key: TileKey) -> QImage:
        content = archive.tile(*key)
        image = QImage.fromData(content or b"")
        if content and image.isNull():
            raise InputError("tile {}/{}/{} is damaged".format(*key))
        return image

    grid = TileGrid(archive.min_zoom, archive.max_zoom, _TILE_PIXELS, _MOST_ENLARGED)
    return grid.paint(painter, camera, image_of)
