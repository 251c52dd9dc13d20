"""The largest input that is accepted. Past these, reading stops at once with a message."""

FILE_BYTES = 512 * 2**20
UNPACKED_BYTES = 512 * 2**20
NESTING = 100
TOO_DEEP = f"is nested deeper than the limit of {NESTING} levels"
NODES = 200_000
LINKS = 1_000_000
DEMANDS = 1_000_000
DEPOTS = 2_000
DRONES = 1_000
ZONES = 500
ZONE_CORNERS = 5_000
"""Of all no-fly zones together. Finding the detours grows with the square of both."""
AMOUNT = 1e18
"""Any one number."""
