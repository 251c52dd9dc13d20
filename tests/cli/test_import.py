import pytest

from opac_gui import api
from opac_gui.cli import main
from opac_gui.formats.native import load_scenario
from opac_gui.model.geometry import distance
from tests.formats.importing.samples import LINKS, NODES, PAPER


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    odd = "p,q,r\n6.5,Mill,45.2\n6.6,Ridge,45.3\n"
    for name, text in {"n.csv": NODES, "l.csv": LINKS, "p.txt": PAPER, "odd.csv": odd}.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    return lambda line: main(["import", *line.split(), "-o", "out.opac"])


def test_the_report_and_the_counts_are_printed(run, capsys):
    assert run("n.csv l.csv") == 0
    printed = capsys.readouterr().out
    assert 'l.csv: 2 links (from: "from", to: "to", capacity: "capacity")' in printed
    assert printed.endswith("Wrote out.opac: 3 nodes (2 depots), 2 links, 0 demands\n")


def test_drones_sets_the_size_of_the_fleet(run, tmp_path):
    run("p.txt --drones 7")
    (pigeon,) = load_scenario(tmp_path / "out.opac").fleet
    assert (pigeon.count, pigeon.capacity, pigeon.upload_cost) == (7, 500, 1)


def test_columns_and_kinds_can_be_corrected_while_adding(run, tmp_path):
    run("n.csv")
    options = "--column lat=R --column odd:lon=p --table l.csv=demands --column volume=capacity"
    assert run(f"odd.csv l.csv --add-to out.opac {options}") == 0
    scenario = load_scenario(tmp_path / "out.opac")
    assert scenario.node_by_id["Mill"].point == (6.5, 45.2)
    assert [demand.volume for demand in scenario.demands] == [4.5, 2.5]


def test_a_doubt_is_refused_with_the_options_that_settle_it(run, tmp_path, capsys):
    (tmp_path / "c.csv").write_text("name,p,q,radius\nStrip,6.5123,45.2123,2\n")
    line = "c.csv --table zones"
    for answer in ("--column lat=q --column lon=p", "--unit radius=km"):
        assert run(line) == 2
        assert answer in capsys.readouterr().err
        line += f" {answer}"
    assert run(line) == 0
    (zone,) = load_scenario(tmp_path / "out.opac").no_fly
    assert distance("wgs84", zone.polygon[0], (6.5123, 45.2123)) == pytest.approx(2010, abs=1)


def test_a_warning_comes_last_until_its_word_is_given_a_meaning(run, tmp_path, capsys):
    (tmp_path / "s.csv").write_text("name,lat,lon,status\na,45,6,Live\nb,45.1,6,Amber\n")
    for options, down in (("", False), ("--status amber=down", True)):
        assert run(f"s.csv {options}") == 0
        assert ("WARNING: Statuses that are not understood" in capsys.readouterr().err) != down
        assert load_scenario(tmp_path / "out.opac").nodes[1].down == down


def test_python_has_the_same_options(run, tmp_path):
    (tmp_path / "s.csv").write_text("name,p,q,status\nMill,6.5123,45.2123,Amber\n")
    base = api.import_files("n.csv")[0]
    scenario, _ = api.import_files(
        "s.csv",
        "l.csv",
        add_to=base,
        column={"lat": "q", "lon": "p"},
        unit={"capacity": "MB"},
        status={"Amber": "down"},
    )
    assert (scenario.nodes[-1].point, scenario.nodes[-1].down) == ((6.5123, 45.2123), True)
    assert [link.capacity for link in scenario.links] == [4.5, 0.0025]


@pytest.mark.parametrize(
    "line",
    [
        *(
            "missing.csv",
            "n.csv --column lat=nope",
            "n.csv --table other=links",
            "n.csv --drones -1",
            "n.csv --status dead",
            "n.csv --unit depot=km",
        ),
        *(
            "n.csv --encoding nope",
            "n.csv --crs nope",
            "n.csv --drones 5000",
            "l.csv --table demands",
        ),
    ],
)
def test_bad_input_exits_with_2_and_one_line_and_writes_nothing(run, tmp_path, capsys, line):
    assert run(line) == 2
    assert capsys.readouterr().err.count("\n") == 1
    assert not (tmp_path / "out.opac").exists()
