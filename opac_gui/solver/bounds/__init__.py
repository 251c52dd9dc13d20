"""Proven lower bounds; docs/methods.md says why each one holds."""
