"""Chooses and stacks the backgrounds: built-in, online, the scenario's own, and relief."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QStandardPaths, Signal
from PySide6.QtGui import QPainter, QPixmap

from opac_gui.formats.basemaps import Picture, coverage_note, open_basemap
from opac_gui.formats.vector.features import VectorMap
from opac_gui.maps.background import BUILT_IN_CREDIT, paint_background
from opac_gui.maps.camera import Camera
from opac_gui.maps.rasters import PlacedPicture
from opac_gui.maps.strokes import faded
from opac_gui.model.errors import OpacError
from opac_gui.model.geometry import Bounds, Floats
from opac_gui.model.progress import Progress
from opac_gui.model.record import Point
from opac_gui.model.scenario import Basemap, Coordinates
from opac_gui.terrain.tiles import TileArchive
from opac_gui.ui.basemap.gazetteer import Gazetteer
from opac_gui.ui.basemap.patches import Patches
from opac_gui.ui.basemap.relief import Relief
from opac_gui.ui.basemap.server import TileServer
from opac_gui.ui.basemap.tiles import ArchiveTiles, TileCache
from opac_gui.ui.canvas.screen import Screen
from opac_gui.ui.canvas.state import MapState
from opac_gui.ui.tasks import Latest
from opac_gui.ui.theme import Theme


class Basemaps(QObject):
    """The window's backgrounds, painted into one picture for each view."""

    changed = Signal()
    online_changed = Signal(bool)
    opened = Signal()
    """The scenario's own basemap, or its elevation, is ready."""

    def __init__(self, state: MapState, parent: QObject) -> None:
        super().__init__(parent)
        self._state = state
        self.revision = 0
        self.credit = ""
        """For what the last picture shows."""
        cache = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.CacheLocation)
        self.cache_folder = Path(cache) / "tiles"
        self.server = TileServer.recalled()
        self._online: TileCache | None = None
        self._refusal = ""
        self._own: ArchiveTiles | Patches | PlacedPicture | None = None
        self._bounds: Bounds | None = None
        self._own_credit = ""
        self._wanted: tuple[Basemap | None, Coordinates] | None = None
        self._opening, self._gazetteer = Latest(self), Gazetteer(state, self)
        self._gazetteer.towns_loaded.connect(self._repaint)
        self.town_names: list[tuple[str, Floats]] = []
        """To write on the last picture, each with its screen point."""
        self.detailed = False
        """The last picture has roads or relief."""
        self._painted: tuple[object, QPixmap] | None = None
        self.relief = Relief(state.document, self)
        self.relief.changed.connect(self._repaint)
        self.relief.opened.connect(self.opened)
        self.relief.failed.connect(self._explain_gap)
        state.camera_changed.connect(self._fetch)
        state.document.scenario_changed.connect(self._follow_scenario)
        self._follow_scenario()

    @property
    def online(self) -> bool:
        return self._online is not None

    def set_online(self, online: bool) -> None:
        """The choice is not remembered, so nothing goes over the network unasked."""
        if online != self.online:
            self._connect(online)
            self.online_changed.emit(online)

    def set_server(self, server: TileServer) -> None:
        self.server = server
        server.remember()
        self._connect(self.online)

    def _connect(self, online: bool) -> None:
        if self._online:
            self._online.close()
        self._online, self._refusal = None, ""
        if online:
            from opac_gui.ui.basemap.online import OnlineTiles  # Deferred: loads Qt's networking.

            self._online = OnlineTiles(self.server.address, self.cache_folder, self)
            self._online.changed.connect(self._repaint)
            self._online.refused.connect(self._explain_refusal)
        self._fetch()
        self._repaint()

    @property
    def extent(self) -> Floats:
        """In the world: of the scenario's own basemap, or else its elevation, or else empty."""
        projection = self._state.projection
        if isinstance(self._own, PlacedPicture):
            return self._own.extent(projection)
        ground = self.relief.ground
        return projection.to_world(self._bounds or (ground.boxes if ground else ()))

    @property
    def busy(self) -> bool:
        """A vector map or relief is still being opened, painted or indexed."""
        painting = self.relief.busy or (isinstance(self._own, Patches) and self._own.busy)
        return painting or self._opening.running or self._gazetteer.busy

    def find(self, text: str) -> dict[str, Point]:
        """The places that match, by title and the best first."""
        return self._gazetteer.find(
            text, self._own.names if isinstance(self._own, Patches) else None
        )

    def _follow_scenario(self) -> None:
        scenario = self._state.document.scenario
        basemap, coordinates = wanted = scenario.basemap, scenario.coordinates
        if wanted == self._wanted:
            return
        self._wanted = wanted
        self._opening.cancel()
        self._gazetteer.clear()
        if isinstance(self._own, ArchiveTiles | Patches):
            self._own.close()
        self._own = self._bounds = None
        self._repaint()
        if basemap:
            self._opening.run(partial(_open, basemap, coordinates), self._show_own, self._explain)

    def _show_own(self, opened: tuple[TileArchive | VectorMap | PlacedPicture, str]) -> None:
        source, self._own_credit = opened
        if isinstance(source, PlacedPicture):
            self._own = source
        else:
            if isinstance(source, TileArchive):
                self._own = ArchiveTiles(source, self)
                self._own.failed.connect(self._explain)
            else:
                from opac_gui.maps.vector import paint_vector_map  # Deferred: loads shapely.

                self._own = Patches(partial(paint_vector_map, source), self)
                self._own.failed.connect(self._explain_gap)
                self._gazetteer.index(source)
            self._own.changed.connect(self._repaint)
            self._bounds = source.bounds
            if note := coverage_note(source, self._state.document.scenario):
                self._state.message.emit(note)
        self.opened.emit()
        self._fetch()
        self._repaint()

    def _explain_gap(self, fault: str) -> None:
        self._state.message.emit(f"Part of the background is not shown. {fault}")

    def _explain(self, fault: OpacError | str) -> None:
        self._state.message.emit(f"The background map is not shown. {fault}")

    def _explain_refusal(self, refusal: str) -> None:
        self._refusal = refusal
        advice = "Give another address or key under View > Background map, or use an offline map."
        self._state.message.emit(f"The server {refusal}. {advice}")
        self._repaint()

    def _fetch(self) -> None:
        for layer in (self._online, self._own, self.relief.patches):
            if isinstance(layer, TileCache | Patches) and self._state.projection.on_earth:
                layer.fetch(self._state.camera)

    def _repaint(self) -> None:
        self.revision += 1
        self.changed.emit()

    def picture(self, camera: Camera, theme: Theme, ratio: float) -> QPixmap:
        key = (camera, theme, ratio, self.revision)
        if self._painted is None or self._painted[0] != key:
            self._painted = key, self._paint(camera, theme, ratio)
        return self._painted[1]

    def _paint(self, camera: Camera, theme: Theme, ratio: float) -> QPixmap:
        pixmap = QPixmap(round(camera.width * ratio), round(camera.height * ratio))
        pixmap.setDevicePixelRatio(ratio)
        projection, own, credits = self._state.projection, self._own, []
        self.town_names, self.detailed = [], False
        with Screen.on(pixmap, theme) as screen:
            paint_background(screen, camera, projection.on_earth)
            painter = screen.painter
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
            if projection.on_earth and self._online and self._online.paint(painter, camera):
                credits.append(self.server.credit)
            if (isinstance(own, PlacedPicture) and own.paint(painter, camera, projection)) or (
                isinstance(own, ArchiveTiles) and own.paint(painter, camera)
            ):
                credits.append(self._own_credit)
            if credits:  # Toned down, so that the network stands out on any map.
                painter.fillRect(painter.window(), faded(theme.land, 0.78 if theme.dark else 0.35))
            elif projection.on_earth:
                credits.append(BUILT_IN_CREDIT)
                self.town_names = self._gazetteer.towns_in_view(camera)
                if isinstance(own, ArchiveTiles) and not own.grid.in_view(camera):
                    credits.append("the tile file has nothing at this zoom")
            if isinstance(own, Patches) and own.paint(painter, camera, theme):
                credits.insert(0, self._own_credit)
                if self.town_names:
                    self.town_names = self._gazetteer.towns_in_view(camera, self._bounds)
                self.town_names, self.detailed = own.names.in_view(camera) + self.town_names, True
            if self.relief.patches and self.relief.patches.paint(painter, camera, theme):
                credits += self.relief.ground.credits if self.relief.ground else []
                self.detailed = True
        self.credit = " · ".join(filter(None, [*credits, self._refusal * projection.on_earth]))
        return pixmap


def _open(
    basemap: Basemap, coordinates: Coordinates, progress: Progress
) -> tuple[TileArchive | VectorMap | PlacedPicture, str]:
    source = open_basemap(basemap, coordinates, progress)
    return PlacedPicture(source) if isinstance(source, Picture) else source, source.credit
