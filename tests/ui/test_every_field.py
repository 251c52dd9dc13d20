"""Walks every field of the scenario and of its items. A new field or kind is found by itself."""

import csv
import json
import re
from pathlib import Path
from typing import get_args

import msgspec
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QCheckBox, QComboBox, QDialog, QLineEdit, QListWidget

from opac_gui import api
from opac_gui.formats.exporting.csv_tables import table_paths
from opac_gui.formats.flat import EXTRA
from opac_gui.model import edits, fragments
from opac_gui.model.alerts import Alerts
from opac_gui.model.clock import with_clock_if_needed
from opac_gui.model.defaults import with_clock
from opac_gui.model.fields import fields_of
from opac_gui.model.freshness import digest
from opac_gui.model.kinds import KINDS, TABLED
from opac_gui.model.misspellings import misspellings
from opac_gui.model.radios import PRESETS
from opac_gui.model.record import replace
from opac_gui.model.scenario import (
    Basemap,
    Fairness,
    Kind,
    Node,
    Overhead,
    Protocols,
    Ref,
    Scenario,
    Terrain,
)
from tests.ui.user import LEFT, PLAIN

LISTS = {
    get_args(field.annotation)[0]: name
    for name, field in fields_of(Scenario).items()
    if field.holds == "items"
}
KIND_OF = {kind.record: kind for kind in KINDS.values()}
SAMPLES = {
    "coordinate": (7.0, 7.125),
    "count": (2, 3),
    "word": ("First", "Second one"),
    "text": ("First", "Second one"),
    "time of day": ("08:30", "14:00"),
    "flag": (False, True),
    "node": ("a", "c"),
    "home": ("a", "b"),
    "depots": (("a",), ("a", "c")),
    "stops": (("a", "b"), ("b", "c")),
    "drone": ("First", "spare"),
    "corridors": ((), (("a", "b"),)),
    "ring": (((8.0, 8.0), (8.5, 8.0), (8.5, 8.5)), ((8.0, 8.0), (8.5, 8.0), (8.25, 8.75))),
    "attachment": (None, Basemap(path="/maps/valley.mbtiles")),
}
RECORDS = {
    "protocols": (
        Protocols(open=Overhead(cost=1, delay=0.02), secure=Overhead(cost=2.5, delay=90)),
        {"open.cost": "1", "open.delay": "20 ms", "secure.cost": "2,5", "secure.delay": "1.5 min"},
    ),
    "radio": (replace(PRESETS["aredn"], sensitivity=-90.0), {"sensitivity": "-90"}),
    "alerts": (Alerts(members=("a", "b"), exponent=3, reach=2500), {}),
    "fairness": (Fairness(share=0.4, weight=2), {"share": "40", "weight": "2"}),
}
"""A value, and what is typed in its dialog."""
BAD = {
    "time of day": "25:00",
    "coordinate": 1e6,
    "node": "nowhere",
    "home": "nowhere",
    "depots": ["nowhere"],
    "stops": ["a", "nowhere"],
    "drone": "nowhere",
    "corridors": [["a", "nowhere"]],
    "ring": [[8, 8], [9, 9]],
    "choice": "sideways",
}


def samples(field):
    if field.holds == "choice":
        return get_args(field.annotation)
    if field.name == "terrain":
        return None, Terrain(paths=(str(Path("/maps/N42E001.hgt").absolute()),))
    if field.name == "lost":
        return (), ("First-2",)
    if field.holds == "record":
        return field.default, RECORDS[field.name][0]
    middle = (field.least + min(field.most, field.least + 16)) / 2
    return SAMPLES.get(field.holds) or ((middle + field.least) / 2, middle)


def made(record, **given):
    fields = fields_of(record).values()
    values = {f.name: samples(f)[0] for f in fields if f.required and f.holds != "items"}
    return record(**values | ({"target": "b"} if "target" in values else {}) | given)


def before():
    """An item of each kind, with its optional fields at their defaults, and three depots."""
    lists = {name: (made(record),) for record, name in LISTS.items()}
    lists["nodes"] += tuple(Node(id=n, x=7.25, y=i + 6, depot=True) for i, n in enumerate("abc"))
    lists["fleet"] += (replace(lists["fleet"][0], id="spare"),)
    return made(Scenario, **lists)


