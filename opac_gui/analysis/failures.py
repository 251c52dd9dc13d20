"""What if it fails? Lose each drone, depot and loaded link in turn, and route the data again."""

import zlib
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial
from typing import Literal, NamedTuple

import msgspec

from opac_gui.analysis.loads import link_loads
from opac_gui.analysis.naming import link_label, listed
from opac_gui.analysis.pool import run_all
from opac_gui.analysis.results import AnalysisRequest, ResultColumn, ResultRow, ResultTable, numbers
from opac_gui.analysis.summary import delivered_volume, format_cost, format_share, wanted_volume
from opac_gui.model.plan import Loop, Plan
from opac_gui.model.progress import Progress, silent
from opac_gui.model.record import replace
from opac_gui.model.scenario import Ref, Scenario
from opac_gui.model.units import format_volume

FailureKind = Literal["drone", "depot", "link"]
_NOISE = 1e-7


class _Loss(NamedTuple):
    kind: FailureKind
    id: str
    label: str
    refs: frozenset[Ref]
    grounded: tuple[str, ...]


class _Outcome(NamedTuple):
    delivered: float
    data_cost: float
    packed_plan: bytes


@dataclass(frozen=True)
class Failure:
    """The loss of one drone, depot or link, and what it does to the plan."""

    kind: FailureKind
    id: str
    """Of the loop, the node or the link."""
    label: str
    refs: frozenset[Ref]
    """What is lost on the map; nothing for a drone."""
    grounded: tuple[str, ...]
    """The ids of the loops that no longer fly."""
    delivered: float
    lost: float
    """How much less data arrives in each period."""
    extra_cost: float
    """Of routes and penalties. What a grounded drone no longer costs is not set against it."""
    sentence: str
    _intact: Scenario = field(repr=False)
    _packed_plan: bytes = field(repr=False)
    """A run makes hundreds of plans, and few of them are looked at."""

    @property
    def scenario(self) -> Scenario:
        """With the depot or the link down."""
        return _damaged(self._intact, self.refs)

    @property
    def plan(self) -> Plan:
        """The best routing over the loops that remain."""
        return msgspec.msgpack.decode(zlib.decompress(self._packed_plan), type=Plan)


def failure_run(
    scenario: Scenario, plan: Plan, *, progress: Progress = silent, executor: Executor | None = None
) -> list[Failure]:
    """Every failure, the one that loses most data first."""
    losses = _losses(scenario, plan)
    intact = replace(scenario, plan=None, pinned=())
    # The first job loses nothing: a plan that was stopped early may not be routed at its best.
    before, *outcomes = run_all(
        partial(_reroute, intact, plan.loops), [None, *losses], progress, "Failures", executor
    )
    wanted, failures = wanted_volume(scenario), []
    for loss, after in zip(losses, outcomes, strict=True):
        lost = _rise(after.delivered, before.delivered)
        extra = _rise(before.data_cost, after.data_cost)
        sentence = _sentence(scenario, loss, lost, extra, format_share(after.delivered, wanted))
        failures.append(
            Failure(*loss, after.delivered, lost, extra, sentence, intact, after.packed_plan)
        )
    return sorted(failures, key=lambda failure: (-failure.lost, -failure.extra_cost))


def _rise(low: float, high: float) -> float:
    return float(f"{high - low:.9g}") if high - low > _NOISE * high else 0.0


def _losses(scenario: Scenario, plan: Plan) -> list[_Loss]:
    losses = [_Loss("drone", x.id, f"Drone {x.id}", frozenset(), (x.id,)) for x in plan.loops]
    for node in scenario.nodes:
        if node.depot and not node.down:
            grounded = tuple(loop.id for loop in plan.loops if node.id in loop.stops)
            refs = frozenset([Ref("node", node.id)])
            losses.append(_Loss("depot", node.id, f"Depot {node.label}", refs, grounded))
    for name, load in link_loads(scenario, plan).items():
        label = f"Link {link_label(scenario, load.link)}"
        losses.append(_Loss("link", name, label, frozenset([Ref("link", name)]), ()))
    return losses


def _damaged(scenario: Scenario, refs: frozenset[Ref]) -> Scenario:
    return replace(
        scenario,
        nodes=tuple(replace(n, down=True) if ("node", n.id) in refs else n for n in scenario.nodes),
        links=tuple(replace(k, down=True) if ("link", k.id) in refs else k for k in scenario.links),
    )


def _reroute(scenario: Scenario, loops: tuple[Loop, ...], loss: _Loss | None) -> _Outcome:
    from opac_gui.solver.routing import route  # Deferred: only the workers need the solver.

    if loss is not None:
        scenario = _damaged(scenario, loss.refs)
        loops = tuple(loop for loop in loops if loop.id not in loss.grounded)
    plan, fleet = route(scenario, loops).plan, scenario.drone_by_id
    flying = sum(fleet[loop.drone].flight_cost(loop.length) for loop in loops)
    packed = zlib.compress(msgspec.msgpack.encode(plan), 1)
    return _Outcome(delivered_volume(scenario, plan), max(0.0, plan.cost - flying), packed)


def _sentence(scenario: Scenario, loss: _Loss, lost: float, extra: float, share: str) -> str:
    if lost:
        effect = f"{format_volume(lost, scenario.data_unit)} less arrives; {share} is delivered."
    elif extra:
        effect = f"As much data arrives, but the cost rises by {format_cost(extra)}."
    else:
        effect = "Nothing is lost."
    grounds = loss.kind == "depot" and loss.grounded
    return f"{effect} It grounds {listed(loss.grounded)}." if grounds else effect


def failures_table(request: AnalysisRequest) -> ResultTable:
    """A row for each failure."""
    scenario, wanted, rows = request.scenario, wanted_volume(request.scenario), []
    for failure in failure_run(scenario, request.plan, progress=request.progress):
        cells = (
            failure.label,
            format_volume(failure.lost, scenario.data_unit),
            format_share(failure.delivered, wanted),
            format_cost(failure.extra_cost),
            ", ".join(failure.grounded) or "–",
        )
        detail = f"{failure.label} is lost: {failure.sentence}"
        rows.append(ResultRow(cells, tuple(failure.refs), what_if=failure, detail=detail))
    return ResultTable(
        title="What if it fails?",
        note="Each drone, depot and loaded link is lost in turn, and the data is rerouted over the "
        "loops that remain; the worst first.",
        if_empty="The plan uses no drone, depot or link that could fail.",
        columns=[
            ResultColumn("If this fails", strong=True),
            *numbers("Data lost", "Still delivered", "Extra cost"),
            ResultColumn("Drones grounded"),
        ],
        rows=rows,
    )
