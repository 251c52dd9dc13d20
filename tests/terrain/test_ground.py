import json
import os
import shutil

import numpy as np
import pyproj
import pytest
from pmtiles import tile as pmtiles
from pmtiles.writer import Writer

from opac_gui import api
from opac_gui.cli import main
from opac_gui.model.freshness import digest
from opac_gui.model.problems import find_problems
from opac_gui.solver.routing import route
from opac_gui.terrain import raster
from opac_gui.terrain.ground import ground_of
from opac_gui.terrain.loading import is_elevation
from opac_gui.terrain.projection import fitted
from tests.terrain import hills
from tests.terrain.hills import geotiff, hgt, on, ridge, slope, villages

PLACES = np.random.default_rng(0).uniform((1.5, 42.45), (1.55, 42.5), (200, 2))


def in_utm(folder):
    x, y = np.meshgrid(370e3 + 10 * (np.arange(1500) + 0.5), 4712e3 - 10 * (np.arange(1500) + 0.5))
    lon, lat = pyproj.Transformer.from_crs(32631, 4326, always_xy=True).transform(x, y)
    feet = (slope(lon, lat) / 0.3048).astype(np.float32)
    return geotiff(folder / "utm.tif", feet, (370e3, 4712e3), 10, "EPSG:32631", "ft")


def in_pmtiles(folder):
    with (folder / "dem.pmtiles").open("wb") as file:
        writer = Writer(file)
        for name, png in sorted(
            (pmtiles.zxy_to_tileid(*t[:3]), t[3]) for t in hills.tiles(slope, 11)
        ):
            writer.write_tile(name, png)
        box = {"min_lon_e7": 15e6, "max_lon_e7": 16e6, "min_lat_e7": 424e6, "max_lat_e7": 425e6}
        header = {key: int(value) for key, value in box.items()} | {
            "tile_type": pmtiles.TileType.PNG,
            "tile_compression": pmtiles.Compression.NONE,
            "center_zoom": 11,
            "center_lon_e7": 0,
            "center_lat_e7": 0,
        }
        writer.finalize(header, {})
    return folder / "dem.pmtiles"


def terrain_rgb(heights):
    value = np.round((heights + 10_000) * 10).astype(int)
    return np.stack([value >> 16, value >> 8 & 255, value & 255], axis=-1)


FORMATS = {
    "hgt": lambda folder: hgt(folder, slope),
    "zip": lambda folder: hgt(folder, slope, "K31.zip"),
    "utm in feet": in_utm,
    "mbtiles": lambda folder: hills.mbtiles(folder / "a.mbtiles", hills.tiles(slope, 11)),
    "terrain-rgb": lambda f: hills.mbtiles(f / "a.mbtiles", hills.tiles(slope, 11, terrain_rgb)),
    "pmtiles": in_pmtiles,
}


@pytest.mark.parametrize("made", FORMATS.values(), ids=FORMATS)
def test_each_format_gives_the_true_height_and_nothing_outside(tmp_path, made):
    ground = ground_of(on(path := made(tmp_path)))
    assert is_elevation(path)
    assert ground.heights(PLACES) == pytest.approx(slope(*PLACES.T), abs=0.1)
    assert np.isnan(ground.heights([(0.99, 42.5), (1.5, -42.5), (-178.5, 89)])).all()
    lon, lat = np.meshgrid([1.5125, 1.5375], [42.4875, 42.4625])
    coarse = ground.heights(np.stack([lon, lat], axis=-1), resolution=2800)
    assert coarse == pytest.approx(slope(lon, lat), abs=4)
    assert ground.faults == []


def test_a_tile_in_the_south_west_is_placed_by_its_name(tmp_path):
    ground = ground_of(on(hgt(tmp_path, slope, "s34w071.hgt")))
    assert ground.heights([(-71, -34), (-70, -33)]) == pytest.approx([100, 3700], abs=0.01)


def test_a_file_may_span_the_date_line(tmp_path):
    heights = np.tile(np.arange(200, dtype=np.int16), (100, 1))
    ground = ground_of(on(geotiff(tmp_path / "fiji.tif", heights, (179.9, -16), 0.001)))
    profile = ground.profile([(179.9505, -16.05), (-179.9495, -16.05)])
    assert profile.heights == pytest.approx(np.linspace(50, 150, len(profile.heights)), abs=0.01)
    assert profile.distances[-1] == pytest.approx(10_700, rel=0.01)


