"""Files: our own in `native`, other programs' in `importing` and `exporting`, and basemaps.

The other modules hold what reading and writing share.
"""
