"""The layers of a pilot's map: one loop with its stops and turns, among landmarks."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np
from PySide6.QtCore import QPointF

from opac_gui.analysis.timetable import leg_tracks
from opac_gui.maps.labels import LabelPlacer
from opac_gui.maps.layers import LAYERS
from opac_gui.maps.layers.badges import BadgeLayer
from opac_gui.maps.layers.demands import DemandLayer
from opac_gui.maps.layers.layer import Layer
from opac_gui.maps.layers.links import LinkLayer
from opac_gui.maps.layers.loops import LoopMarkLayer, paint_printed_track
from opac_gui.maps.layers.names import FirstNameLayer, OtherNameLayer
from opac_gui.maps.layers.nodes import NodeLayer
from opac_gui.maps.legend import SAMPLE_LINE, LegendEntry
from opac_gui.maps.scene import Scene
from opac_gui.maps.shapes import nudged_apart
from opac_gui.maps.spots import BESIDE
from opac_gui.maps.surface import BOLD, PLAIN, Surface
from opac_gui.model.geometry import Indices
from opac_gui.report.map.paper import PRINT_COLOURS

FLIGHT_COLOURS = replace(PRINT_COLOURS, link="#cfd4db", down="#cfd4db", node="#8d98a6")
"""The mesh is pale, since to a pilot it is only a set of landmarks."""
_STOP_RADIUS, _TURN_RADIUS = 14.0, 11.2
_STOP_NAME = replace(BOLD, size=1.12)
_MOST_DETAIL = 3000
"""Nodes in view. With more, the mesh is left out."""


def flight_layers(scene: Scene) -> list[Layer]:
    """The layers of a pilot's map, for a scene with one track."""
    left_out: tuple[type[Layer], ...] = (BadgeLayer, DemandLayer)
    left_out += (LinkLayer,) if len(scene.seen_nodes) > _MOST_DETAIL else ()
    own: dict[type[Layer], Layer] = {
        NodeLayer: _Landmarks(),
        OtherNameLayer: OtherNameLayer(PLAIN),
        LoopMarkLayer: _Waypoints(scene),
        FirstNameLayer: FirstNameLayer(_STOP_NAME),
    }
    return [own.get(type(layer), layer) for layer in LAYERS if not isinstance(layer, left_out)]


class _Landmarks(NodeLayer):
    def shown(self, scene: Scene) -> Indices:
        rows = np.setdiff1d(scene.seen_nodes, scene.tracks[0].stops)
        return rows if len(rows) <= _MOST_DETAIL else rows[scene.network.depot[rows]]


class _Waypoints(Layer):
    def __init__(self, scene: Scene) -> None:
        (self._track,), network = scene.tracks, scene.network
        self._stops = nudged_apart(scene.nodes[self._track.stops], 2 * _STOP_RADIUS)
        legs = leg_tracks(network.scenario, self._track.schedule.loop)
        corners = network.projection.to_world([corner for leg in legs for corner in leg[1:-1]])
        self._turns: dict[tuple[float, float], list[int]] = {}
        """The turns that each badge stands for: those of a rounded corner, and of the way back."""
        for number, (x, y) in enumerate(scene.camera.to_screen(corners).tolist(), 1):
            near = (at for at in self._turns if math.dist(at, (x, y)) < 2 * _TURN_RADIUS)
            self._turns.setdefault(next(near, (x, y)), []).append(number)

    def paint_air(self, surface: Surface, scene: Scene) -> None:
        for at, numbers in self._turns.items():
            self._paint_turn(surface, f"T{numbers[0]}", QPointF(*at))
        for number, at in enumerate(self._stops.tolist(), 1):
            _paint_stop(surface, str(number), QPointF(*at), _STOP_RADIUS)

    def reserve(self, placer: LabelPlacer, scene: Scene) -> None:
        placer.stand_in(self._track.stops, self._stops, _STOP_RADIUS)
        placer.take_points(np.reshape(list(self._turns), (-1, 2)), _TURN_RADIUS - 1)

    def paint_labels(self, surface: Surface, scene: Scene, placer: LabelPlacer) -> None:
        for at, (first, *again) in self._turns.items():
            text = f"T{first} and {_turn_names(again)}"
            if again and (
                box := placer.near(np.array(at), surface.measure(text, PLAIN), 16, BESIDE)
            ):
                surface.write(text, box, PLAIN, surface.colours.text)

    def legend(self, scene: Scene) -> Iterator[LegendEntry]:
        line, index, middle = SAMPLE_LINE * 2.7, self._track.index, QPointF(12, 0)
        yield LegendEntry("Track", lambda s: paint_printed_track(s, line, index, 4.2), 58)
        yield LegendEntry("Stop", lambda s: _paint_stop(s, "1", middle, _TURN_RADIUS), 26)
        if self._turns:
            yield LegendEntry("Turn of a detour", lambda s: self._paint_turn(s, "T1", middle), 26)

    def _paint_turn(self, surface: Surface, name: str, at: QPointF) -> None:
        colours = surface.colours
        surface.badge(name, at, _TURN_RADIUS, colours.halo, self._track.colour, colours.text)


def _turn_names(numbers: list[int]) -> str:
    """Such as T2–T5, T9."""
    runs = ([n for _, n in run] for _, run in groupby(enumerate(numbers), lambda x: x[1] - x[0]))
    return ", ".join(f"T{run[0]}" + f"–T{run[-1]}" * (len(run) > 1) for run in runs)


def _paint_stop(surface: Surface, number: str, at: QPointF, radius: float) -> None:
    colours = surface.colours
    surface.badge(number, at, radius, colours.text, colours.halo, colours.halo)
