import threading

import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QDialog, QLabel, QMenu

from opac_gui.model.scenario import Ref
from opac_gui.ui.commands import COMMANDS, MENU_BAR, MENUS
from opac_gui.ui.theme import DARK, LIGHT, current_theme
from tests.ui import leaks
from tests.ui.user import hamlets


def test_copied_nodes_paste_with_what_joins_them_as_one_undo_step(user):
    user.start_with(hamlets())
    user.click_map("hq")
    user.click_map("school", Qt.KeyboardModifier.ShiftModifier)
    user.press("Ctrl+C")
    user.press("Ctrl+V")
    assert user.document.selection == {Ref("node", "hq-2"), Ref("node", "school-2")}
    assert (user.scenario.links[-1].source, user.scenario.links[-1].capacity) == ("school-2", 4)
    assert user.scenario.demands[-1].target == "hq-2"
    user.press("Ctrl+Z")
    assert user.scenario == hamlets()


def test_the_context_menu_offers_what_fits_the_clicked_item(user):
    user.start_with(hamlets())
    user.click_map("school", button=Qt.MouseButton.RightButton)
    menu, actions = user.dialog(QMenu), user.window.menus.actions
    assert actions["reverse"] not in menu.actions()
    at = menu.actionGeometry(actions["down"]).center()
    user.qtbot.mouseClick(menu, Qt.MouseButton.LeftButton, pos=at)
    assert user.scenario.node_by_id["school"].down


def test_letters_typed_in_a_field_do_not_pick_tools_or_delete_the_selection(user):
    user.start_with(hamlets())
    user.click_map("farm")
    user.press("F2")
    user.type(user.window.focusWidget(), "land f")
    assert (user.scenario.node_by_id["farm"].name, user.view.tool) == ("land f", "select")


def test_find_selects_by_part_of_a_name_and_says_when_nothing_matches(user):
    user.start_with(hamlets())
    user.press("Ctrl+F")
    assert "no node" in user.fill("Go", place="mill").form.error.text().lower()
    user.fill("Go", place="CLIN")
    assert user.document.selection == {Ref("node", "clinic")}
    user.press("Ctrl+F")
    user.fill("Go", place="2 km, 500")
    middle = user.view.state.scenario_point(user.view.rect().center())
    assert middle == pytest.approx((2000, 500), abs=30)


def test_a_grid_is_generated_from_the_file_menu(user):
    user.choose("generate")
    user.fill("Generate", side="6", demands="7")
    user.wait(lambda: user.scenario.nodes)
    assert (len(user.scenario.nodes), len(user.scenario.demands)) == (36, 7)


def test_every_command_is_in_a_menu_and_no_two_share_a_key(user):
    def within(menu):
        entries = MENUS[menu][1].split()
        return {name for e in entries for name in (within(e) if e in MENUS else [e])}

    assert {name for menu in MENU_BAR for name in within(menu)} - {"|"} == set(COMMANDS)
    keys = [k.toString() for action in user.window.actions() for k in action.shortcuts()]
    assert len(keys) == len(set(keys))
    for menu in user.window.menus.menus.values():
        letters = [QKeySequence.mnemonic(a.text()).toString() for a in menu.actions()]
        assert len(marked := list(filter(None, letters))) == len(set(marked)), menu.title()


def test_help_lists_the_keys(user):
    user.press("F1")
    words = {each.text() for each in user.dialog(QDialog).findChildren(QLabel)}
    assert {"F5", "Optimise", "Depot", "D"} <= words


def test_the_appearance_can_be_chosen(user, qapp):
    palette = qapp.palette()
    for command, theme in (("look_dark", DARK), ("look_light", LIGHT)):
        user.choose(command)
        assert current_theme() is theme
    qapp.setStyleSheet("")
    qapp.setPalette(palette)


def test_the_leak_check_sees_a_thread_and_a_timer():
    before, done, timer = leaks.alive(), threading.Event(), QTimer()
    (thread := threading.Thread(target=done.wait)).start()
    timer.start(1000)
    assert leaks.alive().keys() - before.keys() == {thread, timer}
    done.set()
    timer.stop()
