"""The names of nodes. Those that a pilot looks for are placed before any other label."""

import math

import numpy as np
from PySide6.QtGui import QPainterPath

from opac_gui.maps.labels import COST_OF_HIDING, LabelPlacer
from opac_gui.maps.layers.layer import Layer
from opac_gui.maps.layers.nodes import shut_in_words
from opac_gui.maps.scene import Scene
from opac_gui.maps.spots import LONG_LEADER, NO_LEADER, SHORT_LEADER
from opac_gui.maps.strokes import pen
from opac_gui.maps.surface import BOLD, PLAIN, Lettering, Surface
from opac_gui.model.geometry import Indices

LEADER_WIDTH = 0.9
_MOST_NAMES = 160
_MOST_IN_A_CROWD = 30
"""Of the depots on a screen, the busiest keep their names when there is no room for all."""
_ROOMY = 55.0
"""Pixels between neighbours from which every node gets its name."""


class _Names(Layer):
    def __init__(self, depot_lettering: Lettering = BOLD) -> None:
        self._depot_lettering = depot_lettering

    def _write(
        self,
        surface: Surface,
        scene: Scene,
        placer: LabelPlacer,
        row: int,
        furthest: float,
        worst: float = COST_OF_HIDING,
    ) -> None:
        """Beside its node or on a leader. Failing that, all but plain nodes get a tag."""
        text, colour = _text_and_colour(surface, scene, row)
        lettering = self._depot_lettering if scene.network.depot[row] else PLAIN
        size = surface.measure(text, lettering)
        if found := placer.beside(row, size, furthest, worst):
            box, leader = found
            surface.lines(leader, colour, LEADER_WIDTH)
        elif (furthest == LONG_LEADER or scene.network.depot[row]) and (
            tag := placer.tag(row, size)
        ):
            box, end = tag
            outline, hole = QPainterPath(), QPainterPath()
            outline.addRoundedRect(box.united(end), 5, 5)
            hole.addEllipse(end.adjusted(1, 1, -1, -1))
            surface.fill(outline.subtracted(hole), surface.colours.land)
            surface.painter.strokePath(outline, pen(surface.colours.muted, 1))
        else:
            return
        surface.write(text, box, lettering, colour)
        placer.names.append(box)


class FirstNameLayer(_Names):
    """Names the selected node, the drones' homes and stops, and depots where none may land.

    In a crowd on a screen, the stops are only the first of the other depots.
    """

    def paint_labels(self, surface: Surface, scene: Scene, placer: LabelPlacer) -> None:
        homes = {int(track.stops[0]) for track in scene.tracks}
        for row in _first(scene).tolist():
            # Any other name that lay across many loops would be taken for their home's.
            worst = math.inf if row in homes else 2 * COST_OF_HIDING
            self._write(surface, scene, placer, row, LONG_LEADER, worst)
        if len(scene.lit_nodes) <= _MOST_NAMES:  # Among more, other labels may have to hide some.
            _take_nodes(scene, placer)


class OtherNameLayer(_Names):
    """Names the other depots and then the plain nodes, as far as there is room at this zoom."""

    def paint_labels(self, surface: Surface, scene: Scene, placer: LabelPlacer) -> None:
        first = _first(scene)
        if not scene.printed:  # The user can zoom in, so there a depot's tag must hide no node.
            _take_nodes(scene, placer)
        depots, others = _wanted_depots(scene), _wanted_plain_nodes(scene)
        for row in depots[~np.isin(depots, first)].tolist():
            self._write(surface, scene, placer, row, SHORT_LEADER)
        if scene.printed:
            _take_nodes(scene, placer)
        furthest = SHORT_LEADER if scene.has_few_links else NO_LEADER  # It would pass for a link.
        for row in others[~np.isin(others, first)].tolist():
            self._write(surface, scene, placer, row, furthest)


def _take_nodes(scene: Scene, placer: LabelPlacer) -> None:
    placer.take_points(scene.nodes[scene.lit_nodes], scene.node_radius - 1)


def _nameable(scene: Scene) -> Indices:
    """Not dimmed, and not past the edge of the view."""
    return scene.lit_nodes.compress(scene.camera.sees(scene.nodes[scene.lit_nodes]))


def _first(scene: Scene) -> Indices:
    """The nodes that are named before all else, the most important first."""
    homes = [track.stops[:1] for track in scene.tracks]
    stops = [] if _is_a_crowd(scene) else [track.stops for track in scene.tracks]
    shut = np.flatnonzero(scene.network.shut)
    rows = np.concatenate([scene.selection.nodes[:1], *homes, *stops, shut])
    rows = rows[np.sort(np.unique(rows, return_index=True)[1])]
    return rows[np.isin(rows, _nameable(scene))][:_MOST_NAMES]


def _is_a_crowd(scene: Scene) -> bool:
    """Nobody can zoom in on paper, so that has all the names that fit."""
    return scene.crowded and not (scene.printed or scene.spotlight)


def _wanted_depots(scene: Scene) -> Indices:
    network, rows = scene.network, _nameable(scene)
    depots = rows[network.depot[rows]]
    if _is_a_crowd(scene) and len(depots) > _MOST_IN_A_CROWD:
        busy = np.bincount(network.demand_ends.ravel(), minlength=len(network.depot))
        for track in scene.tracks:
            busy[track.stops] += len(network.demand_ends) + 1
        return depots[np.argsort(-busy[depots], kind="stable")[:_MOST_IN_A_CROWD]]
    return depots[: _MOST_NAMES if scene.printed or len(depots) <= _MOST_NAMES else 0]


def _wanted_plain_nodes(scene: Scene) -> Indices:
    rows = _nameable(scene)
    rows = rows[~scene.network.depot[rows]]
    if len(rows) > _MOST_NAMES:
        return rows[:0]
    if scene.printed and scene.overlay:
        return rows[np.argsort(-scene.overlay.stranded[rows], kind="stable")]
    if not scene.printed and scene.spacing < _ROOMY and len(rows) > 12:
        return rows[scene.network.named[rows]] if len(rows) <= 60 else rows[:0]
    return rows


def _text_and_colour(surface: Surface, scene: Scene, row: int) -> tuple[str, str]:
    network, colours = scene.network, surface.colours
    node = network.scenario.nodes[row]
    if network.shut[row]:
        return f"{node.label} ({shut_in_words(scene)})", colours.zone
    if node.depot:
        return node.label, colours.muted if network.down[row] else colours.text
    is_stranded = scene.printed and scene.overlay and scene.overlay.stranded[row]
    return node.label, colours.danger if is_stranded else colours.muted