class Case:
    """One field of the first item of its kind, and the scenario with another value in it."""

    def __init__(self, record, name):
        self.record, self.name, self.field = record, name, fields_of(record)[name]
        self.kind, old = KIND_OF.get(record), self.read(before())
        if self.field.holds == "items":
            self.value = (*old, replace(old[0], id="more") if hasattr(old[0], "id") else old[0])
        else:
            self.value = next(each for each in reversed(samples(self.field)) if each != old)
        change = {name: self.value}
        if self.kind:
            self.ref = Ref(self.kind.name, "First")
            self.after = edits.change(before(), [self.ref], **change)
        elif record is Scenario:
            self.after = with_clock_if_needed(replace(before(), **change))
        else:
            self.after = replace(before(), **{LISTS[record]: (made(record, **change),)})

    def read(self, scenario):
        item = scenario if self.record is Scenario else getattr(scenario, LISTS[self.record])[0]
        return getattr(item, self.name)

    @property
    def typed(self):
        units = {"length": "m", "distance": "m", "rate": "GB/s", "duration": self.field.unit}
        if self.field.holds in units:
            return f"{self.value} {units[self.field.holds]}"
        return "yes" if self.value is True else str(self.value)

    def __repr__(self):
        return f"{self.record.__name__}.{self.name}"


# A plan must fit its scenario, so it is walked whole in tests/formats/test_round_trips.py.
CASES = [
    Case(record, info.name)
    for record in (Scenario, *LISTS)
    for info in msgspec.structs.fields(record)
    if info.name not in ("unknown", "plan")
]


def cases(wanted=lambda case: True):
    return pytest.mark.parametrize("case", list(filter(wanted, CASES)), ids=repr)


def on_the_map(case):
    return case.kind and case.kind.shape


def test_every_list_of_items_with_ids_is_a_kind():
    assert {record for record in LISTS if "id" in fields_of(record)} == set(KIND_OF)
    assert list(KINDS) == list(get_args(Kind))
    assert all(list(kind.by_id(before()))[:1] == ["First"] for kind in KINDS.values())


@cases()
@pytest.mark.parametrize("ending", [".opac", ".geojson", ".csv"])
def test_it_comes_back_from_our_files(tmp_path, case, ending):
    paths = api.export(case.after, None, tmp_path / f"out{ending}")
    scenario = api.import_files(*paths)[0]
    if ending == ".opac" and scenario.basemap:  # Windows puts a drive before the path.
        assert scenario.basemap.path.endswith("valley.mbtiles")
        scenario = replace(scenario, basemap=case.after.basemap)
    assert scenario == case.after != before()


@cases(lambda case: on_the_map(case) and case.kind.name != "demand" and case.name != "guessed")
def test_it_comes_back_from_kml(tmp_path, case):
    scenario = api.import_files(*api.export(case.after, None, tmp_path / "out.kml"))[0]
    found = KINDS[case.kind.name].by_id(scenario)[case.kind.items(case.after)[0].id]
    if case.field.holds == "ring":  # KML gives a long edge more corners.
        assert set(getattr(found, case.name)) >= set(case.value)
    else:
        assert getattr(found, case.name) == case.value


@cases(lambda case: case.kind and case.field.label)
def test_it_is_found_in_another_program_s_table_under_its_other_name(tmp_path, case):
    paths = api.export(case.after, None, tmp_path / "out.csv")
    path = table_paths(paths[0])[case.kind.name]
    rows = list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))
    ours = {"x": "longitude", "y": "latitude"}.get(case.name, case.name)
    theirs = (case.field.columns.split() or [case.name])[0].upper()
    with path.open("w", newline="") as file:
        columns = [column for column in rows[0] if column != EXTRA]
        header = [theirs if column == ours else column for column in columns]
        csv.writer(file).writerows([header, *([row[c] for c in columns] for row in rows)])
    assert case.read(api.import_files(*paths)[0]) == case.value


@cases()
def test_only_a_rule_in_use_makes_a_file_version_2(tmp_path, case):
    api.save(case.after, path := tmp_path / "out.opac")
    assert json.loads(path.read_bytes())["version"] == case.field.version


@pytest.mark.parametrize("ending", [".opac", ".geojson", ".csv", ".kml"])
def test_no_later_field_is_written_until_it_is_used(tmp_path, ending):
    later = {case.name for case in CASES if case.field.later}
    for path in api.export(before(), None, tmp_path / f"out{ending}"):
        assert not later.intersection(re.findall(r"\w+", path.read_text("utf-8")))


