"""The vector map of the briefing and of the exported pictures."""
