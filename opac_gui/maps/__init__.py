"""The one map that the window, the import preview, the briefing and the pictures all show.

A `Scene` is a scenario and its plan as one camera sees them. Each of the `layers` paints one thing
of it on a `Surface`, which is a screen or a page. Lengths are in pixels, also on a page.
"""
