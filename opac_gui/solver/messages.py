"""What the supervisor and its workers tell each other. Costs are in the scenario's own units."""

from dataclasses import dataclass

from opac_gui.model.plan import MeshAlone, Plan
from opac_gui.model.scenario import Scenario
from opac_gui.solver.options import Options

NamedLoops = tuple[tuple[str, tuple[str, ...]], ...]
"""Loops as a drone type's id and the ids of the stops."""


@dataclass(frozen=True)
class Job:
    scenario: Scenario
    options: Options
    role: str
    """One of `worker.ROLES`."""
    ends_at: float
    """By the wall clock, the only one that two processes are sure to share."""
    start: NamedLoops


@dataclass(frozen=True)
class Bound:
    value: float


@dataclass(frozen=True)
class Rival:
    """Another worker's plan."""

    cost: float
    loops: NamedLoops


@dataclass(frozen=True)
class Ended:
    fault: str | None = None
    too_large: bool = False


Report = Plan | Bound | MeshAlone | Ended
News = Bound | Rival


def loops_of(plan: Plan | None) -> NamedLoops:
    return tuple((loop.drone, loop.stops) for loop in plan.loops) if plan else ()