def test_the_first_file_that_covers_a_point_wins(tmp_path):
    heights = np.full((50, 50), 7, np.int16)
    heights[:, :10] = VOID = -1  # A collar, which is no void.
    small = geotiff(tmp_path / "small.tif", heights, (1.5, 42.55), 0.001, nodata=VOID)
    wide, places = hgt(tmp_path, slope), [(1.525, 42.525), (1.505, 42.525), (1.75, 42.5)]
    assert ground_of(on(small, wide)).heights(places) == pytest.approx([7, 1966, 2200])
    assert ground_of(on(wide, small)).heights(places[0]) == pytest.approx(1990)
    assert np.isnan(ground_of(on(small)).heights(places[1]))


def test_voids_are_bridged_and_large_ones_marked_unless_a_later_file_knows(tmp_path):
    heights = hills.samples(slope)
    heights[590:611, 590:611] = heights[300, 300] = hills.VOID
    holed, places = hgt(tmp_path, heights), [(1.5, 42.5), (1.25, 42.75)]
    found, guessed = ground_of(on(holed)).sample(places)
    assert found == pytest.approx([1900, 2200], abs=5)
    assert guessed.tolist() == [True, False]
    found, guessed = ground_of(on(holed, hgt(tmp_path / "b", ridge))).sample(places)
    assert (found[0], guessed.any()) == (800, False)


def test_the_sea_has_a_surface_and_low_land_stays_low(tmp_path):
    sea, polder = (hgt(tmp_path / str(d), np.full((1201, 1201), d)) for d in (-2000, -5))
    assert [ground_of(on(path)).heights((1.5, 42.5)) for path in (sea, polder)] == [0, -5]


def test_a_large_file_is_held_a_few_blocks_at_a_time(tmp_path, monkeypatch):
    monkeypatch.setattr(raster, "_BLOCK", 100)
    monkeypatch.setattr(raster, "_RIM", 10)
    monkeypatch.setattr(raster, "_CACHE_BYTES", 200_000)
    places = np.random.default_rng(0).uniform((1, 42), (2, 43), (5000, 2))
    assert ground_of(on(hgt(tmp_path, slope))).heights(places) == pytest.approx(slope(*places.T))
    assert len(raster._BLOCKS._blocks) <= 5


