"""Plan how drones ferry data over a damaged mesh network."""

__version__ = "1.1.0"
