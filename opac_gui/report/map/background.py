"""What lies under the network: the built-in land, the scenario's offline basemap and a grid."""

import math
from itertools import product

import numpy as np
import shapely
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QTransform

from opac_gui.formats import coasts
from opac_gui.formats.tiles import Picture, TileArchive, open_basemap
from opac_gui.model.errors import InputError
from opac_gui.model.scenario import Scenario
from opac_gui.model.units import format_number
from opac_gui.report.map.frame import Frame, round_step
from opac_gui.report.map.labels import Labels
from opac_gui.report.strokes import path, pen
from opac_gui.report.text import MUTED, PAPER, Style

_SEA, _LAND, _COAST, _BORDER = "#d9e7f1", "#fbfaf6", "#8fa9bb", "#a39aa8"
_GRID, _GRID_LABEL = "#1c33475b", Style(5.8, colour=MUTED)
_PIXELS_PER_POINT = 2.5
_TILE_POINTS = 170
"""The size of a tile at which its lettering can be read on paper."""
_MOST_STRETCH = 3
"""Zoom levels. Tiles that are stretched further are only a blur."""
_BASEMAP_STRENGTH = 0.45


class Background:
    def __init__(self, scenario: Scenario) -> None:
        self.notes: dict[str, None] = {}
        self._basemap: TileArchive | Picture | None = None
        self._picture = QImage()
        if scenario.basemap is None:
            return
        try:
            self._basemap = open_basemap(scenario.basemap, scenario.coordinates)
        except InputError as fault:
            self._note(str(fault))
        if isinstance(self._basemap, Picture):
            self._picture = QImage.fromData(self._basemap.content)

    def draw(self, painter: QPainter, frame: Frame) -> str:
        """Returns the credit for what was drawn."""
        painter.fillRect(frame.rect, QColor(_SEA if frame.on_earth else _LAND))
        credits = []
        if frame.on_earth:
            _draw_land(painter, frame)
            credits.append(coasts.CREDIT)
        if self._basemap and self._draw_basemap(painter, frame, self._basemap):
            credits.insert(0, self._basemap.credit or self._basemap.path.name)
        return " · ".join(credits)

    def _note(self, cause: str) -> None:
        self.notes[f"The basemap is missing from the map: {cause}."] = None

    def _draw_basemap(self, painter: QPainter, frame: Frame, source: TileArchive | Picture) -> bool:
        """By way of one image of the view's size, so that the file holds no more than is seen."""
        size = (frame.rect.size() * _PIXELS_PER_POINT).toSize()
        image = QImage(size, QImage.Format.Format_ARGB32_Premultiplied)
        image.fill(Qt.GlobalColor.transparent)
        try:
            with QPainter(image) as canvas:
                canvas.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
                canvas.scale(_PIXELS_PER_POINT, _PIXELS_PER_POINT)
                if isinstance(source, Picture):
                    drawn = self._draw_picture(canvas, frame, source)
                else:
                    drawn = _draw_tiles(canvas, frame, source)
                canvas.resetTransform()
                # Paled, so that the plan stands out from it in black and white.
                canvas.setCompositionMode(QPainter.CompositionMode.CompositionMode_SourceAtop)
                canvas.setOpacity(1 - _BASEMAP_STRENGTH)
                canvas.fillRect(image.rect(), QColor(PAPER))
        except InputError as fault:
            self._note(str(fault.in_file(source.path)))
            return False
        if drawn:
            painter.drawImage(frame.rect, image)
        else:
            self._note(f"{source.path.name} does not show this area at this scale")
        return drawn

    def _draw_picture(self, canvas: QPainter, frame: Frame, picture: Picture) -> bool:
        if self._picture.isNull():
            raise InputError("the picture is damaged or too large")
        placement = QTransform(*picture.transform)
        whole = QRectF(self._picture.rect())
        if frame.on_earth:
            turns = frame.world_at(frame.width / 2, 0)[0] - placement.map(whole.center()).x()
            placement *= QTransform.fromTranslate(round(turns), 0)
        placement *= frame.basemap_transform
        if not placement.mapRect(whole).intersects(frame.rect):
            return False
        canvas.setTransform(placement, combine=True)
        shown = self._picture
        shrink = math.sqrt(abs(placement.determinant())) * _PIXELS_PER_POINT
        if shrink < 0.5:  # Painting alone would skip pixels, and thin lines with them.
            width = max(1, round(shown.width() * shrink))
            shown = shown.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)
        canvas.drawImage(whole, shown)
        return True


