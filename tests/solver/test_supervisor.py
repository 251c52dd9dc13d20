"""The real child processes, and stand-ins for them that misbehave."""

import os
import subprocess
import sys
import tempfile
import threading
import time

import psutil
import pytest

from opac_gui.generators.grid import generate
from opac_gui.model.errors import InputError
from opac_gui.model.freshness import current_plan
from opac_gui.model.record import replace
from opac_gui.model.scenario import Link, PinnedLoop
from opac_gui.model.verify import verify
from opac_gui.solver import child, supervisor
from opac_gui.solver.options import LOOP_METHODS, Options
from opac_gui.solver.problem import Problem
from opac_gui.solver.state import SearchState
from opac_gui.solver.supervisor import solve
from tests.solver.samples import plane, quad

SHUTTLE = plane({"a": (0, 0), "b": (1000, 0)}, [("a", "b", 40)], [quad()])
HARD = generate(21, 1000, drones=1)

# The start of a worker that knows the true plan for SHUTTLE.
STAND_IN = """
import os, pickle, sys, time
from opac_gui.model.plan import Hop, Loop, Plan, Route
from opac_gui.model.record import replace
from opac_gui.solver.messages import Bound, Ended
def send(report):
    sys.stdout.buffer.write(pickle.dumps(report))
    sys.stdout.buffer.flush()
plan = Plan(
    status="searching", cost=90.0, bound=0.0, undelivered=(),
    loops=(Loop(id="quad-1", drone="quad", stops=("a", "b"), length=2000.0),),
    routes=(Route(demand="d0", volume=40.0, hops=(Hop(loop="quad-1", to="b"),)),),
)
"""


@pytest.fixture(autouse=True)
def no_process_is_left():
    before = set(psutil.Process().children())
    yield
    assert set(psutil.Process().children()) <= before


@pytest.fixture
def worker_then(monkeypatch):
    def use(line):
        monkeypatch.setattr(
            child, "COMMAND", [sys.executable, "-c", f"{STAND_IN}send(plan)\n{line}"]
        )

    return use


@pytest.mark.parametrize("method", LOOP_METHODS)
def test_each_method_returns_a_proven_current_plan_beside_the_mesh_alone(method):
    scenario = replace(SHUTTLE, links=(Link(id="l", source="a", target="b", capacity=10, cost=0),))
    plan = solve(scenario, Options(method=method))
    assert (plan.status, plan.cost, plan.method) == ("optimal", pytest.approx(80), method)
    assert plan.mesh_alone.delivered == pytest.approx(10)
    assert type(plan.bound) is float
    assert current_plan(replace(scenario, plan=plan)) == plan


def test_stop_keeps_the_best_of_plans_that_only_got_better():
    stop, seen = threading.Event(), []

    def watch(update):
        seen.append(update.plan)
        if update.plan.loops and update.plan.bound:
            stop.set()

    plan = solve(HARD, Options(time_limit=600), on_update=watch, stop=stop)
    assert plan.status == "cancelled"
    assert verify(HARD, plan) == pytest.approx(seen[-1].cost)
    assert [each.cost for each in seen] == sorted((each.cost for each in seen), reverse=True)
    assert [each.bound for each in seen] == sorted(each.bound for each in seen)


def test_a_stop_before_any_plan_still_gives_a_valid_one_with_the_pinned_loops():
    scenario, stop = (
        replace(SHUTTLE, pinned=(PinnedLoop(drone="quad", stops=("b", "a")),)),
        threading.Event(),
    )
    stop.set()
    plan = solve(scenario, stop=stop)
    assert (plan.status, plan.bound, plan.loops[0].stops) == ("cancelled", 0, ("b", "a"))
    assert verify(scenario, plan) == 40_050


def test_the_time_limit_holds_when_the_worker_ignores_it(worker_then):
    worker_then("time.sleep(3600)")
    plan = solve(SHUTTLE, Options(time_limit=2))
    assert (plan.status, plan.cost) == ("time-limit", 90)


def test_a_worker_that_is_slow_to_start_still_gets_its_time(monkeypatch):
    run = "runpy.run_module('opac_gui.solver.worker', run_name='__main__')"
    slow = f"import runpy, time; time.sleep(2); {run}"
    monkeypatch.setattr(child, "COMMAND", [sys.executable, "-c", slow])
    plan = solve(SHUTTLE, Options(time_limit=1))
    assert plan.cost == pytest.approx(90)


def test_the_mesh_is_routed_however_short_the_time_limit():
    scenario = replace(SHUTTLE, links=(Link(id="l", source="a", target="b"),))
    assert solve(scenario, Options(time_limit=1e-6)).undelivered == ()


def test_each_core_gets_a_worker_with_a_seed_of_its_own(monkeypatch):
    monkeypatch.setattr(supervisor, "_cores", lambda: 4)
    script = """
job = pickle.load(sys.stdin.buffer)
send(plan)
if (job.number, job.role, job.start) == (3, "search", plan.loops):
    send(Bound(90.0))
if job.number == 0:
    send(Ended())
time.sleep(3600)
"""
    monkeypatch.setattr(child, "COMMAND", [sys.executable, "-c", STAND_IN + script])
    assert solve(SHUTTLE).status == "optimal"
    assert supervisor.roles(SHUTTLE, Options(cores=3)) == ["search", "bound", "search"]
    states = [
        SearchState(Problem(SHUTTLE), Options(seed=s), 0, worker=w) for s in (0, 1) for w in (0, 1)
    ]
    assert len({state.seed for state in states}) == 4


