"""What the supervisor and its workers tell each other. Costs are in the scenario's own units."""

from dataclasses import dataclass

from opac_gui.model.plan import Loop, MeshAlone, Plan
from opac_gui.model.scenario import Scenario
from opac_gui.solver.options import Options


@dataclass(frozen=True)
class Job:
    scenario: Scenario
    options: Options
    role: str
    """One of `worker.ROLES`."""
    ends_at: float
    """By the wall clock, the only one that two processes are sure to share."""
    start: tuple[Loop, ...]


@dataclass(frozen=True)
class Bound:
    value: float


@dataclass(frozen=True)
class Rival:
    """Another worker's plan."""

    cost: float
    loops: tuple[Loop, ...]


@dataclass(frozen=True)
class Ended:
    fault: str | None = None
    too_large: bool = False


Report = Plan | Bound | MeshAlone | Ended
News = Bound | Rival
