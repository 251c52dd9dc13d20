"""Drone loops. On paper each has a letter and a pattern too, so a grey copy loses nothing."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, qGray

from opac_gui.analysis.timetable_tables import format_reach, reserve_note
from opac_gui.maps import shapes
from opac_gui.maps.labels import LabelPlacer
from opac_gui.maps.layers.layer import Hit, Layer
from opac_gui.maps.layers.names import LEADER_WIDTH
from opac_gui.maps.legend import LegendEntry, sample_line
from opac_gui.maps.overlay import LoopTrack
from opac_gui.maps.scene import CLICK_REACH, Scene
from opac_gui.maps.spots import LONG_LEADER, NO_LEADER
from opac_gui.maps.strokes import path, pen
from opac_gui.maps.surface import Lettering, Surface
from opac_gui.model.geometry import Floats
from opac_gui.model.palette import loop_colour
from opac_gui.model.units import format_duration

_ARROW_GAP = 130.0
_TOLD_BY_COLOUR, _MOST_NAMED = 5, 30
"""More loops than the first number are also named on the screen."""
_NAME = Lettering(0.9, halo=False)
_MOST_STOPS_NUMBERED = 4
_MOST_STOPS_IN_A_TIP = 12
_DISC = 16
_LETTER_RADIUS = 11.0
_PATTERNS = ((), (4, 1.3), (1, 1), (5, 1, 1, 1), (2.2, 2.2), (8, 1.3), (4, 1, 1, 1, 1, 1))
"""In widths of the line. Seven, against ten colours, so seventy loops pass before a pair recurs."""

_Lines = Sequence[tuple[LoopTrack, Floats]]


class LoopLayer(Layer):
    def paint_ground(self, surface: Surface, scene: Scene) -> None:
        if scene.spotlight:
            _paint_loops(surface, scene, _lines(scene), scene.loop_width)

    def paint_air(self, surface: Surface, scene: Scene) -> None:
        loops, lit = _lines(scene), scene.spotlight
        if lit:
            loops = [(t, lines[np.isin(t.legs, lit.legs.get(t.id, []))]) for t, lines in loops]
        _paint_loops(surface, scene, loops, scene.loop_width + bool(lit))

    def reserve(self, placer: LabelPlacer, scene: Scene) -> None:
        if loops := _lines(scene):
            placer.avoid(np.concatenate([lines for _, lines in loops]), 3, scene.loop_width)
        for track, lines in loops if scene.printed else ():
            placer.avoid(shapes.chevrons(*_arrows(scene, track, lines), 14), 40, 6)

    def legend(self, scene: Scene) -> Iterator[LegendEntry]:
        if scene.tracks and not scene.printed:  # Paper lists each loop by its letter.
            colour = scene.tracks[0].colour
            yield LegendEntry("Drone loop", lambda s: sample_line(s, colour, 2.5, (), True))

    def hits(self, scene: Scene, point: Floats) -> Iterator[tuple[float, Hit]]:
        for track, lines in _lines(scene):
            if (away := shapes.nearest(lines, point)[1]) <= CLICK_REACH:
                yield away + 0.1, track

    def tip(self, scene: Scene, name: str) -> list[str]:
        schedule = next(track.schedule for track in scene.tracks if track.id == name)
        drone, amount = schedule.drone, scene.network.amount
        stops = [stop.node.label for stop in schedule.stops]
        if len(stops) > _MOST_STOPS_IN_A_TIP:
            stops[_MOST_STOPS_IN_A_TIP - 2 : -1] = ["…"]
        laps = f", {schedule.loop.laps} laps a period" if schedule.loop.laps > 1 else ""
        fullest = max(leg.load for leg in schedule.legs)
        reach = format_reach(scene.network.scenario, schedule.loop)
        return [
            f"Drone {name}",
            " → ".join(stops),
            f"{reach} · {format_duration(schedule.lap)} a lap{laps}",
            *filter(None, [reserve_note([drone])]),
            f"Carries up to {amount(fullest)} of {amount(drone.capacity)}",
        ]


class LoopMarkLayer(Layer):
    """The numbers of the stops in each loop's colour or, on paper, the loops' letters."""

    def paint_labels(self, surface: Surface, scene: Scene, placer: LabelPlacer) -> None:
        if scene.printed:
            for track, lines in _lines(scene):
                _paint_letters(surface, placer, track, lines)
            return
        if scene.spotlight or not scene.crowded:
            _paint_stop_numbers(surface, scene, placer)
        if len(scene.tracks) > _TOLD_BY_COLOUR and not (scene.spotlight or scene.past):
            for track, lines in _lines(scene)[:_MOST_NAMED]:
                name_loop(surface, placer, lines, track.id, track.colour)


def loop_letter(index: int) -> str:
    """A to Z, then AA, AB and so on."""
    return (loop_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def loop_entry(text: str, index: int) -> LegendEntry:
    """The letter and the line by which paper shows a loop with this number from `Plan.colours`."""

    def sample(surface: Surface) -> None:
        paint_printed_track(surface, np.array([[(22.0, 0), (88, 0)]]), index, 4.2)
        _paint_letter(surface, QPointF(_LETTER_RADIUS, 0), index)

    return LegendEntry(text, sample, 92)


def paint_printed_track(surface: Surface, lines: Floats, index: int, width: float) -> None:
    """Paint a loop with dark edges, so that even in grey it is not taken for a link."""
    surface.lines(lines, surface.colours.text, width * 1.38)
    surface.lines(lines, surface.colours.halo, width)
    pattern = _PATTERNS[index % len(_PATTERNS)]
    surface.lines(lines, loop_colour(index), width, [length * width for length in pattern])


def paint_number(surface: Surface, text: str, at: QPointF, colour: str) -> None:
    """A small coloured disc with a number in it."""
    ink = "black" if qGray(QColor(colour).rgb()) > 120 else "white"
    surface.badge(text, at, _DISC / 2 - 0.5, colour, surface.colours.halo, ink)


def name_loop(surface: Surface, placer: LabelPlacer, lines: Floats, text: str, colour: str) -> None:
    """A tag on the longest piece in view that has room."""
    width, height = surface.measure(text, _NAME)
    for piece in np.argsort(-shapes.headings(lines)[1])[:6]:
        if box := placer.near(shapes.along(lines[[piece]], (0.5, 0.35, 0.65)), (width + 4, height)):
            paint_tag(surface, text, box, _NAME, colour)
            placer.names.append(box)
            return


def paint_tag(surface: Surface, text: str, box: QRectF, lettering: Lettering, colour: str) -> None:
    """Some words in a frame of a loop's colour."""
    surface.painter.setPen(pen(colour, 1.2))
    surface.painter.setBrush(QColor(surface.colours.halo))
    surface.painter.drawRoundedRect(box, 4, 4)
    surface.write(text, box, lettering, surface.colours.text)


