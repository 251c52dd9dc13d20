"""What the Edit menu does to the selection."""

import msgspec
from PySide6.QtCore import QPoint, QPointF
from PySide6.QtGui import QCursor, QGuiApplication

from opac_gui.formats.json_text import parse_json
from opac_gui.formats.native import scenario_from_json, scenario_to_json
from opac_gui.model import edits, fragments
from opac_gui.model.fields import fields_of
from opac_gui.model.kinds import ON_MAP, placed_points
from opac_gui.model.penalty import is_automatic, with_automatic_penalty
from opac_gui.model.scenario import Kind, Node, Ref, Scenario
from opac_gui.model.units import format_number
from opac_gui.ui.canvas.view import MapView
from opac_gui.ui.files.storage import Storage, local_files
from opac_gui.ui.forms.form import FormDialog, Values

_COPIED = '{"format":"opac",'
"""Copied items are a small scenario, which starts like this."""
_BESIDE = QPointF(24, 24)
_USUAL_REPAIR = 500.0


class Editing:
    def __init__(self, view: MapView, storage: Storage) -> None:
        self._document, self._view, self._storage = view.state.document, view, storage
        self.menu_point: QPoint | None = None
        """Where on the map the context menu is open."""

    def selected(self, *kinds: Kind) -> list[Ref]:
        return [Ref(kind, name) for kind in kinds for name in self._document.selected(kind)]

    def select_all(self) -> None:
        scenario = self._document.scenario
        self._document.select(Ref(k.name, each.id) for k in ON_MAP for each in k.items(scenario))

    def delete(self, text: str = "Delete") -> None:
        refs = self.selected(*(kind.name for kind in ON_MAP))
        self._document.edit(text, edits.remove(self._document.scenario, refs))

    def all_are(self, flag: str, *kinds: Kind) -> bool:
        selected, scenario = self._document.selected, self._document.scenario
        items = (edits.item(scenario, Ref(kind, name)) for kind in kinds for name in selected(kind))
        return any(map(selected, kinds)) and all(getattr(each, flag) for each in items)

    def toggle(self, flag: str, *kinds: Kind) -> None:
        value = not self.all_are(flag, *kinds)
        text = f"Mark as {'' if value else 'not '}{flag}"
        self._document.change(text, self.selected(*kinds), **{flag: value})

    def toggle_automatic_penalty(self) -> None:
        document = self._document
        if is_automatic(document.scenario):
            document.configure("Fix the penalty", auto_penalty=None)
        else:
            document.edit("Work out the penalty", with_automatic_penalty(document.scenario))

    def ask_repair_cost(self) -> None:
        scenario = self._document.scenario
        items = {ref: edits.item(scenario, ref) for ref in self.selected("node", "link")}
        down = {ref: item.build_cost for ref, item in items.items() if item.down}
        if not down:
            return
        known = [cost for cost in down.values() if cost is not None]

        def run(values: Values) -> None:
            self._document.change("Change repair cost", down, **values)

        FormDialog(
            self._view.window(),
            scenario,
            title="Can be repaired",
            intro=f"The plan may have crews repair {'any of these' if len(down) > 1 else 'this'}. "
            f"Give the cost of one repair{_beside_a_flight(scenario)}. "
            "Leave it empty for what is beyond repair.",
            fields=[(fields_of(Node)["build_cost"], max(known, default=_USUAL_REPAIR))],
            verb="OK",
            run=run,
        ).open()

    def reverse(self) -> None:
        scenario = self._document.scenario
        items = {ref: edits.item(scenario, ref) for ref in self.selected("link", "demand")}
        turned = {ref: {"source": i.target, "target": i.source} for ref, i in items.items()}
        self._document.edit("Reverse", edits.change_each(scenario, turned))

    def copy(self) -> None:
        fragment = fragments.extract(self._document.scenario, self._document.selection)
        if placed_points(fragment):
            text = msgspec.json.encode(scenario_to_json(fragment)).decode()
            QGuiApplication.clipboard().setText(text)

    def cut(self) -> None:
        self.copy()
        self.delete("Cut")

    def paste(self) -> None:
        """Copied items go under the pointer. Files and cells from elsewhere are imported."""
        content = QGuiApplication.clipboard().mimeData()
        if content is None:
            return
        if content.text().startswith(_COPIED):
            fragment = scenario_from_json(parse_json(content.text().encode()))
            if not placed_points(fragment):
                return
            at = self._view.state.scenario_point(self._paste_point(fragments.middle(fragment)))
            scenario, refs = fragments.insert(self._document.scenario, fragment, at)
            self._document.edit("Paste", scenario)
            self._document.select(refs)
        elif paths := local_files(content):
            self._storage.open(paths)
        elif content.text().strip():
            self._storage.start_import(content.text())

    def _paste_point(self, origin: tuple[float, float]) -> QPointF:
        view = self._view
        beside = (view.state.screen_point(origin) + _BESIDE).toPoint()
        wishes = [self.menu_point, view.mapFromGlobal(QCursor.pos()) if view.underMouse() else None]
        inside = (at for at in (*wishes, beside) if at is not None and view.rect().contains(at))
        return QPointF(next(inside, view.rect().center()))


def _beside_a_flight(scenario: Scenario) -> str:
    costs = [drone.cost for drone in scenario.fleet]
    return f", where flying a drone costs {format_number(min(costs))} or more" if costs else ""
