"""A flight sheet's height profile: the ground under one lap, and the planned flight over it."""

import math

import numpy as np
from matplotlib.ticker import MaxNLocator
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPolygonF

from opac_gui.analysis.timetable import Schedule
from opac_gui.maps.shapes import nudged_apart
from opac_gui.maps.strokes import pen
from opac_gui.model.climbs import loop_effort, loop_track
from opac_gui.model.geometry import Flags, Floats
from opac_gui.model.scenario import Scenario
from opac_gui.model.units import format_height, format_number
from opac_gui.report.blocks import Block, Blocks, rule
from opac_gui.report.text import ALERT, CAPTION, INK, MUTED, PAPER, RULE, SMALL, TINT, Style
from opac_gui.terrain.ground import Elevation
from opac_gui.terrain.stations import stations

_HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 124.0, 36.0, 7.0, 33.0, 111.0
_EARTH, _GUESS = "#d9d2c3", "#f0b98d"
_BADGE, _NUMBER = 5.5, Style(6.5, bold=True, colour=PAPER)
_MOST_SAMPLES = 2500


def height_profile(
    blocks: Blocks, scenario: Scenario, ground: Elevation, schedule: Schedule, colour: str
) -> Block:
    """For a loop over ground of which some is known."""
    return Block(_HEIGHT, _HeightChart(blocks, scenario, ground, schedule, colour).draw)


class _HeightChart:
    def __init__(
        self, blocks: Blocks, scenario: Scenario, ground: Elevation, schedule: Schedule, colour: str
    ) -> None:
        self._blocks, self._schedule, self._colour = blocks, schedule, colour
        drone, track = schedule.drone, loop_track(scenario, schedule.loop)
        self._length = max(schedule.loop.length, 1.0)
        self._ground = ground.profile(track, max(ground.spacing / 2, self._length / _MOST_SAMPLES))
        found = stations(ground, np.array(track[:-1]), np.array(track[1:]))
        self._flight = np.cumsum(found.spans) - found.spans, found.floor + drone.altitude
        heights = np.concatenate([self._ground.heights, self._flight[1]])
        low, high = np.nanmin(heights), np.nanmax(heights)
        is_near = drone.ceiling is not None and drone.ceiling < 2 * high - low
        self._ceiling = drone.ceiling if is_near else None
        ticks = MaxNLocator(4, integer=True).tick_values(low - 1, max(high, self._ceiling or 0) + 1)
        self._ticks = list(map(float, ticks))
        effort = loop_effort(scenario, schedule.loop)
        self._caption = f"Heights above sea level: a lap climbs {format_height(effort.climb)}"
        if math.isfinite(effort.top):
            self._caption += f" in all, and reaches {format_height(effort.top)}"

    def draw(self, painter: QPainter) -> None:
        self._write(painter, self._caption, 0, 10, 0, CAPTION)
        for height in self._ticks:
            rule(painter, _LEFT, self._x(self._length), self._y(height), RULE, 0.4)
            self._write(painter, format_height(height), _LEFT - 4, self._y(height), 1)
        for km in map(float, MaxNLocator(9, steps=[1, 2, 5]).tick_values(0, self._length / 1000)):
            if 1000 * km <= 0.985 * self._length:
                self._write(
                    painter, f"{format_number(km)} km", self._x(1000 * km), _BOTTOM + 8, 0.5
                )
        self._draw_ground(painter)
        if self._ceiling is not None:
            y = self._y(self._ceiling)
            rule(painter, _LEFT, self._x(self._length), y, ALERT, 0.7)
            self._write(painter, "ceiling", _LEFT + 4, y - 5, 0, Style(SMALL.size, colour=ALERT))
        self._draw_stops(painter)
        along, heights = self._flight
        painter.setPen(pen(self._colour, 1.2))
        for run in _runs(~np.isnan(heights)):
            painter.drawPolyline(self._line(along[run], heights[run]))
        painter.setBrush(Qt.BrushStyle.NoBrush)

    def _draw_ground(self, painter: QPainter) -> None:
        _, along, heights, voids = self._ground
        is_unknown, key = np.isnan(heights), list[tuple[str, str]]()
        kinds = (~is_unknown, _EARTH, "ground"), (voids, _GUESS, "guessed")
        painter.setPen(Qt.PenStyle.NoPen)
        for where, colour, name in (*kinds, (is_unknown, TINT, "unknown")):
            painter.setBrush(QColor(colour))
            for run in _runs(where):
                outline = self._line(along[run], np.nan_to_num(heights[run], nan=self._ticks[-1]))
                for end in (run.stop - 1, run.start):
                    outline.append(QPointF(self._x(along[end]), _BOTTOM))
                painter.drawPolygon(outline)
            key += [(colour, name)] * bool(where.any())
        right = self._blocks.width
        for colour, name in reversed([(self._colour, "flight"), *key]):
            right -= self._write(painter, name, right, 10, 1) + 13
            thickness = 1.2 if name == "flight" else 6
            painter.fillRect(QRectF(right, 10 - thickness / 2, 10, thickness), QColor(colour))
            right -= 8

    def _draw_stops(self, painter: QPainter) -> None:
        places = [self._x(stop.distance) for stop in self._schedule.stops]
        badges = nudged_apart(np.column_stack([places, np.zeros(len(places))]), 2 * _BADGE)[:, 0]
        for index, (x, badge) in enumerate(zip(places, badges.tolist(), strict=True)):
            middle = QPointF(badge, _TOP - _BADGE - 4)
            painter.setPen(pen(MUTED, 0.4))
            painter.drawPolyline([QPointF(x, _BOTTOM), QPointF(x, _TOP), middle])
            painter.setBrush(QColor(INK))
            painter.drawEllipse(middle, _BADGE, _BADGE)
            self._write(
                painter, str(index % (len(places) - 1) + 1), badge, middle.y(), 0.5, _NUMBER
            )

    def _x(self, metres: float) -> float:
        return _LEFT + (self._blocks.width - _LEFT - _RIGHT) * metres / self._length

    def _y(self, height: float) -> float:
        low, high = self._ticks[0], self._ticks[-1]
        return _BOTTOM - (_BOTTOM - _TOP) * (height - low) / (high - low)

    def _line(self, along: Floats, heights: Floats) -> QPolygonF:
        pairs = zip(along.tolist(), heights.tolist(), strict=True)
        return QPolygonF([QPointF(self._x(metres), self._y(height)) for metres, height in pairs])

    def _write(
        self, painter: QPainter, words: str, x: float, y: float, align: float, style: Style = SMALL
    ) -> float:
        """With the share `align` of its width to the left of x. Returns that width."""
        text = self._blocks.type.set(words, style)
        text.draw(painter, x - align * text.width, y - text.height / 2)
        return text.width


def _runs(flags: Flags) -> list[slice]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(map(slice, edges[::2], edges[1::2]))
