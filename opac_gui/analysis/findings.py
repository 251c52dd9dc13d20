"""The analyses that were run on one plan, for the briefing."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from opac_gui.analysis.bottlenecks import Bottleneck
    from opac_gui.analysis.causes import Cause
    from opac_gui.analysis.failures import Failure
    from opac_gui.analysis.sweep import Sweep


@dataclass(frozen=True, kw_only=True)
class Findings:
    """None is an analysis that was not run, and an empty list one that found nothing."""

    causes: "list[Cause] | None" = None
    bottlenecks: "list[Bottleneck] | None" = None
    sweeps: "tuple[Sweep, ...]" = ()
    failures: "list[Failure] | None" = None
