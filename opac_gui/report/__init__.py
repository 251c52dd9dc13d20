"""The PDF briefing and its figures."""
