"""From a plan back to a design and a setup, and keeping a design within what the crews can do."""

from collections.abc import Sequence

from opac_gui.model.plan import Built, Loop
from opac_gui.solver.fleet import Design, Outline, Setup
from opac_gui.solver.problem import Problem


def outline(problem: Problem, loops: Sequence[Loop], built: Built | None) -> Outline:
    """As much of a plan as can be done now; the scenario may have changed since."""
    design, laps = list(problem.grounded), list(problem.most_laps(problem.grounded))
    usable = problem.flights.index
    pins = dict(enumerate((pin.drone, pin.stops) for pin in problem.scenario.pinned))
    for loop in loops:
        slot = next((x for x, pin in pins.items() if pin == (loop.drone, loop.stops)), None)
        if slot is not None:
            del pins[slot]
        elif kind := problem.types.get(loop.drone):
            stops = kind.shortened(tuple(usable[stop] for stop in loop.stops if stop in usable))
            free = (x for x, each in enumerate(problem.drones) if each is kind and not design[x])
            if kind.can_fly(stops) and (slot := next(free, None)) is not None:
                design[slot] = kind.rotated(stops)
        if slot is not None:
            kind = problem.drones[slot]
            laps[slot] = max(kind.laps, min(loop.laps, kind.laps_on(design[slot])))
    flown, repairs = within_crews(problem, tuple(design), problem.repairs.numbered(built))
    return Outline(flown, Setup(tuple(laps), repairs))


def within_crews(
    problem: Problem, design: Design, wanted: frozenset[int]
) -> tuple[Design, frozenset[int]]:
    """The loops whose depots can be repaired, with those repairs and as many others as may be."""
    repairs, loops, built = problem.repairs, list(design), frozenset[int]()
    for slot, stops in enumerate(design if repairs.names.nodes else ()):
        more = built | repairs.at_stops((stops,))
        loops[slot], built = (stops, more) if len(more) <= repairs.most else ((), built)
    return tuple(loops), built.union(sorted(wanted - built)[: repairs.most - len(built)])
