"""The maps of the briefing and of the exported pictures: the one map, painted on paper."""
