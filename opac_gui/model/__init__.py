"""Scenarios, plans and their rules, as plain typed data."""