def _lines(scene: Scene) -> _Lines:
    return [(track, scene.track_lines(track)) for track in scene.tracks]


def _arrows(scene: Scene, track: LoopTrack, lines: Floats) -> tuple[Floats, Floats]:
    """Where a loop's arrows are, and which way they point."""
    seen, _ = shapes.clip(lines, (-2000, -2000), np.add(scene.camera.size, 2000))
    directions, lengths = shapes.headings(seen)
    long = lengths > min(60 if scene.printed else 36, lengths.max(initial=0) * 0.9)
    # Neighbouring lanes put their arrows at different places. So must the way back, for large ones.
    gap, phase = (2.5 * _ARROW_GAP, 0.7) if scene.printed else (_ARROW_GAP, 0.5)
    tips, owners = shapes.spaced(seen[long], gap, phase + (track.index % 3 - 1) * 0.09)
    return tips, directions[long][owners]


def _paint_loops(surface: Surface, scene: Scene, loops: _Lines, width: float) -> None:
    if scene.printed:
        for track, lines in loops:
            paint_printed_track(surface, lines, track.index, width)
        for track, lines in loops:
            surface.painter.setPen(pen(surface.colours.text, width / 5))
            surface.painter.setBrush(QColor(track.colour))
            surface.painter.drawPath(path(shapes.darts(*_arrows(scene, track, lines), width * 2)))
        return
    for _, lines in loops:
        surface.lines(lines, surface.colours.land, width + 2.5)
    for track, lines in loops:
        surface.lines(lines, track.colour, width)
    for track, lines in loops:
        arrows = shapes.chevrons(*_arrows(scene, track, lines), width + 2.5)
        surface.lines(arrows, track.colour, width * 0.8)


def _paint_letter(surface: Surface, at: QPointF, index: int) -> None:
    fill, ink = surface.colours.halo, surface.colours.text
    surface.badge(loop_letter(index), at, _LETTER_RADIUS, fill, loop_colour(index), ink)


def _paint_letters(surface: Surface, placer: LabelPlacer, track: LoopTrack, lines: Floats) -> None:
    """On the two longest legs that have room, or once if the loop only goes there and back."""
    legs = [lines[track.legs == leg] for leg in range(len(track.stops))]
    size, wanted = (2 * _LETTER_RADIUS,) * 2, 2 if len(legs) > 2 else 1
    for leg in sorted(legs, key=lambda leg: -shapes.headings(leg)[1].sum()):
        spots = shapes.along(leg, (0.4, 0.3, 0.6, 0.7, 0.5, 0.2, 0.8))
        if box := placer.near(spots, size):
            _paint_letter(surface, box.center(), track.index)
            if not (wanted := wanted - 1):
                return


def _paint_stop_numbers(surface: Surface, scene: Scene, placer: LabelPlacer) -> None:
    numbers = defaultdict(list)
    for track in scene.tracks:
        if scene.spotlight is None or scene.spotlight.legs.get(track.id):
            for number, row in enumerate(track.stops.tolist(), 1):
                numbers[row].append((str(number), track.colour))
    most = _MOST_STOPS_NUMBERED
    for row in np.intersect1d(list(numbers), scene.lit_nodes).astype(int).tolist():
        stops = numbers[row]
        if len(stops) > most:
            stops[most - 1 :] = [(f"+{len(stops) - most + 1}", surface.colours.link)]
        # Drones stop only at depots, so no other node can be taken for the stop.
        beside = partial(
            placer.beside, row, (_DISC * len(stops), _DISC), rivals=scene.network.depot
        )
        if found := beside(NO_LEADER) or beside(LONG_LEADER, math.inf):
            box, leader = found
            surface.lines(leader, surface.colours.text, LEADER_WIDTH)
            for place, (text, colour) in enumerate(stops):
                at = box.topLeft() + QPointF(place + 0.5, 0.5) * _DISC
                paint_number(surface, text, at, colour)
