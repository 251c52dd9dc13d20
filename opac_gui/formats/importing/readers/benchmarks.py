"""The OPAC paper's instances, and the grid and planar multi-commodity flow benchmarks."""

import math
import re
from pathlib import PurePath

from opac_gui.formats.importing.readers.text import lines_of
from opac_gui.formats.importing.tables import Source
from opac_gui.model import limits
from opac_gui.model.errors import InputError
from opac_gui.model.paper_grid import PENALTY, paper_grid
from opac_gui.model.record import replace
from opac_gui.model.scenario import Demand, Link, Node, Scenario
from opac_gui.model.units import parse_number
from opac_gui.model.validation import validate

_SAMPLE = 4096


def _opening(text: str, count: int) -> list[list[str]]:
    return [words for line in lines_of(text[:_SAMPLE]) if (words := line.split())][:count]


def _are_counts(words: list[str]) -> bool:
    return all(re.fullmatch("[0-9]{1,12}", word) for word in words)


def is_paper_instance(text: str) -> bool:
    lines = _opening(text, 3)
    shaped = [len(words) for words in lines] == [3, 3, 3]
    return shaped and _are_counts(lines[0] + lines[1]) and lines[2][0] == "1"


def is_flow_benchmark(text: str) -> bool:
    lines = _opening(text, 4)
    shaped = [len(words) for words in lines] == [1, 1, 1, 4]
    return shaped and _are_counts(lines[0] + lines[1] + lines[2])


class _Sections:
    """Hands out the lines of the file, so many at a time."""

    def __init__(self, text: str, source: Source) -> None:
        numbered = enumerate(source.steps(lines_of(text)), 1)
        self._lines = [(number, words) for number, line in numbered if (words := line.split())]
        self._next, self._source = 0, source

    def take(
        self, count: float, what: str, names: int, numbers: int
    ) -> list[tuple[list[str], list[float]]]:
        lines = self._lines[self._next : self._next + int(count)]
        self._next += len(lines)
        if len(lines) < count:
            raise InputError(f"the file is cut short: it has {len(lines)} of {count:.0f} {what}")
        rows = []
        for number, words in self._source.steps(lines):
            try:
                if len(words) != names + numbers:
                    raise InputError(f"a line of {what} needs {names + numbers} numbers")
                rows.append((words[:names], [parse_number(word) for word in words[names:]]))
            except InputError as fault:
                raise InputError(fault.cause, f"line {number}") from None
        return rows

    def links(self, count: float, numbers: int, cost: int) -> list[Link]:
        """Of the numbers on a line, the second is the capacity, and `cost` indexes the cost."""
        return [
            Link(id=f"l{n}", source=a, target=b, direction="one-way", capacity=v[1], cost=v[cost])
            for n, ((a, b), v) in enumerate(self.take(count, "links", 2, numbers), 1)
        ]

    def final_demands(self, count: float) -> list[Demand]:
        rows = self.take(count, "demands", 2, 1)
        if self._next < len(self._lines):
            place = f"line {self._lines[self._next][0]}"
            raise InputError(f"the file goes on after the {count:.0f} demands it announces", place)
        return [
            Demand(id=f"d{n}", source=a, target=b, volume=volume)
            for n, ((a, b), (volume,)) in enumerate(rows, 1)
        ]


def read_paper_instance(text: str, source: Source) -> None:
    sections = _Sections(text, source)
    sizes = [numbers for _, numbers in sections.take(2, "sizes", 0, 3)]
    (demands, nodes, links), (upload, download, capacity) = sizes
    grid = paper_grid(
        [Node(id=name, x=x, y=y) for (name,), (x, y) in sections.take(nodes, "nodes", 1, 2)],
        sections.links(links, 3, cost=2),
        sections.final_demands(demands),
        drones=1,
        capacity=capacity,
        upload_cost=upload,
        download_cost=download,
    )
    source.scenario = replace(grid, name=PurePath(source.name).stem)
    validate(source.scenario)
    source.assumed("Depots, corridors and the drone's range and cost are the paper's")


def read_flow_benchmark(text: str, source: Source) -> None:
    sections = _Sections(text, source)
    nodes, links, demands = (int(size) for _, (size,) in sections.take(3, "sizes", 0, 1))
    if not 0 < nodes <= limits.NODES:
        raise InputError(f"it announces {nodes:,} nodes; the limit is 1 to {limits.NODES:,}")
    side = math.isqrt(nodes)
    source.scenario = Scenario(
        name=PurePath(source.name).stem,
        coordinates="plane",
        penalty=PENALTY,
        nodes=tuple(Node(id=str(n + 1), x=n % side + 0.0, y=n // side + 0.0) for n in range(nodes)),
        links=tuple(sections.links(links, 2, cost=0)),
        demands=tuple(sections.final_demands(demands)),
    )
    validate(source.scenario)
    source.assumed("The file has no positions, so the nodes stand in rows")
