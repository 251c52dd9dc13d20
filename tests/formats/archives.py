"""Small tile archives, each made from {(zoom, x, y from the north): content}."""

import sqlite3
from contextlib import closing

from pmtiles.tile import Compression, TileType, zxy_to_tileid
from pmtiles.writer import write


def mbtiles(path, tiles, **metadata):
    """Its `tiles` is a view, and it has no table of metadata unless some is given."""
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("create table store (zoom_level, tile_column, tile_row, tile_data)")
        database.execute("create view tiles as select * from store")
        rows = [(zoom, x, 2**zoom - 1 - y, content) for (zoom, x, y), content in tiles.items()]
        database.executemany("insert into store values (?, ?, ?, ?)", rows)
        if metadata:
            database.execute("create table metadata (name, value)")
            database.executemany("insert into metadata values (?, ?)", metadata.items())
    return path


def pmtiles(path, tiles, tile_type=TileType.PNG, **metadata):
    with write(path) as writer:
        for tile_id, content in sorted((zxy_to_tileid(*at), tile) for at, tile in tiles.items()):
            writer.write_tile(tile_id, content)
        writer.finalize({"tile_type": tile_type, "tile_compression": Compression.NONE}, metadata)
    return path