def test_a_crash_keeps_the_best_plan(worker_then):
    worker_then("os._exit(139)")
    plan = solve(SHUTTLE)
    assert (plan.status, plan.cost) == ("solver-error", 90)


@pytest.mark.parametrize("lie", ["replace(plan, cost=1.0)", "Bound(500.0)"])
def test_a_false_plan_or_bound_is_never_passed_on(worker_then, lie):
    worker_then(f"time.sleep(0.5); send({lie}); time.sleep(3600)")
    seen = []
    plan = solve(SHUTTLE, Options(method="compact"), on_update=lambda x: seen.append(x.plan))
    assert plan.status == "solver-error"
    assert {(each.cost, each.bound) for each in [*seen, plan]} == {(90, 0)}


def test_the_worker_whose_bound_is_disproved_is_not_heard_again(monkeypatch, caplog):
    script = """
if pickle.load(sys.stdin.buffer).role == "bound":
    send(Bound(500.0)); time.sleep(3); send(Bound(90.0)); time.sleep(3600)
pickle.load(sys.stdin.buffer)  # The false bound, passed on.
send(plan)
send(Ended())
"""
    monkeypatch.setattr(child, "COMMAND", [sys.executable, "-c", STAND_IN + script])
    plan = solve(SHUTTLE)
    assert (plan.status, plan.cost, plan.bound) == ("solver-error", 90, 0)
    assert "its bound 500.0" in caplog.text


def test_a_killed_worker_leaves_no_temporary_file(worker_then, monkeypatch, tmp_path):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setattr(tempfile, "tempdir", None)
    worker_then("os.mkdir(os.environ['OPAC_SCRATCH']); os._exit(1)")
    assert solve(SHUTTLE).cost == 90
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("method", ["auto", "compact"])
def test_a_solve_needs_no_room_for_temporary_files(method, monkeypatch):
    def full(*_):
        raise FileNotFoundError("No usable temporary directory found")

    monkeypatch.setattr(tempfile, "gettempdir", full)
    assert solve(SHUTTLE, Options(method=method)).status == "optimal"


def test_a_forced_kill_leaves_no_temporary_file(tmp_path):
    script = (
        "from opac_gui.api import solve; from opac_gui.generators.grid import generate;"
        "solve(generate(11, 100), time_limit=600, method='compact')"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script], env=os.environ | {"TMPDIR": str(tmp_path)}
    ) as parent:
        while not list(tmp_path.glob("opac-*/*")) and parent.poll() is None:
            time.sleep(0.02)
        workers = psutil.Process(parent.pid).children()
        parent.kill()
    psutil.wait_procs(workers, 20)
    assert workers
    assert list(tmp_path.iterdir()) == []


def test_an_automatic_penalty_does_not_hide_a_small_delivery_within_the_gap():
    depots, cut_off = {"a": (0, 0), "b": (1000, 0)}, {"x": (9000, 0)}
    wanted = [("a", "x", 1000), ("a", "b", 0.05)]
    typed = plane(depots, wanted, [quad(cost=1)], others=cut_off, penalty=1e4)
    automatic = replace(typed, auto_penalty=typed.penalty)
    assert Options().aim(typed, cost=1e7, spent=2e5) == 1e-4
    assert Options().aim(automatic, cost=1e7, spent=2e5) == pytest.approx(2e-6)
    plan = solve(automatic)
    assert (plan.status, [rest.demand for rest in plan.undelivered]) == ("optimal", ["d0"])


def test_workers_end_when_their_parent_is_killed():
    script = (
        "from opac_gui.api import solve; from opac_gui.generators.grid import generate;"
        "solve(generate(21, 1000), time_limit=600, on_plan=lambda plan: print(flush=True))"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        parent.stdout.readline()
        workers = psutil.Process(parent.pid).children()
        parent.kill()

    def is_alive(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    give_up = time.monotonic() + 30
    while any(map(is_alive, workers)) and time.monotonic() < give_up:
        time.sleep(0.05)
    assert len(workers) >= 2
    assert not any(map(is_alive, workers))


def test_a_pinned_loop_that_cannot_be_flown_is_named():
    pinned = (PinnedLoop(drone="quad", stops=("a", "b")),)
    with pytest.raises(InputError, match=r"pinned loop 1: .* 500 m longer than the range"):
        solve(replace(SHUTTLE, fleet=(quad(range=1500),), pinned=pinned))


def test_a_scenario_too_large_for_a_method_says_so_and_keeps_a_plan():
    scenario = generate(36, 600, drones=1)
    plan = solve(scenario, Options(method="compact"))
    assert (plan.status, plan.undelivered) == ("too-large", ())


def test_reproducible_runs_agree_whatever_plan_was_saved():
    scenario, options = generate(11, 60, drones=3), Options(reproducible=True, seed=7)
    first = solve(scenario, options)
    other = solve(scenario, Options(reproducible=True, gap=0.9))
    second = solve(replace(scenario, plan=other), options)
    assert first.status == "optimal"
    assert replace(first, seconds=0) == replace(second, seconds=0)
