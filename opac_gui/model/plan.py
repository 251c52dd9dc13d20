"""The answer to a scenario: which drones fly, and how each demand travels."""

from opac_gui.model.record import Point, Record


class Loop(Record, frozen=True, kw_only=True):
    id: str
    drone: str
    stops: tuple[str, ...]
    length: float
    track: tuple[Point, ...] | None = None
    """Every point passed, from the first stop back to it. Only a loop that detours has one."""


class Hop(Record, frozen=True, kw_only=True):
    """One step of a route: across a link, or aboard a loop."""

    link: str | None = None
    loop: str | None = None
    to: str


class Route(Record, frozen=True, kw_only=True):
    demand: str
    volume: float
    hops: tuple[Hop, ...]


class Undelivered(Record, frozen=True, kw_only=True):
    demand: str
    volume: float


class MeshAlone(Record, frozen=True, kw_only=True):
    """The best that the links do with no drone."""

    cost: float
    delivered: float


class Plan(Record, frozen=True, kw_only=True):
    status: str
    """Why the search ended: optimal, time-limit, cancelled, stalled, too-large or solver-error.
    A plan that is streamed during the search says searching, one whose loops were set by hand
    fixed-loops, and a saved one whose bound cannot be believed unproven."""
    cost: float
    bound: float
    """No plan costs less than this. Always proven."""
    loops: tuple[Loop, ...]
    routes: tuple[Route, ...]
    undelivered: tuple[Undelivered, ...]
    mesh_alone: MeshAlone | None = None
    method: str | None = None
    seconds: float | None = None
    scenario_digest: str | None = None
    """Tells whether the scenario has changed since; see `opac_gui.model.freshness`."""

    @property
    def gap(self) -> float:
        """How far above the best possible cost this plan may be, as a fraction of its cost."""
        return max(0.0, (self.cost - self.bound) / self.cost) if self.cost > 0 else 0.0
