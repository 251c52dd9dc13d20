"""Seeded instances of the papers' problems."""