@cases(lambda case: case.field.later)
def test_in_a_version_1_file_its_name_may_be_somebody_s_own(tmp_path, case):
    def owner(top):
        return top if case.record is Scenario else top[LISTS[case.record]][0]

    api.save(before(), path := tmp_path / "own.opac")
    top = json.loads(path.read_bytes())
    owner(top)[case.name] = ours = ["ours"] if case.field.holds == "text" else "ours"
    path.write_text(json.dumps(top))
    scenario = api.load(path)
    assert digest(scenario) == digest(before())
    assert f'"{case.name}"' in misspellings(scenario)[0]
    api.save(scenario, path)
    assert json.loads(path.read_bytes()) == top
    api.save(replace(scenario, zone_margin=5), path)
    assert owner(json.loads(path.read_bytes()))[f"own_{case.name}"] == ours
    assert misspellings(api.load(path)) == []


@cases(on_the_map)
def test_it_is_copied_and_pasted(case):
    ref = Ref(case.kind.name, case.kind.items(case.after)[0].id)
    fragment = fragments.extract(case.after, [ref])
    pasted, _ = fragments.insert(edits.blank_scenario(), fragment, fragments.middle(fragment))
    expected = [pytest.approx(each) for each in case.value] if case.field.holds == "ring" else None
    found = case.read(pasted)
    assert (list(found) == expected) if expected else (found == pytest.approx(case.value))


@cases()
def test_it_changes_the_digest_if_and_only_if_plans_depend_on_it(case):
    assert (digest(case.after) != digest(before())) == case.field.planned


@cases()
def test_a_bad_value_in_a_file_is_refused_with_its_place(tmp_path, case):
    api.save(replace(before(), timed=True), path := tmp_path / "bad.opac")
    top = json.loads(path.read_bytes())
    item = top if case.record is Scenario else top[LISTS[case.record]][0]
    item[case.name] = BAD.get(case.field.holds, -5)
    path.write_text(json.dumps(top))
    place = "First|pinned loop 1" if case.record is not Scenario else case.name.removesuffix("s")
    with pytest.raises(api.InputError, match=rf"bad\.opac: .*({place}|\.id)"):
        api.load(path)


@cases(lambda case: case.field.amount)
def test_a_bad_amount_in_a_table_is_refused_with_its_column(tmp_path, case):
    paths = api.export(case.after, None, tmp_path / "out.csv")
    path = table_paths(paths[0])[case.kind.name if case.kind else "scenario"]
    rows = list(csv.reader(path.read_text("utf-8-sig").splitlines()))
    rows[1][rows[0].index(case.name)] = "-5"
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    with pytest.raises(api.InputError, match=f'column "{case.name}": .*cannot be negative'):
        api.import_files(*paths)


@cases(lambda case: case.field.label)
def test_it_is_edited_in_its_form(user, case):
    user.start_with(before())
    user.document.select([case.ref] if case.kind else [])
    in_fleet = case.kind is KINDS["drone"]
    form = user.window.fleet.form if in_fleet else user.window.inspector.form
    editor = form.editors[case.name]
    if not editor.isVisible():
        user.click(form.fold)
    if case.field.amount:
        user.type(editor, "-5")
        assert re.match(f"{case.field.label} is -.*cannot be negative", form.error.text())
    assert user.scenario == before()
    if isinstance(editor, QLineEdit):
        user.type(editor, case.typed)
    elif isinstance(editor, QCheckBox):
        QTest.keyClick(editor, Qt.Key.Key_Space)
    elif isinstance(editor, QComboBox):
        QTest.keyClicks(editor, (case.field.choices or {}).get(case.value, case.value)[0])
    elif case.field.holds == "record":
        user.click(editor)
        user.fill("Apply", **RECORDS[case.name][1])
    else:
        user.click(editor)
        dialog = user.dialog(QDialog)
        (listing := dialog.findChild(QListWidget)).setCurrentRow(1)
        QTest.keyClick(listing, Qt.Key.Key_Space)
        user.click_button("OK", dialog)
    assert user.scenario == (with_clock(before()) if case.name == "timed" else case.after)


@cases(lambda case: case.field.label and case.kind in TABLED)
def test_it_is_pasted_into_its_table(user, case):
    user.start_with(before())
    user.click(user.window.drawer.tabs[f"{case.kind.name}s"])
    table = user.window.tables[case.kind.name]
    assert (case.name in [field.name for field in table.cells.fields]) != case.field.later
    if case.field.later:
        user.pick(table.add_button, case.field.label)
    index = table.cells.index(0, [field.name for field in table.cells.fields].index(case.name))
    table.grid.scrollTo(index)
    QGuiApplication.clipboard().setText(case.typed)
    QTest.mouseClick(table.grid.viewport(), LEFT, PLAIN, table.grid.visualRect(index).topRight())
    user.press("Ctrl+V")
    assert user.scenario == case.after