def _draw_tiles(canvas: QPainter, frame: Frame, archive: TileArchive) -> bool:
    """Coarse tiles go first, so that they fill the gaps among the fine ones."""
    wanted = max(0, round(math.log2(frame.scale / _TILE_POINTS)))
    if archive.min_zoom > wanted + 2:
        return False
    finest = max(archive.min_zoom, min(wanted, archive.max_zoom))
    (left, top), (right, bottom) = frame.world_at(0, 0), frame.world_at(frame.width, frame.height)
    drawn = False
    for zoom in range(max(archive.min_zoom, wanted - _MOST_STRETCH), finest + 1):
        across, side = 2**zoom, frame.scale / 2**zoom
        columns = range(math.floor(left * across), math.ceil(right * across))
        for x, y in product(columns, range(math.floor(top * across), math.ceil(bottom * across))):
            if content := archive.tile(zoom, x, y):
                tile = QImage.fromData(content)
                if tile.isNull():
                    raise InputError(f"tile {zoom}/{x}/{y} is damaged")
                corner = QPointF(x / across - left, y / across - top) * frame.scale
                canvas.drawImage(QRectF(corner.x(), corner.y(), side, side), tile)
                drawn = True
    return drawn


def _draw_land(painter: QPainter, frame: Frame) -> None:
    level = coasts.level_for(360 / frame.scale / 1.5)
    pieces = coasts.pieces_in(level, frame.bounds)
    for piece, shift in pieces:
        rings = [
            shapely.Polygon(frame.unwrapped_points(r + np.array([shift, 0]))) for r in piece.land
        ]
        painter.fillPath(path(frame.clipped(shapely.make_valid(rings))), QColor(_LAND))
    for layer, stroke in (
        ("coasts", pen(_COAST, 0.5)),
        ("borders", pen(_BORDER, 0.6, (5, 2, 1, 2))),
    ):
        lines = [
            shapely.LineString(frame.unwrapped_points(line + np.array([shift, 0])))
            for piece, shift in pieces
            for line in getattr(piece, layer)
        ]
        painter.strokePath(path(frame.clipped(lines)), stroke)


def draw_grid(painter: QPainter, frame: Frame, labels: Labels) -> None:
    west, south, east, north = frame.bounds
    step = round_step(max(east - west, north - south) / 3.5)
    for axis, (low, high) in enumerate(((west, east), (south, north))):
        for count in range(math.ceil(low / step), math.floor(high / step) + 1):
            value = count * step
            at = float(frame.unwrapped_points(np.array([value, value]))[axis])
            ends = [(0, at), (frame.width, at)] if axis else [(at, 0), (at, frame.height)]
            painter.strokePath(path([np.array(ends, float)]), pen(_GRID, 0.4))
            corner = (3.0, at - _GRID_LABEL.pitch) if axis else (at + 2, 2.0)
            labels.place_at(_grid_label(frame, axis, value), _GRID_LABEL, *corner)


def _grid_label(frame: Frame, axis: int, value: float) -> str:
    if not frame.on_earth:
        return f"{'xy'[axis]} {format_number(value, 9)} m"
    value = round((value + 180) % 360 - 180, 7)
    side = "" if value in (0, -180) else (" EW", " NS")[axis][1 if value > 0 else 2]
    return f"{format_number(abs(value), 9)}° {side}"
