"""The checks that hold today's code to what a release promised."""

import argparse
import csv
import importlib
import inspect
import json
import shlex
import zipfile
from itertools import pairwise
from pathlib import Path

import pytest

from opac_gui import api
from opac_gui.cli import main

FROZEN = Path(__file__).with_name("formats")
"""Its files named version-N were written by a release, and must never be edited."""


def check_function(name, words, defaults):
    """`words` are its parameters in order, and `defaults` those that go by keyword."""
    signature, given = inspect.signature(getattr(api, name)), {word: word for word in words.split()}
    bind = signature.bind_partial
    assert bind(*given).arguments == bind(**given).arguments == given
    assert signature.bind(*given, **defaults).arguments == given | defaults
    assert {word: signature.parameters[word].default for word in defaults} == defaults


def check_record(name, words, defaults):
    """`words` are its required fields."""
    kind, required = getattr(api, name), {word: word for word in words.split()}
    record, fields = kind(**required), required | defaults
    assert {field: getattr(record, field) for field in fields} == fields
    assert kind(**fields) == record
    for field in fields:
        assert getattr(api.replace(record, **{field: "new"}), field) == "new"
        with pytest.raises(AttributeError):
            setattr(record, field, "new")


def check_command_line(line):
    words = shlex.split(line)
    assert main(words) == 0
    for flag, name in pairwise(words):
        if flag in ("-o", "--output"):
            assert Path(name).stat().st_size


def parser_of(module):
    parser = argparse.ArgumentParser()
    importlib.import_module(f"opac_gui.cli.{module}").add_arguments(parser)
    return parser


def check_flag_defaults(module, defaults):
    assert {flag: parser_of(module).get_default(flag) for flag in defaults} == defaults


def check_exports(version, folder):
    """That release's GeoJSON and CSV import whole, and today's have every value that they have."""
    scenario = api.replace(api.load(FROZEN / f"version-{version}.opac"), basemap=None)
    geojson, tables = FROZEN / f"version-{version}.geojson", FROZEN / f"version-{version}-csv.zip"
    assert api.import_files(geojson)[0] == api.import_files(tables)[0] == scenario
    (today,) = api.export(scenario, scenario.plan, folder / "out.geojson")
    features = (json.loads(path.read_bytes())["features"] for path in (geojson, today))
    _check_rows(*([each["properties"] for each in listed] for listed in features))
    api.export(scenario, scenario.plan, folder / "out.csv")
    for table in zipfile.Path(tables).iterdir():
        texts = (path.read_text("utf-8-sig") for path in (table, folder / table.name))
        _check_rows(*(csv.DictReader(text.splitlines()) for text in texts))


def _check_rows(earlier, today):
    for then, now in zip(earlier, today, strict=True):
        assert {key: now[key] for key in then} == pytest.approx(then)
