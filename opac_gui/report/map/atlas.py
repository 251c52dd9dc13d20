"""The finished maps: one of everything, and one for each drone."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import shapely
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter

from opac_gui.analysis.tracks import leg_tracks
from opac_gui.model.palette import loop_colour
from opac_gui.model.plan import Plan
from opac_gui.model.scenario import Scenario
from opac_gui.model.units import format_length
from opac_gui.report.blocks import Block
from opac_gui.report.map import symbols
from opac_gui.report.map.background import Background, draw_grid
from opac_gui.report.map.content import Content
from opac_gui.report.map.frame import Frame, round_step
from opac_gui.report.map.labels import Labels, spread
from opac_gui.report.map.loops import Loops
from opac_gui.report.map.mesh import Mesh
from opac_gui.report.strokes import pen
from opac_gui.report.text import INK, MUTED, PAPER, Style, Typesetter

_PLATE = QColor("#d9ffffff")
_FINE = Style(6.4)
_STOP_RADIUS = 7.0


class Atlas:
    def __init__(self, scenario: Scenario, plan: Plan | None, typesetter: Typesetter) -> None:
        self.content = Content(scenario, plan)
        self._scenario, self._type = scenario, typesetter
        self._background = Background(scenario)

    def notes(self) -> list[str]:
        return list(self._background.notes)

    def overview(self, width: float, height: float) -> Block:
        content = self.content
        frame = Frame(self._scenario.coordinates, content.extent, width, height)

        def draw(painter: QPainter) -> None:
            with self._sheet(painter, frame) as labels:
                mesh = Mesh(content, frame, labels, quiet=False)
                mesh.draw_links(painter)
                mesh.reserve()
                size = 1 if len(content.loops) <= 8 else 0.75
                loops = Loops(content, frame, labels, range(len(content.loops)), size)
                loops.draw(painter)
                mesh.draw_nodes(painter)
                loops.draw_letters(painter, self._type)
                mesh.name_nodes()

        return Block(height, draw)

    def flight(self, index: int, width: float, height: float) -> Block:
        content, scenario = self.content, self._scenario
        frame = Frame(scenario.coordinates, np.concatenate(content.legs[index]), width, height)
        loop = content.loops[index]
        stops = [scenario.node_by_id[stop] for stop in loop.stops]
        landings = spread(frame.points([stop.point for stop in stops]), 2 * _STOP_RADIUS).tolist()
        corners = [corner for leg in leg_tracks(scenario, loop) for corner in leg[1:-1]]
        turns = frame.points(np.reshape(corners, (-1, 2))).tolist()

        def draw(painter: QPainter) -> None:
            with self._sheet(painter, frame) as labels:
                mesh = Mesh(content, frame, labels, quiet=True)
                mesh.draw_links(painter)
                for x, y in (*landings, *turns):
                    labels.reserve_around(x, y, _STOP_RADIUS)
                mesh.draw_nodes(painter)
                Loops(content, frame, labels, [index], 1.25).draw(painter)
                names: dict[tuple[float, float], list[str]] = {}
                for number, (x, y) in enumerate(turns, 1):
                    names.setdefault((x, y), []).append(f"T{number}")
                for (x, y), (first, *again) in names.items():
                    symbols.badge(painter, self._type, x, y, first, loop_colour(index))
                    if again:  # The way back passes the same corner.
                        labels.place(f"and {', '.join(again)}", _FINE, x, y, _STOP_RADIUS)
                for number, (stop, (x, y)) in enumerate(zip(stops, landings, strict=True), 1):
                    symbols.badge(painter, self._type, x, y, str(number), INK, _STOP_RADIUS, True)
                    labels.place(stop.label, Style(8.5, bold=True), x, y, _STOP_RADIUS + 0.5)
                mesh.reserve()
                mesh.name_nodes(without=frozenset(loop.stops))

        return Block(height, draw)

    @contextmanager
    def _sheet(self, painter: QPainter, frame: Frame) -> Iterator[Labels]:
        """Draws what goes under the network, and afterwards what goes over it."""
        labels = Labels(frame, self._type)
        painter.save()
        painter.setClipRect(frame.rect)
        credit = self._background.draw(painter, frame)
        labels.reserve(QRectF(0, frame.height - 18, frame.width, 18))
        draw_grid(painter, frame, labels)
        zones = []
        for zone, outline in zip(self._scenario.no_fly, self.content.zones, strict=True):
            for ring in frame.clipped(
                [shapely.make_valid(shapely.Polygon(frame.outline(outline)))]
            ):
                if len(ring) > 3:
                    symbols.zone(painter, ring)
                    zones.append((zone.id, shapely.Polygon(ring).representative_point()))
        yield labels
        for name, middle in zones:
            labels.place_over(name, Style(6.4, colour=symbols.ZONE), middle.x, middle.y)
        labels.draw(painter)
        self._draw_scale(painter, frame)
        if credit:
            text = self._type.set(credit, Style(5.8, colour=MUTED), frame.width - 170, 2)
            left, top = frame.width - text.width - 3, frame.height - text.height - 1.5
            painter.fillRect(QRectF(left - 3, top - 1, text.width + 6, text.height + 3), _PLATE)
            text.draw(painter, left, top)
        painter.restore()
        painter.setPen(pen(MUTED, 0.5))
        painter.drawRect(frame.rect)

    def _draw_scale(self, painter: QPainter, frame: Frame) -> None:
        metres = round_step(100 * frame.metres_per_point)
        length = metres / frame.metres_per_point
        text = self._type.set(format_length(metres), _FINE)
        left, middle = 26.0 if frame.on_earth else 7.0, frame.height - 9
        painter.fillRect(QRectF(0, middle - 8, left + length + text.width + 10, 17), _PLATE)
        if frame.on_earth:
            symbols.arrow(painter, 8, middle + 0.5, -np.pi / 2, INK, 0.85)
            self._type.set("N", _FINE).draw(painter, 13, middle - _FINE.pitch / 2)
        bar = QRectF(left, middle - 1.5, length, 3)
        painter.fillRect(bar, QColor(PAPER))
        painter.fillRect(bar.adjusted(0, 0, -length / 2, 0), QColor(INK))
        painter.setPen(pen(INK, 0.5))
        painter.drawRect(bar)
        text.draw(painter, left + length + 4, middle - text.height / 2)
