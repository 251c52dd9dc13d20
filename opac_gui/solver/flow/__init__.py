"""The flow engine: the cheapest routing of all demands, by path column generation."""
