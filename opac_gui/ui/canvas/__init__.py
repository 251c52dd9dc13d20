"""The map: its geometry, its layers and the widget that shows them."""
