"""The paper's instance generator (section 5)."""

from collections.abc import Callable

import numpy as np

from opac_gui.model import limits
from opac_gui.model.errors import InputError
from opac_gui.model.paper_grid import paper_grid
from opac_gui.model.progress import Progress, silent
from opac_gui.model.record import replace
from opac_gui.model.scenario import Demand, Link, Node, Scenario
from opac_gui.solver.arrays import Floats, Ints

_SPACING_METRES = 10.0
_WALKS_PER_DEMAND = 5
_MEAN_VOLUME = 10
_MOST_SLACK = 0.05
_WIDEST = 220
"""Its 44 × 44 depots are just within the limit."""
_BATCH_CELLS = 30_000_000


def generate(
    side: int, demands: int, drones: int = 1, seed: int = 0, progress: Progress = silent
) -> Scenario:
    """A side × side grid whose links have just enough room for some winding way of each demand."""
    if not 2 <= side <= _WIDEST:
        raise InputError(f"the grid's side must be from 2 to {_WIDEST}, not {side}")
    count = side * side
    most = min(count * (count - 1), limits.DEMANDS)
    if not 0 <= demands <= most:
        raise InputError(f"a grid of side {side} takes 0 to {most:,} demands, not {demands:,}")
    if not 0 <= drones <= limits.DRONES:
        raise InputError(f"the number of drones must be from 0 to {limits.DRONES:,}, not {drones}")
    rng = np.random.default_rng(seed % 2**64)
    source, skip = np.divmod(rng.choice(count * (count - 1), demands, replace=False), count - 1)
    target = (source + 1 + skip) % count
    volumes = rng.poisson(_MEAN_VOLUME, (demands, _WALKS_PER_DEMAND))
    while (empty := volumes == 0).any():
        volumes[empty] = rng.poisson(_MEAN_VOLUME, empty.sum())

    beside = _neighbours(side)
    walks = np.repeat([source, target], _WALKS_PER_DEMAND, axis=1)
    load, batch = np.zeros(beside.shape), max(1, _BATCH_CELLS // count)
    for first in range(0, volumes.size, batch):
        part = slice(first, first + batch)

        def report(share: float, first: int = first) -> None:
            progress(
                min(1, (first + share * min(batch, volumes.size)) / volumes.size), "Laying routes"
            )

        load += _walk(
            side, beside, walks[0, part], walks[1, part], volumes.ravel()[part], rng, report
        )

    tails, ways = np.nonzero(beside >= 0)
    slack = -np.log1p(rng.random(len(tails)) * np.expm1(-_MOST_SLACK))  # A truncated exponential.
    capacities = np.ceil(load[tails, ways] * (1 + slack)).tolist()
    costs = rng.integers(100, 200, len(tails), endpoint=True).tolist()
    arcs = zip(
        (tails + 1).tolist(), (beside[tails, ways] + 1).tolist(), capacities, costs, strict=True
    )
    wanted = zip(
        (source + 1).tolist(), (target + 1).tolist(), volumes.sum(axis=1).tolist(), strict=True
    )
    scenario = paper_grid(
        [
            Node(
                id=str(i + 1),
                x=(i // side + 1) * _SPACING_METRES,
                y=(i % side + 1) * _SPACING_METRES,
            )
            for i in range(count)
        ],
        [
            Link(
                id=f"l{i}",
                source=str(a),
                target=str(b),
                capacity=room,
                cost=float(cost),
                direction="one-way",
            )
            for i, (a, b, room, cost) in enumerate(arcs, 1)
        ],
        [
            Demand(id=f"d{i}", source=str(a), target=str(b), volume=float(volume))
            for i, (a, b, volume) in enumerate(wanted, 1)
        ],
        drones,
        capacity=10_000.0,
        upload_cost=1.0,
        download_cost=0.0,
    )
    return replace(scenario, name=f"Grid {side} × {side}, {demands:,} demands, seed {seed}")


def _neighbours(side: int) -> Ints:
    """Each node's four neighbours, with -1 beyond the edge."""
    grid = np.pad(np.arange(side * side).reshape(side, side), 1, constant_values=-1)
    shifted = grid[:-2, 1:-1], grid[1:-1, :-2], grid[1:-1, 2:], grid[2:, 1:-1]
    return np.stack(shifted, axis=-1).reshape(-1, 4)


def _walk(
    side: int,
    beside: Ints,
    source: Ints,
    target: Ints,
    volume: Ints,
    rng: np.random.Generator,
    report: Callable[[float], None],
) -> Floats:
    """The load on each node's four links from self-avoiding random walks, all taken at once.

    Backing out of dead ends is the same as never taking a step that cannot reach the target.
    """
    walker, here = np.arange(len(source)), source.copy()
    came_by = np.full((len(source), side * side + 1), -1, np.int8)
    came_by[walker, here] = came_by[:, -1] = 4
    while len(walker):
        report(1 - len(walker) / len(source))
        options, goal = beside[here], target[walker, None]
        distance = np.hypot(options // side - goal // side, options % side - goal % side)
        weight = np.cumsum((came_by[walker[:, None], options] < 0) * (1 + distance), axis=1)
        stuck = weight[:, -1] == 0
        way = np.minimum((weight <= rng.random((len(walker), 1)) * weight[:, -1:]).sum(axis=1), 3)
        way[stuck] = 3 - came_by[walker[stuck], here[stuck]]
        here = beside[here, way]
        came_by[walker[~stuck], here[~stuck]] = way[~stuck]
        going = here != target[walker]
        walker, here = walker[going], here[going]

    load = np.zeros(beside.shape)
    walker, here = np.arange(len(source)), target
    while len(walker):
        way = came_by[walker, here]
        here = beside[here, 3 - way]
        np.add.at(load, (here, way), volume[walker])
        going = here != source[walker]
        walker, here = walker[going], here[going]
    return load
