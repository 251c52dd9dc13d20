"""The closer looks at a plan, which appear when they are asked for."""
