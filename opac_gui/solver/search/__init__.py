"""The search for good plans, by changing loops."""
