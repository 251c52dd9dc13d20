"""From a scenario to a verified plan with a proven bound. Start at `supervisor.solve`."""
