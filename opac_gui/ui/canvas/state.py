"""What the map shows at this moment: the document, as the camera and any gesture have it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from PySide6.QtCore import QObject, QPointF, Signal

from opac_gui.analysis.alerts import AlertNetwork
from opac_gui.maps.camera import Camera, Projection
from opac_gui.maps.network import NetworkArrays
from opac_gui.maps.overlay import PlanOverlay, Spotlight
from opac_gui.maps.past import Past, compared, out_of_date
from opac_gui.maps.scene import Scene, Selection
from opac_gui.model.errors import InputError
from opac_gui.model.plan import Plan
from opac_gui.model.record import Point
from opac_gui.model.scenario import Ref, Scenario
from opac_gui.ui.document import Answer, Document
from opac_gui.ui.tasks import Latest

_ROUTES_AT_ONCE = 2000
"""A plan with more routes is prepared in the background."""
_MOST_LIT_DEMANDS = 2000
_TOWN_METRES_PER_PIXEL = 20.0
_COUNTRY_METRES_PER_PIXEL = 250.0


@dataclass(frozen=True)
class WhatIfPreview:
    """A changed scenario that is shown in place of the document, and what it has lost."""

    scenario: Scenario
    plan: Plan | None
    lost: frozenset[Ref]
    notice: str = "This is a what-if, not your plan. Esc goes back."


class MapState(QObject):
    """The camera, the scene and the edits of the window's map. Tools act through it."""

    changed = Signal()
    camera_changed = Signal()
    overlay_changed = Signal()
    message = Signal(str)
    damaged = Signal()
    """The Damage tool has marked the nodes that are now selected."""

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self.document = document
        self.revision = 0
        """Counts the changes to anything but the camera."""
        self.camera = Camera()
        self.network = NetworkArrays(document.scenario)
        self.overlay: PlanOverlay | None = None
        self.preview: WhatIfPreview | None = None
        self.alerts: AlertNetwork | None = None
        self.range_drone: str | None = None
        self.lit_loop: str | None = None
        self._draft: NetworkArrays | None = None
        self._scene: Scene | None = None
        self._content: Scene | None = None
        """The scene but for its camera and any draft, which is kept while only those change."""
        self._earlier: Answer | None = None
        self._shown: tuple[NetworkArrays, Plan | None] = (self.network, None)
        self._preparing = Latest(self)
        document.scenario_changed.connect(self.end_preview)
        document.plan_changed.connect(self.end_preview)
        document.selection_changed.connect(self._refresh)
        self._follow()

    @property
    def projection(self) -> Projection:
        return self.network.projection

    @property
    def scene(self) -> Scene:
        if self._content is None:
            self._content = self._build_content()
        if self._scene is None:
            if self._draft:  # The plan was not made for what is being dragged.
                past = self._last_plan()
                self._scene = Scene(self.camera, self._draft, self._content.selection, past=past)
            else:
                self._scene = replace(self._content, camera=self.camera)
        return self._scene

    @property
    def is_empty(self) -> bool:
        return not (len(self.network.nodes) or self.network.outlines)

    @property
    def is_far_out(self) -> bool:
        """The view is far wider than any drone flies."""
        return self.projection.on_earth and self.scene.metres_per_pixel > _COUNTRY_METRES_PER_PIXEL

    def town_scale(self, world_y: float) -> float:
        """The zoom at which the view is about as wide as a drone flies."""
        return self.projection.metres_per_unit(world_y) / _TOWN_METRES_PER_PIXEL

    def screen_point(self, point: Point) -> QPointF:
        return QPointF(*self.camera.to_screen(self.projection.to_world(point))[0])

    def scenario_point(self, at: QPointF) -> Point:
        return self.projection.from_world(self.camera.to_world((at.x(), at.y())))[0]

    def look(self, camera: Camera) -> None:
        camera = camera.limited(self.projection)
        if camera != self.camera:
            self.camera, self._scene = camera, None
            self.camera_changed.emit()
            self.changed.emit()

    def zoom(self, factor: float, about: QPointF) -> None:
        self.look(self.camera.zoomed(factor, about, self.projection))

    def zoom_to_town(self, about: QPointF) -> None:
        _, y = self.camera.to_world((about.x(), about.y())).tolist()
        self.zoom(self.town_scale(y) / self.camera.scale, about)

    def show_draft(self, draft: NetworkArrays | None) -> None:
        """Show an edit that is not made yet. The document changes only when the gesture ends."""
        self._draft, self._scene = draft, None
        self.revision += 1
        self.changed.emit()

    def edit(self, text: str, change: Callable[[Scenario], Scenario], run: object = None) -> bool:
        """Make one undo step, or tell the user why not."""
        try:
            changed = change(self.document.scenario)
        except InputError as fault:
            self.message.emit(f"Cannot {text[0].lower()}{text[1:]}: {fault.cause}.")
            return False
        self.document.edit(text, changed, run)
        return True

    def add(self, text: str, make: Callable[[Scenario], tuple[Scenario, Ref]]) -> bool:
        """`edit`, and select what is new."""
        made = []

        def change(scenario: Scenario) -> Scenario:
            grown, ref = make(scenario)
            made.append(ref)
            return grown

        if self.edit(text, change):
            self.document.select(made)
        return bool(made)

    def set_range_drone(self, name: str | None) -> None:
        self.range_drone = name
        self._refresh()

    def show_alerts(self, network: AlertNetwork | None) -> None:
        if network is not self.alerts:
            self.alerts = network
            self._refresh()

    def light_loop(self, name: str | None) -> None:
        if name != self.lit_loop:
            self.lit_loop = name
            self._refresh()

    def compare_with(self, earlier: Answer | None) -> None:
        """Show what the plan has changed since an earlier one."""
        if earlier is not self._earlier:
            self._earlier = earlier
            self._refresh()

    def start_preview(self, preview: WhatIfPreview) -> None:
        self.preview = preview
        self._follow()

    def end_preview(self) -> None:
        self.preview = None
        self._follow()

    def _follow(self) -> None:
        source = self.preview or self.document
        scenario, plan = source.scenario, source.plan
        if scenario is not self.network.scenario:
            self.network, self._draft = NetworkArrays(scenario), None
            self.camera = self.camera.limited(self.projection)
        if self._shown[0] is not self.network or self._shown[1] is not plan:
            self._shown = self.network, plan
            self._prepare()
        self._refresh()

    def _prepare(self) -> None:
        network, plan = self._shown
        if plan is None or len(plan.routes) <= _ROUTES_AT_ONCE:
            self._show_overlay(PlanOverlay(network, plan) if plan else None)
            return
        # While a better plan is prepared the last one may stay, if it answers the same scenario.
        digest = plan.scenario_digest
        if self.overlay and (
            self.preview or not digest or self.overlay.plan.scenario_digest != digest
        ):
            self._show_overlay(None)
        if not self._preparing.running:
            done = partial(self._prepared, self._shown)
            self._preparing.run(lambda _: PlanOverlay(network, plan), done)

    def _prepared(self, asked: tuple[NetworkArrays, Plan | None], overlay: PlanOverlay) -> None:
        if asked is self._shown:
            self._show_overlay(overlay)
        else:
            self._prepare()

    def _show_overlay(self, overlay: PlanOverlay | None) -> None:
        if overlay is not self.overlay:
            self.overlay = overlay
            if not (overlay and self.lit_loop in overlay.timetable.schedules):
                self.lit_loop = None
            self._refresh()
            self.overlay_changed.emit()

    def _build_content(self) -> Scene:
        selection = Selection(self.network, self.document.selected)
        if self.alerts and not self.preview:
            return Scene(self.camera, self.network, selection, alerts=self.alerts)
        network = self.network.in_service(self.overlay.plan.built if self.overlay else None)
        spotlight = self._spotlight(selection)
        return Scene(self.camera, network, selection, self.overlay, spotlight, past=self._past())

    def _past(self) -> Past | None:
        document = self.document
        if self.preview:
            return None
        if document.plan is None:
            return self._last_plan()
        return self._earlier and compared(self._earlier, document.scenario, document.plan)

    def _last_plan(self) -> Past | None:
        last = self.document.last_answer
        return last and out_of_date(last, self.document.scenario)

    def _spotlight(self, selection: Selection) -> Spotlight | None:
        if self.overlay and self.lit_loop:
            return self.overlay.on_loop(self.lit_loop)
        if self.overlay and 0 < len(selection.demands) <= _MOST_LIT_DEMANDS:
            # Demands that came with a selection of nodes were not asked about.
            return None if len(selection.nodes) else self.overlay.on_demands(selection.demands)
        return None

    def _refresh(self) -> None:
        self._content = self._scene = None
        self.revision += 1
        self.changed.emit()
