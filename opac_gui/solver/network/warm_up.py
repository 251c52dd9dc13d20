"""Compiling the network methods' kernels, by using each once."""

import numpy as np

from opac_gui.model.scenario import Demand, Link, Node, Scenario
from opac_gui.solver.completion import Completion
from opac_gui.solver.network.annealer import RouteAnnealer
from opac_gui.solver.network.formulation import Formulation
from opac_gui.solver.problem import Problem


def warm_up() -> None:
    scenario = Scenario(
        coordinates="plane",
        penalty=1,
        nodes=(Node(id="a", x=0, y=0), Node(id="b", x=1, y=0)),
        links=(Link(id="l", source="a", target="b"),),
        demands=(Demand(id="d", source="a", target="b", volume=1),),
    )
    formulation = Formulation(Completion(Problem(scenario), ()).network)
    multipliers = formulation.no_multipliers()
    start = formulation.answer(formulation.dual(multipliers, formulation.root))
    annealer = RouteAnnealer(formulation, multipliers, np.empty(0), np.random.default_rng(0))
    next(annealer.run(start, 1, 0.0))
