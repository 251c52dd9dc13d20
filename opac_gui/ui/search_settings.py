"""The settings of a search, as a dialog asks for them."""

from typing import Any

from PySide6.QtWidgets import QWidget

from opac_gui.model import edits
from opac_gui.model.errors import InputError
from opac_gui.model.fields import Field
from opac_gui.solver.options import Options
from opac_gui.ui.forms.form import FormDialog, Values
from opac_gui.ui.optimiser import Optimiser

_METHOD_NAMES = {
    "auto": "Automatic (recommended)",
    "compact": "Compact MIP",
    "benders-cg": "Benders with column generation",
    "smt": "MIP",
    "smt-flow": "MIP with flows",
}
SEED = Field("seed", "Seed", "count", "Another seed makes other random choices.")
_GAP = "Stop once the plan is proven to be this close to the best possible."
_KEEP_LOOPS = "After an edit, change the last plan's loops only where that clearly pays."
_REPRODUCIBLE = "One worker and a cold start: a search that ends by proof gives the same plan."


def search_fields(now: Options) -> list[tuple[Field, Any]]:
    """The time limit and the method, which every search has."""
    methods = {x: _METHOD_NAMES.get(x, x.replace("-", " ").capitalize()) for x in now.methods}
    return [
        (Field("time_limit", "Time limit", "number", unit="s"), now.time_limit),
        (Field("method", "Method", "choice", choices=methods), now.method),
    ]


def ask_options(window: QWidget, optimiser: Optimiser) -> None:
    def keep(values: Values) -> None:
        if not 0 <= values["gap"] <= 100:
            raise InputError("the gap must be from 0 to 100%")
        optimiser.options = Options(**values | {"gap": values["gap"] / 100})

    now = optimiser.options
    time_limit, method = search_fields(now)
    FormDialog(
        window,
        edits.blank_scenario(),
        title="Advanced",
        intro="Optimise stops at the time limit or at the gap, whichever comes first.",
        fields=[
            time_limit,
            (Field("gap", "Gap", "number", _GAP, unit="%"), now.gap * 100),
            method,
            (Field("keep_loops", "Keep loops", "flag", _KEEP_LOOPS), now.keep_loops),
            (SEED, now.seed),
            (Field("reproducible", "Reproducible", "flag", _REPRODUCIBLE), now.reproducible),
        ],
        verb="OK",
        run=keep,
    ).open()
