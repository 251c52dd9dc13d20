import pytest

from opac_gui.cli import main
from opac_gui.formats.native import load_scenario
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


@pytest.mark.parametrize(
    "line",
    [
        *(
            "missing.csv",
            "n.csv --column lat=nope",
            "n.csv --table other=links",
            "n.csv --drones -1",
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
