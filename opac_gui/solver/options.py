"""What a caller may choose about a solve, and what it hears while one runs."""

from dataclasses import dataclass

from opac_gui.model.plan import Plan

METHODS = ("auto", "compact", "benders", "benders-cg")


@dataclass(frozen=True, kw_only=True)
class Options:
    time_limit: float = 60.0
    """Seconds."""
    gap: float = 1e-4
    """Stop once the plan is proven to be within this fraction of the best."""
    seed: int = 0
    method: str = "auto"
    reproducible: bool = False
    """One worker and a cold start: a search that ends by proof then depends on the seed alone."""


@dataclass(frozen=True)
class Update:
    """A better plan or a better bound."""

    seconds: float
    plan: Plan
    """The best so far, verified, with the latest bound. After a better bound alone, its `routes`
    is the same object as before."""
