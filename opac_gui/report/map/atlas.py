"""The finished maps, each with its legend: one of everything, and one for each drone."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from opac_gui.analysis.alerts import AlertNetwork
from opac_gui.maps.camera import Camera
from opac_gui.maps.layers import LAYERS, legend_entries, paint_layers
from opac_gui.maps.layers.layer import Layer
from opac_gui.maps.layers.loops import loop_entry
from opac_gui.maps.legend import Legend, LegendEntry
from opac_gui.maps.margins import paint_margins
from opac_gui.maps.network import NetworkArrays
from opac_gui.maps.overlay import PlanOverlay, loop_tracks
from opac_gui.maps.scene import Scene, Selection
from opac_gui.maps.strokes import pen
from opac_gui.maps.surface import Lettering, MapColours
from opac_gui.model.geometry import Floats
from opac_gui.model.plan import Plan
from opac_gui.model.scenario import Scenario
from opac_gui.report.blocks import Block
from opac_gui.report.map.basemap import PrintedBasemap
from opac_gui.report.map.bearings import BearingsLayer
from opac_gui.report.map.flight import FLIGHT_COLOURS, flight_layers
from opac_gui.report.map.paper import POINTS_PER_PIXEL, PRINT_COLOURS, Paper, measure
from opac_gui.report.table import Symbol
from opac_gui.report.text import MUTED, Typesetter

_SMALLEST_VIEW = {"wgs84": 300.0, "plane": 20.0}
"""Metres, so that a single node does not zoom in without end."""
_LEGEND = Lettering(1.125, halo=False, longest=280)
_MOST_LOOPS_LISTED = 24


class Atlas:
    """Makes the maps of one document as blocks. Sizes are in points."""

    def __init__(
        self,
        scenario: Scenario,
        plan: Plan | None,
        typesetter: Typesetter,
        alerts: AlertNetwork | None = None,
    ) -> None:
        self.network = NetworkArrays(scenario).in_service(plan.built if plan else None)
        self.overlay = PlanOverlay(self.network, plan) if plan else None
        self._whole = Scene(
            Camera(),
            self.network,
            Selection(self.network),
            self.overlay,
            printed=True,
            alerts=alerts,
        )
        self._type, self._basemap = typesetter, PrintedBasemap(scenario)

    def notes(self) -> list[str]:
        return list(self._basemap.notes)

    def overview_scene(self, width: float, height: float) -> Scene:
        extent = self.network.whole_extent([t.segments for t in self._whole.tracks], margin=0.1)
        return replace(self._whole, camera=self._framing(extent, width, height))

    def overview(self, width: float, height: float) -> Block:
        scene = self.overview_scene(width, height)
        return Block(height, partial(self._paint, scene, LAYERS, PRINT_COLOURS))

    def overview_legend(self, width: float, with_loops: bool) -> Block:
        tracks = self._whole.tracks if with_loops else []
        loops = [loop_entry(track.id, track.index) for track in tracks[:_MOST_LOOPS_LISTED]]
        if more := len(tracks) - len(loops):
            loops.append(LegendEntry(f"and {more:,} more drones", lambda surface: None, 0))
        return self._legend([legend_entries(self._whole), loops], width, PRINT_COLOURS)

    def flight(self, index: int, width: float, height: float) -> Block:
        scene = self.flight_scene(index, width, height)
        return Block(height, partial(self._paint, scene, flight_layers(scene), FLIGHT_COLOURS))

    def flight_legend(self, index: int, width: float) -> Block:
        scene = self.flight_scene(index, width, width)
        layers = flight_layers(scene)
        entries = [entry for layer in reversed(layers) for entry in layer.legend(scene)]
        return self._legend([entries], width, FLIGHT_COLOURS)

    def flight_scene(self, index: int, width: float, height: float) -> Scene:
        track = self._whole.tracks[index]
        tracks = loop_tracks(self.network, [track.schedule], [track.index])
        camera = self._framing(tracks[0].segments.reshape(-1, 2), width, height)
        return replace(self._whole, camera=camera, overlay=None, only_tracks=tracks)

    def _framing(self, world: Floats, width: float, height: float) -> Camera:
        projection = self.network.projection
        across, down = (round(side / POINTS_PER_PIXEL) for side in (width, height))
        world = world if len(world) else projection.blank_extent
        camera = Camera(width=across, height=down).framing(world, np.inf, 14, 14, 28)
        smallest = _SMALLEST_VIEW[projection.coordinates] / projection.metres_per_unit(camera.y)
        return replace(camera, scale=min(camera.scale, min(across, down) / smallest))

    def _paint(
        self, scene: Scene, layers: Sequence[Layer], colours: MapColours, painter: QPainter
    ) -> None:
        sheet = QRectF(0, 0, *scene.camera.size)
        with Paper.on(painter, colours, self._type, sheet) as paper:
            painter.save()
            painter.setClipRect(sheet)
            credit, names = self._basemap.paint(paper, scene)
            paint_layers(paper, scene, [names, BearingsLayer(), *layers])
            paint_margins(paper, scene, credit)
            painter.restore()
            painter.setPen(pen(MUTED, 1))
            painter.drawRect(sheet)

    def _legend(self, groups: list[list[LegendEntry]], width: float, colours: MapColours) -> Block:
        room = width / POINTS_PER_PIXEL
        legend = Legend(groups, room, _LEGEND, partial(measure, self._type), leading=8)

        def draw(painter: QPainter) -> None:
            with Paper.on(painter, colours, self._type) as paper:
                painter.translate(0, 8)
                legend.paint(paper)

        return Block(legend.height * POINTS_PER_PIXEL + 4, draw)


def loop_symbol(typesetter: Typesetter, index: int) -> Symbol:
    """A loop's letter and line, for a cell of a table."""
    entry = loop_entry("", index)

    def draw(painter: QPainter) -> None:
        with Paper.on(painter, PRINT_COLOURS, typesetter) as paper:
            entry.sample(paper)

    return Symbol(entry.width * POINTS_PER_PIXEL, draw)
