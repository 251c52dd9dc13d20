"""The records that the compiled code reads and writes. Their arrays have fixed, ample sizes."""

from typing import Annotated, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Table: TypeAlias = NDArray[Any]

DEPOTS, DRONES, TYPES, DEMANDS = 520, 200, 16, 3000
RESOURCES, SEGMENTS, SEGMENT_LINKS = 200_000, 100_000, 1_000_000
PATHS, HOPS = 4, 16
"""The most paths that one demand uses at once, and the room for the hops of one."""
FAR = 1e30
"""Stands for infinity, which fast arithmetic may not meet."""


class Fleet:
    """The drones by slot, the pinned ones first."""

    depots: int
    drones: int
    pinned: int
    movable: int
    mover: Annotated[Table, np.int64, DRONES]
    """The drones whose loops the moves may change."""
    kind: Annotated[Table, np.uint32, DRONES]
    home: Annotated[Table, np.int64, DRONES]
    """-1 for none."""
    range: Annotated[Table, np.float64, DRONES]
    fixed_cost: Annotated[Table, np.float64, DRONES]
    metre_cost: Annotated[Table, np.float64, DRONES]
    ride_cost: Annotated[Table, np.float64, DRONES]
    lengths: Annotated[Table, np.float64, TYPES, DEPOTS, DEPOTS]
    """A leg that cannot be flown is over twice as long as the range."""
    nearest: Annotated[Table, np.uint16, TYPES, DEPOTS, DEPOTS]
    """The depots that a leg leads to, the nearest first."""
    reachable: Annotated[Table, np.int64, TYPES, DEPOTS]
    """How many those are."""


class Loops:
    """A design, with a row for each drone."""

    count: Annotated[Table, np.int64, DRONES]
    """Of each loop's stops."""
    visits: Annotated[Table, np.int64, DEPOTS]
    """How many loops stop at each depot."""
    stops: Annotated[Table, np.uint16, DRONES, DEPOTS]


class Ground:
    """The demands, and the mesh as a pool of segments: paths between demands' ends and depots.

    A connection is a pair of ends, which several segments may join.
    """

    demands: int
    connections: int
    transfers: int
    segments: int
    volume: Annotated[Table, np.float64, DEMANDS]
    penalty: Annotated[Table, np.float64, DEMANDS]
    ways: Annotated[Table, np.uint32, DEMANDS, 5]
    """For each demand: where its connections to depots begin and end, the same for those from
    depots, and the connection straight to its target, which may have no segment."""
    depot: Annotated[Table, np.uint32, SEGMENTS]
    """At the far end of each connection."""
    transfer: Annotated[Table, np.uint32, SEGMENTS, 3]
    """A connection between two depots, and those."""
    connection: Annotated[Table, np.uint32, SEGMENTS]
    cost: Annotated[Table, np.float64, SEGMENTS]
    first_link: Annotated[Table, np.uint32, SEGMENTS + 1]
    links: Annotated[Table, np.uint32, SEGMENT_LINKS]
    """The limited links of each segment in turn, as resources."""
    first_user: Annotated[Table, np.uint32, RESOURCES + 1]
    users: Annotated[Table, np.uint32, SEGMENT_LINKS]
    """The segments of each limited link in turn."""


class Congestion:
    """Soft capacities: a resource's price rises by `slope` for each unit of load above `knee`.

    The links come first, and then a leg for each drone and depot that it may leave.
    """

    first_leg: int
    resources: int
    knee: Annotated[Table, np.float64, RESOURCES]
    slope: Annotated[Table, np.float64, RESOURCES]


class Assignment:
    """A routing: a few paths for each demand. The rest of its volume is undelivered."""

    volume: Annotated[Table, np.float64, DEMANDS, PATHS]
    hops: Annotated[Table, np.int32, DEMANDS, PATHS, HOPS]
    """How many hops follow, and then segments, or rides as negative codes."""
    load: Annotated[Table, np.float64, RESOURCES]
    following: Annotated[Table, np.int64, RESOURCES]
    """For each leg's resource, the depot that it leads to, or -1 if it is not flown."""


class Distances:
    """The last pricing, and scratch space."""

    segment_price: Annotated[Table, np.float64, SEGMENTS]
    connection_price: Annotated[Table, np.float64, SEGMENTS]
    best_segment: Annotated[Table, np.int32, SEGMENTS]
    fare: Annotated[Table, np.float64, DRONES, DEPOTS]
    """The legs' prices from a loop's first stop to this one."""
    lap_fare: Annotated[Table, np.float64, DRONES]
    place: Annotated[Table, np.int32, DRONES, DEPOTS]
    hop_price: Annotated[Table, np.float32, DEPOTS, DEPOTS]
    hop: Annotated[Table, np.int32, DEPOTS, DEPOTS]
    """The cheapest single ride or transfer from depot to depot."""
    price: Annotated[Table, np.float32, DEPOTS, DEPOTS]
    """From depot to depot by any number of them."""
    onward: Annotated[Table, np.float32, DEPOTS]
    junctions: int
    junction: Annotated[Table, np.uint32, DEPOTS]
    """The depots at which data can change from one hop to another."""
    path: Annotated[Table, np.int32, HOPS]
    passed: Annotated[Table, np.int64, HOPS]
    changes: int
    changed: Annotated[Table, np.uint32, RESOURCES + 1]
    change: Annotated[Table, np.float64, RESOURCES]
    """How each resource's load changes for a unit that is shifted."""


class Network:
    """All that routing reads, apart from the design and the routing itself."""

    fleet: Fleet
    ground: Ground
    soft: Congestion
    found: Distances


class Guidance:
    """What the current routing tells the moves."""

    stretch: float
    """By what share of its range a move may leave a loop too long."""
    need: Annotated[Table, np.float64, DEPOTS]
    """The penalty that is paid at each depot."""
    price: Annotated[Table, np.float32, DEPOTS, DEPOTS]
    """What data pays from depot to depot."""
    spare: Annotated[Table, np.int64, 2 * DEPOTS]
