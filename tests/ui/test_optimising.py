import random
import threading
import time

import psutil
import pytest
from PySide6.QtWidgets import QMessageBox

from opac_gui.formats.native import save_scenario
from opac_gui.model.freshness import digest
from opac_gui.model.record import replace
from opac_gui.model.validation import validate
from opac_gui.model.verify import verify
from opac_gui.solver import supervisor
from opac_gui.solver.options import Update
from opac_gui.solver.routing import route
from tests.ui.user import hamlets, planned


@pytest.fixture
def endless(monkeypatch):
    """A search that finds the plan with no drones, and then goes on until it is stopped."""
    calls = []

    def solve(scenario, options, *, on_update, stop):
        calls.append((scenario, options, threading.current_thread()))
        plan = route(scenario, []).plan
        on_update(Update(0.1, replace(plan, status="searching")))
        assert stop.wait(60)
        return replace(plan, status="cancelled")

    monkeypatch.setattr(supervisor, "solve", solve)
    return calls


def solver_processes():
    children = psutil.Process().children()
    return [c for c in children if c.status() != "zombie" and "solver" in " ".join(c.cmdline())]


def test_plans_stream_in_and_stop_keeps_the_best(user, endless):
    user.start_with(hamlets())
    user.press("F5")
    user.wait(lambda: user.document.plan)
    assert user.window.results.headline.text() == "8% delivered"
    assert endless[0][2] is not threading.main_thread()
    user.click_button("Stop")
    user.wait(lambda: not user.window.optimiser.running)
    assert user.document.plan.status == "cancelled"
    assert user.window.toolbar.optimise.text() == "Optimise"


def test_a_search_that_is_stopped_early_does_not_replace_a_better_plan(user, endless):
    user.start_with(scenario := planned(hamlets()))
    user.press("F5")
    user.wait(lambda: user.window.optimiser.history)
    user.press("Shift+F5")
    user.wait(lambda: not user.window.optimiser.running)
    assert endless[0][0].plan == user.document.plan == scenario.plan


def test_an_edit_ends_the_search_but_a_new_name_does_not(user, endless):
    user.start_with(hamlets())
    user.press("F5")
    user.wait(lambda: user.document.plan)
    user.rename()
    assert user.window.optimiser.running
    assert user.document.plan
    user.drag("farm", (500, 200))
    assert not user.window.optimiser.running
    assert user.window.guide.headline.text() == "Plan out of date"
    assert not user.window.results.headline.isVisible()
    user.press("Ctrl+Z")
    assert "Still searching" not in user.window.results.quality.text()
    assert user.window.results.headline.isVisible()


def test_optimise_takes_what_is_still_being_typed_and_the_advanced_options(user, endless):
    user.start_with(hamlets())
    user.choose("advanced")
    dialog = user.fill("OK", time_limit="0")
    assert "time limit" in dialog.form.error.text()
    user.fill("OK", time_limit="7 s", gap="2,5%", seed="9")
    user.come_back()
    user.type(user.window.fleet.form.editors["count"], "5", enter=False)
    user.press("F5")
    user.wait(lambda: endless)
    scenario, options, _ = endless[0]
    assert scenario.fleet[0].count == 5
    assert (options.time_limit, options.gap, options.seed) == (7, 0.025, 9)


def test_optimise_without_demands_says_what_to_do(user):
    user.start_with(hamlets(demands=()))
    user.press("F5")
    assert "A demand says" in user.answer("Cancel")
    assert not user.window.optimiser.running


def test_opening_another_file_ends_a_real_search_and_takes_none_of_its_plans(user, tmp_path):
    save_scenario(hamlets(name="Other"), other := tmp_path / "other.opac")
    user.start_with(hamlets())
    user.press("F5")
    user.wait(solver_processes)
    user.drop(other)
    user.wait(lambda: user.scenario.name == "Other" or user.showing(QMessageBox))
    if user.showing(QMessageBox):
        user.answer("Don't save")
    user.wait(lambda: user.scenario.name == "Other" and not solver_processes())
    user.qtbot.wait(50)
    assert (user.document.last_plan, user.window.optimiser.running) == (None, False)


def test_quitting_in_the_middle_of_a_real_search_leaves_no_process(user):
    user.start_with(hamlets())
    user.press("F5")
    while not solver_processes():  # Without events, so that no plan arrives to be saved.
        time.sleep(0.01)
    user.window.close()
    assert not user.window.isVisible()
    assert not solver_processes()


@pytest.mark.parametrize("seed", range(4))
def test_random_work_keeps_the_scenario_valid_and_any_shown_plan_true(user, endless, seed):
    dice, window = random.Random(seed), user.window
    user.start_with(first := planned(hamlets()))

    def place():
        nodes = [node.id for node in user.scenario.nodes]
        empty = (dice.randrange(60, 500), dice.randrange(60, 280))
        return dice.choice(nodes) if nodes and dice.random() < 0.7 else empty

    def press_on_map(keys):
        user.view.setFocus()
        user.press(dice.choice(keys.split()))

    moves = [
        lambda: press_on_map("S S N D L M C Esc Ctrl+1 Ctrl+2 Ctrl+3 Ctrl+4 Ctrl+T"),
        lambda: press_on_map("Ctrl+Z Ctrl+Z Ctrl+Y Del Shift+D Shift+X Ctrl+C"),
        lambda: press_on_map("F5 F5 Shift+F5") if user.scenario.demands else None,
        lambda: user.click_map(place()),
        lambda: user.drag(place(), place()),
        lambda: user.type(window.fleet.form.editors["range"], dice.choice(["5", "20", "-1", "x"])),
        lambda: user.qtbot.wait(dice.choice([1, 40])),
    ]
    steps = set()
    for _ in range(120):
        dice.choice(moves)()
        steps.add(user.document.undo_stack.undoText())
        validate(user.scenario)
        assert all(map(user.scenario.holds, user.document.selection))
        assert window.results.headline.isVisible() == (user.document.plan is not None)
        if plan := user.document.plan:
            assert plan.scenario_digest == digest(user.scenario)
            verify(user.scenario, plan)
    assert len(steps) > 3
    user.document.undo_stack.setIndex(0)
    assert user.scenario == replace(first, plan=None)
