"""Simulated annealing over all loops at once, compiled, with a fast approximate routing."""
