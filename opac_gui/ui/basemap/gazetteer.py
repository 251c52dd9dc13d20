"""The place names that the window shows and searches, which are read in the background."""

import time
from functools import partial

import numpy as np
from PySide6.QtCore import QObject, Signal

from opac_gui.formats.vector.features import VectorMap
from opac_gui.maps.camera import Camera
from opac_gui.maps.towns import Towns, folded, load_towns
from opac_gui.model.geometry import Bounds, Floats
from opac_gui.model.progress import Progress
from opac_gui.model.record import Point
from opac_gui.ui.canvas.state import MapState
from opac_gui.ui.tasks import Latest, Task

_REST_SECONDS = 0.4


class Gazetteer(QObject):
    """The built-in towns, and the places of the scenario's vector map."""

    towns_loaded = Signal()

    def __init__(self, state: MapState, parent: QObject) -> None:
        super().__init__(parent)
        self._state, self._indexing = state, Latest(self)
        self._places, self._moved = Towns.of([]), 0.0
        self._towns: Towns | None = None
        self._loading_towns: Task | None = None
        state.camera_changed.connect(self._note_move)

    @property
    def busy(self) -> bool:
        return self._indexing.running

    def clear(self) -> None:
        """Forget the vector map's places."""
        self._indexing.cancel()
        self._places = Towns.of([])

    def index(self, source: VectorMap) -> None:
        """Start reading a vector map's places, those near the network first."""
        nodes = self._state.network.nodes
        x, y = np.median(nodes, axis=0).tolist() if len(nodes) else (0, 0)

        def read(progress: Progress) -> Towns:
            middle = (x % 1, y) if len(nodes) else None
            places = source.places(middle, partial(self._wait_for_rest, progress))
            return Towns.of(places, every_name=True)

        self._indexing.run(read, partial(setattr, self, "_places"))

    def find(self, text: str, in_view: Towns | None) -> dict[str, Point]:
        """Places by title: whole names first, and among equals those of the scenario's own map.

        What is `in_view` may not be in the index yet, nor ever if the map is very large.
        """
        own = (in_view.find(text) if in_view else {}) | self._places.find(text)
        found, wanted = [*own.items(), *load_towns().find(text).items()], folded(text).strip()
        found.sort(key=lambda each: folded(each[0].rpartition(",")[0]) != wanted)
        return dict(found)

    def towns_in_view(
        self, camera: Camera, outside: Bounds | None = None
    ) -> list[tuple[str, Floats]]:
        """None until `towns_loaded`. The first call starts loading them."""
        if self._loading_towns is None:
            self._loading_towns = Task(self, lambda _: load_towns(), self._keep_towns)
        return self._towns.in_view(camera, outside) if self._towns else []

    def _keep_towns(self, towns: Towns) -> None:
        self._towns = towns
        self.towns_loaded.emit()

    def _note_move(self) -> None:
        self._moved = time.monotonic()

    def _wait_for_rest(self, progress: Progress, fraction: float, step: str) -> None:
        """Indexing shares Python's lock with the window, so it pauses while the map moves."""
        progress(fraction, step)
        while time.monotonic() < self._moved + _REST_SECONDS:
            time.sleep(0.05)
            progress(fraction, step)