def cut_short(path):
    os.truncate(path, path.stat().st_size // 2)
    return path


def map_colours(heights):
    return np.full((*heights.shape, 3), 240)


FAULTS = {
    "is missing": lambda folder: folder / "N42E001.hgt",
    "cut short or no SRTM": lambda folder: cut_short(hgt(folder, slope)),
    "damaged or cut short": lambda folder: cut_short(hgt(folder, slope, "N42E001.hgt.zip")),
    "damaged or cut": lambda f: cut_short(geotiff(f / "a.tif", np.ones((300, 300)), (1, 43), 0.01)),
    "placed by its name": lambda folder: hgt(folder, slope, "valley.hgt"),
    "a picture": lambda f: geotiff(f / "a.tif", np.ones((9, 9), np.uint8), (1, 43), 0.1),
    "where on Earth": lambda f: geotiff(f / "a.tif", np.ones((9, 9)), (1, 43), 0.1, None),
    "a map": lambda f: hills.mbtiles(f / "a.mbtiles", hills.tiles(slope, 9, map_colours)),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_bad_file_gets_one_message_and_covers_nothing(tmp_path, cause):
    scenario = villages(path := FAULTS[cause](tmp_path))
    (said,) = [each.text for each in find_problems(scenario) if "levation" in each.text]
    assert path.name in said
    assert cause in said
    assert api.ground_heights(scenario, [(1.5, 42.5)]) == [None]
    assert is_elevation(path) == (cause not in ("a picture", "a map"))


def test_damage_deep_in_a_file_costs_only_the_ground_around_it(tmp_path):
    heights = np.random.default_rng(0).integers(7, 9, (3000, 100), np.int16)
    path = geotiff(tmp_path / "a.tif", heights, (1, 45), 0.001, compress="deflate")
    with path.open("r+b") as file:
        file.seek(path.stat().st_size // 10)
        file.write(bytes(2000))
    ground = ground_of(on(path))
    assert ground.heights([(1.05, 44.7), (1.05, 42.1)]) == pytest.approx(
        [np.nan, 7.5], abs=0.5, nan_ok=True
    )
    assert "a.tif: it is damaged" in str(*ground.faults)


def test_nodes_outside_every_file_are_named(tmp_path):
    scenario = villages(hgt(tmp_path, slope))
    scenario = api.replace(scenario, nodes=(*scenario.nodes, api.Node(id="far", x=3, y=42)))
    (concern,) = [each for each in find_problems(scenario) if "no elevation file" in each.text]
    assert concern.refs == (("node", "far"),)


def test_a_plan_survives_a_move_and_a_missing_file_but_not_other_ground(tmp_path):
    scenario = villages(hgt(tmp_path / "a", ridge))
    plan = route(scenario, []).plan
    api.save(api.replace(scenario, plan=plan), tmp_path / "a/v.opac")
    assert json.loads((tmp_path / "a/v.opac").read_text())["terrain"] == {"paths": ["N42E001.hgt"]}
    folder = shutil.move(tmp_path / "a", tmp_path / "b")
    assert api.current_plan(api.load(folder / "v.opac")) == plan
    api.save(api.load(folder / "v.opac"), tmp_path / "elsewhere.opac")
    assert api.ground_heights(api.load(tmp_path / "elsewhere.opac"), [(1.5, 42.5)]) == [800]
    (folder / "N42E001.hgt").unlink()
    api.save(missing := api.load(folder / "v.opac"), folder / "v.opac")
    assert api.current_plan(missing) == plan
    made_blind = api.replace(missing, plan=api.replace(plan, scenario_digest=digest(missing)))
    hgt(folder, ridge)
    assert api.current_plan(api.load(folder / "v.opac")) == plan
    assert api.current_plan(made_blind) is None
    (folder / "N42E001.hgt").unlink()
    hgt(folder, slope)
    assert api.current_plan(api.load(folder / "v.opac")) is None


def test_import_takes_elevation_beside_a_network_or_adds_it(tmp_path, capsys):
    (table := tmp_path / "n.csv").write_text("name,lat,lon,mast height\na,42.5,1.5,25\nb,44,1.5,\n")
    tile, out = hgt(tmp_path, ridge), tmp_path / "out.opac"
    assert main(["import", str(table), str(tile), "-o", str(out)]) == 0
    assert "no elevation file covers" in capsys.readouterr().out
    assert [node.mast for node in api.load(out).nodes] == [25, 10]
    more = hgt(tmp_path, slope, "N44E001.hgt")
    assert main(["import", str(more), "--add-to", str(out), "-o", str(out)]) == 0
    assert json.loads(out.read_text())["terrain"]["paths"] == [tile.name, more.name]
    assert main(["import", str(table), str(cut_short(more)), "-o", str(out)]) == 2
    assert "N44E001.hgt: it is cut short" in capsys.readouterr().err


def test_a_column_of_masts_names_does_not_stop_an_import(tmp_path):
    (table := tmp_path / "n.csv").write_text("name,lat,lon,mast\na,42.5,1.5,steel\nb,42,1.5,yes\n")
    assert [node.mast for node in api.import_files(table)[0].nodes] == [10, 10]


@pytest.mark.parametrize(("width", "is_fitted"), [(0.3, True), (2, True), (40, False)])
def test_a_projection_is_replaced_only_by_a_polynomial_that_agrees_with_it(width, is_fitted):
    def exact(lon, lat):
        to_utm = pyproj.Transformer.from_crs(4326, 32631, always_xy=True)
        return np.divide(to_utm.transform(lon, lat), 30)

    quick = fitted(exact, (1, 42, 1 + width, 42 + width))
    assert bool(quick) == is_fitted
    places = np.random.default_rng(0).uniform((1, 42), (1 + width, 42 + width), (500, 2)).T
    assert not quick or np.abs(quick(*places) - exact(*places)).max() < 0.011
