"""Plays the alert of the one selected member as it spreads over the alert tree."""

import numpy as np
from PySide6.QtCore import QElapsedTimer, QObject, QTimer, Signal

from opac_gui.analysis.alerts import Transmission
from opac_gui.maps import shapes
from opac_gui.maps.layers.alerts import pair_rows
from opac_gui.maps.strokes import faded, path
from opac_gui.maps.surface import Surface
from opac_gui.model.palette import ALERT_WAVE
from opac_gui.ui.canvas.state import MapState

_FRAME_MS = 30
_HOP_SECONDS, _LONGEST_SECONDS, _REST_SECONDS = 0.7, 8.0, 1.5


class Spread(QObject):
    """It starts again after a rest, for as long as the member stays selected."""

    ticked = Signal()

    def __init__(self, state: MapState) -> None:
        super().__init__(state)
        self._state = state
        self.transmissions: list[Transmission] = []
        self._playing: object = None
        self._watch, self._timer = QElapsedTimer(), QTimer(self, interval=_FRAME_MS)
        self._timer.timeout.connect(self.ticked)
        state.changed.connect(self._follow)

    @property
    def hops(self) -> float:
        """How far the alert has come."""
        count = self.transmissions[-1].hop + 1
        seconds = min(count * _HOP_SECONDS, _LONGEST_SECONDS)
        return count * (self._watch.elapsed() / 1000 % (seconds + _REST_SECONDS)) / seconds

    def _follow(self) -> None:
        network, chosen = self._state.alerts, self._state.document.selected("node")
        playing = (network.tree.edges, chosen) if network and len(chosen) == 1 else None
        if playing != self._playing:
            self._playing = playing
            self.transmissions = network.spread(min(chosen)) if network and playing else []
            self._watch.start()
            if network and playing and any(min(chosen) in group for group in network.groups):
                self._state.message.emit(network.spread_in_words(min(chosen)))
            if self.transmissions:
                self._timer.start()
            else:
                self._timer.stop()

    def paint(self, surface: Surface) -> None:
        scene = self._state.scene
        if not (self.transmissions and scene.alerts):
            return
        now = self.hops
        for hop, sender, listeners, _ in self.transmissions:
            lines = scene.nodes[pair_rows(scene, ((sender, other) for other in listeners))]
            if hop >= now or not len(lines):
                continue
            directions, lengths = shapes.headings(lines)
            radius = lengths.max() * min(now - hop, 1)
            if (fresh := min(1.0, 3 * (hop + 1.3 - now))) > 0:
                ring = shapes.circles(lines[:1, 0], np.array([radius]))
                surface.fill(path(ring), faded(ALERT_WAVE, 0.16 * fresh))
                surface.lines(shapes.segments_of(ring), faded(ALERT_WAVE, 0.9 * fresh), 2)
            lines[:, 1] = lines[:, 0] + directions * np.minimum(lengths, radius)[:, None]
            surface.lines(lines, ALERT_WAVE, 4)
