"""Everything that a menu, key or button can do, as data: what it runs, and when it may."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from PySide6.QtGui import QKeySequence

from opac_gui.analysis.registry import ANALYSES, Analysis
from opac_gui.exports import PAPERS, Format
from opac_gui.model.kinds import ON_MAP
from opac_gui.model.penalty import is_automatic
from opac_gui.model.scenario import Kind
from opac_gui.ui import dialogs, help, preferences
from opac_gui.ui.basemap.dialogs import MAP_FILTER, PICTURE_FILTER, AddressDialog, use_basemap_file
from opac_gui.ui.files.exporting import OFFERED, paper, with_appendix
from opac_gui.ui.files.pickers import pick_file
from opac_gui.ui.finding import ask_place
from opac_gui.ui.search_settings import ask_options
from opac_gui.ui.terrain.files import ask_elevation
from opac_gui.ui.theme import apply_chosen_theme
from opac_gui.ui.workbench import Workbench

Key = QKeySequence.StandardKey
Rule = Callable[[Workbench], object]
_ZOOM = 1.5


def _always(w: Workbench) -> bool:
    return True


def _has_map(w: Workbench) -> bool:
    return w.is_working


def _has_nodes(w: Workbench) -> bool:
    return bool(w.document.scenario.nodes)


def _has_plan(w: Workbench) -> bool:
    return w.document.plan is not None and not w.optimiser.running


def _on_earth(w: Workbench) -> bool:
    return w.is_working and w.document.scenario.coordinates == "wgs84"


def _selected(*kinds: Kind) -> Rule:
    return lambda w: any(map(w.document.selected, kinds))


_has_selection = _selected(*(kind.name for kind in ON_MAP))


@dataclass(frozen=True)
class Command:
    """An entry of a menu. `when` says whether it is enabled."""

    label: str
    run: Rule
    when: Rule = _has_map
    keys: str | Key = ""
    """A standard key of the system, or some keys with spaces between them."""
    icon: str = ""
    checked: Rule | None = None
    listed: Rule = _always
    """Whether menus have it at all."""


def _analysis(name: str, analysis: Analysis) -> Command:
    return Command(
        analysis.menu,
        lambda w: w.analyse(name),
        _has_plan,
        analysis.keys,
        listed=lambda w: analysis.applies(w.document.scenario),
    )


def _tab(name: str, label: str, keys: str) -> Command:
    return Command(label, lambda w: w.drawer.toggle(name), keys=keys)


def _flag(name: str, label: str, keys: str, *kinds: Kind) -> Command:
    def toggle(w: Workbench) -> None:
        w.editing.toggle(name, *kinds)

    return Command(
        label, toggle, _selected(*kinds), keys, checked=lambda w: w.editing.all_are(name, *kinds)
    )


def _export(chosen: Format) -> Command:
    when = (lambda w: w.document.plan) if chosen.needs_plan else _has_nodes
    keys = "Ctrl+P" if chosen.extension == ".pdf" else ""
    return Command(f"{chosen.label}…", lambda w: w.exporter.start(chosen), when, keys)


def _setting(key: str, value: str, label: str, now: Callable[[], str]) -> Command:
    def choose(w: Workbench) -> None:
        preferences.remember(key, value)
        if key == "look":
            apply_chosen_theme()

    return Command(label, choose, _always, checked=lambda w: now() == value)


_LOOKS = {"": "Follow the &system", "light": "&Light", "dark": "&Dark"}
_look = partial(preferences.recall, "look")

COMMANDS: dict[str, Command] = {
    "new": Command("&New map", lambda w: w.storage.new(), _always, Key.New, "new"),
    "new_plane": Command("New &plane, in metres", lambda w: w.storage.new("plane"), _always),
    "generate": Command("&Generate a grid…", lambda w: dialogs.ask_grid(w, w.storage), _always),
    "open": Command("&Open…", lambda w: w.storage.choose_and_open(), _always, Key.Open, "open"),
    "import": Command("&Import…", lambda w: w.storage.choose_and_import(), _always, "Ctrl+I"),
    "recover": Command(
        "Reco&ver unsaved work…", lambda w: w.autosave.offer_recovery(False), _always
    ),
    "save": Command("&Save", lambda w: w.storage.save(), _has_map, Key.Save, "save"),
    "save_as": Command("Save &as…", lambda w: w.storage.save_as(), keys="Ctrl+Shift+S"),
    **{each.extension: _export(each) for each in OFFERED},
    **{each: _setting("export/paper", each, each, paper) for each in PAPERS},
    "appendix": Command(
        "With the PDF's &appendix of tables",
        lambda w: preferences.remember("export/appendix", "" if with_appendix() else "yes"),
        _always,
        checked=lambda w: with_appendix(),
    ),
    "quit": Command("&Quit", lambda w: w.close(), _always, "Ctrl+Q"),
    "undo": Command(
        "&Undo",
        lambda w: w.document.undo_stack.undo(),
        lambda w: w.document.undo_stack.canUndo(),
        Key.Undo,
        "undo",
    ),
    "redo": Command(
        "&Redo",
        lambda w: w.document.undo_stack.redo(),
        lambda w: w.document.undo_stack.canRedo(),
        "Ctrl+Shift+Z Ctrl+Y",
        "redo",
    ),
    "cut": Command("Cu&t", lambda w: w.editing.cut(), _has_selection, Key.Cut),
    "copy": Command("&Copy", lambda w: w.editing.copy(), _has_selection, Key.Copy),
    "paste": Command("&Paste", lambda w: w.editing.paste(), _always, Key.Paste),
    "delete": Command("&Delete", lambda w: w.editing.delete(), _has_selection, "Del Backspace"),
    "select_all": Command("Select &all", lambda w: w.editing.select_all(), keys=Key.SelectAll),
    "properties": Command("&Edit fields", lambda w: w.inspector.focus_first_field(), keys="F2"),
    "depot": _flag("depot", "Is a dep&ot", "Shift+D", "node"),
    "down": _flag("down", "Is do&wn", "Shift+X", "node", "link"),
    "repair": Command(
        "Can be repa&ired…",
        lambda w: w.editing.ask_repair_cost(),
        lambda w: any(w.editing.all_are("down", kind) for kind in ("node", "link")),
    ),
    "reverse": Command("Re&verse", lambda w: w.editing.reverse(), _selected("link", "demand")),
    "settings": Command("&Scenario settings", lambda w: w.show_settings()),
    "add_demands": Command("Add &demands…", lambda w: w.preparer.add_demands(), _has_nodes),
    "link_nodes": Command("&Link by radio range…", lambda w: w.preparer.link_nodes(), _has_nodes),
    "elevation": Command("&Elevation…", lambda w: ask_elevation(w, w.document)),
    "suggest_relays": Command(
        "Suggest rela&ys…",
        lambda w: w.preparer.suggest_relays(w.optimise),
        _has_nodes,
        listed=lambda w: w.document.scenario.terrain,
    ),
    "suggest_depots": Command("&Suggest depots", lambda w: w.preparer.suggest_depots(), _has_nodes),
    "suggest_fleet": Command(
        "Suggest a &fleet…", lambda w: w.preparer.suggest_fleet(w.fleet.drone), _has_nodes
    ),
    "add_drone": Command("Add a &type of drone", lambda w: w.fleet.add_type()),
    "clear_corridors": Command(
        "Remove all &corridors",
        lambda w: w.document.configure("Remove all corridors", corridors=None),
        lambda w: w.document.scenario.corridors is not None,
    ),
    "fit": Command("&Fit the network", lambda w: w.view.navigator.fit(), keys="F", icon="fit"),
    "zoom_in": Command("Zoom &in", lambda w: w.view.zoom_by(_ZOOM), keys="+ = Ctrl++"),
    "zoom_out": Command("Zoom &out", lambda w: w.view.zoom_by(1 / _ZOOM), keys="- Ctrl+-"),
    "find": Command("Find or &go to…", lambda w: ask_place(w, w.view), keys=Key.Find),
    "focus_map": Command("Keyboard to the &map", lambda w: w.view.setFocus(), keys="F6"),
    "play": Command("Pla&y or pause", lambda w: w.view.playback.toggle(), _has_plan, "Space"),
    "nodes": _tab("nodes", "&Nodes", "Ctrl+1"),
    "links": _tab("links", "&Links", "Ctrl+2"),
    "demands": _tab("demands", "&Demands", "Ctrl+3"),
    "problems": _tab("problems", "&Problems", "Ctrl+4"),
    "online": Command(
        "&Online map",
        lambda w: w.view.basemaps.set_online(not w.view.basemaps.online),
        _on_earth,
        icon="map",
        checked=lambda w: w.view.basemaps.online,
    ),
    "tile_address": Command(
        "Online map's &address…", lambda w: AddressDialog(w, w.view.basemaps).open(), _on_earth
    ),
    "relief": Command(
        "&Shaded relief",
        lambda w: w.view.basemaps.relief.set_shown(not w.view.basemaps.relief.shown),
        lambda w: w.document.scenario.terrain,
        checked=lambda w: w.view.basemaps.relief.shown and bool(w.document.scenario.terrain),
    ),
    "tile_file": Command(
        "Open an offline &map…",
        lambda w: pick_file(w, "Background", MAP_FILTER, lambda path: w.storage.open([path])),
        _on_earth,
    ),
    "picture": Command(
        "Place a &picture…",
        lambda w: pick_file(
            w, "Background", PICTURE_FILTER, partial(use_basemap_file, w, w.document)
        ),
    ),
    "no_basemap": Command(
        "&Remove the offline map or picture",
        lambda w: w.document.configure("Remove the background", basemap=None),
        lambda w: w.document.scenario.basemap,
    ),
    **{f"look_{value}": _setting("look", value, label, _look) for value, label in _LOOKS.items()},
    "optimise": Command(
        "&Optimise", lambda w: w.optimise(), lambda w: _has_map(w) and not w.optimiser.running, "F5"
    ),
    "stop": Command(
        "&Stop", lambda w: w.optimiser.stop(), lambda w: w.optimiser.running, "Shift+F5"
    ),
    "timed": Command(
        "Kee&p to the clock",
        lambda w: w.document.configure("Change the clock", timed=not w.document.scenario.timed),
        checked=lambda w: w.document.scenario.timed,
    ),
    "auto_penalty": Command(
        "Deliver &everything possible",
        lambda w: w.editing.toggle_automatic_penalty(),
        checked=lambda w: is_automatic(w.document.scenario),
    ),
    "advanced": Command("&Advanced…", lambda w: ask_options(w, w.optimiser), _always),
    **{name: _analysis(name, analysis) for name, analysis in ANALYSES.items()},
    "alerts": Command("Alert network", lambda w: w.show_alerts(), _has_nodes),
    "add_loop": Command(
        "Add a loop by &hand…",
        lambda w: w.edit_loop(None),
        lambda w: _has_plan(w) and w.document.scenario.fleet,
    ),
    "lose_drone": Command(
        "A dro&ne is lost…",
        lambda w: dialogs.ask_lost_drone(w, w.view, w.optimise),
        lambda w: dialogs.flying_drones(w.document),
    ),
    "unpin_all": Command(
        "&Unpin all loops",
        lambda w: w.document.configure("Unpin all loops", pinned=()),
        lambda w: w.document.scenario.pinned,
    ),
    "keys": Command("&Keys and mouse", help.show_keys, _always, "F1"),
    "about": Command("&About OPAC", help.show_about, _always),
}

# A menu lists commands, other menus by their titles, and | for a line.
_QUICK = [name for name, analysis in ANALYSES.items() if analysis.quick]
_ANALYSES = " ".join([*_QUICK, "|", *(name for name in ANALYSES if name not in _QUICK), "alerts"])
_PREPARE = "link_nodes add_demands suggest_depots suggest_fleet suggest_relays"
_LOOPS = "lose_drone add_loop unpin_all"
_ITEMS = "properties depot down repair reverse"
MENUS = {
    "file": (
        "&File",
        "new new_plane generate | open recent examples import recover | save save_as export | quit",
    ),
    "edit": (
        "&Edit",
        f"undo redo | cut copy paste delete select_all | {_ITEMS} | settings",
    ),
    "view": (
        "&View",
        "fit zoom_in zoom_out find focus_map play | nodes links demands problems | background look",
    ),
    "network": ("&Network", f"tools | {_PREPARE} | elevation add_drone clear_corridors"),
    "plan": (
        "&Plan",
        f"optimise stop | timed auto_penalty advanced | {_ANALYSES} | {_LOOPS}",
    ),
    "help": ("&Help", "keys about"),
    "recent": ("Open &recent", ""),
    "examples": ("Open an e&xample", ""),
    "tools": ("D&raw", ""),
    "export": ("&Export", f"{' '.join(each.extension for each in OFFERED)} | paper appendix"),
    "paper": ("Paper &size", " ".join(PAPERS)),
    "background": (
        "&Background map",
        "online tile_address | tile_file picture no_basemap | relief",
    ),
    "look": ("&Appearance", " ".join(f"look_{value}" for value in _LOOKS)),
    "prepare": ("Prepare", _PREPARE),
    "analyse": ("Analyse", _ANALYSES),
}
MENU_BAR = ("file", "edit", "view", "network", "plan", "help")
CONTEXT_MENU = {
    True: f"{_ITEMS} | add_demands link_nodes suggest_relays | cut copy paste delete",
    False: f"lose_drone | paste select_all | {_PREPARE} | fit find",
}
"""By whether anything is selected."""
