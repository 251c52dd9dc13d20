import math
import re
import threading

import pytest
from pypdf import PdfReader

from opac_gui import api
from opac_gui.analysis.registry import ANALYSES
from opac_gui.analysis.results import AnalysisRequest
from opac_gui.analysis.sweep import Sweep, SweepPoint, sweep_table
from opac_gui.model.hearing import with_alerts
from opac_gui.model.plan import Built, MeshAlone
from opac_gui.model.progress import Cancelled
from opac_gui.model.record import replace
from opac_gui.model.scenario import Demand, Link, Node, Scenario
from opac_gui.report.briefing import write_pdf
from opac_gui.report.text import CELL, Typesetter
from opac_gui.solver.routing import route
from tests.made_up_ground import over, ridge
from tests.report.samples import QUAD, flown, page_texts, renamed, river, strait


@pytest.fixture
def path(tmp_path, qapp):
    return tmp_path / "briefing.pdf"


@pytest.fixture
def read(path):
    def pages(scenario, plan, **options):
        write_pdf(scenario, plan, path, **options)
        return page_texts(path)

    return pages


def test_page_one_says_what_is_delivered_and_why_the_rest_is_not(read):
    plan = replace(flown(river(), "ab"), mesh_alone=MeshAlone(cost=4000, delivered=0))
    first = read(river(), plan)[0]
    for words in (
        *("River crossing", "Delivered 75% 30 GB of 40 GB every hour", "Mesh alone 0%"),
        *("quad-1 Base → Camp 20 km", "Not delivered: 10 GB in 1 demand", "Farm → Base"),
        *("no working depot", "No-fly zone", "Full link", "Flight sheets p. 2", "Page 1 of 2"),
    ):
        assert words in first


def test_undelivered_data_gets_its_own_section_only_if_page_one_left_something_out(read):
    more = tuple(Demand(id=f"d{i}", source="d", target="a", volume=1) for i in range(5))
    wordy = renamed(river(), "Base", "Camp", "Clinic", "Far " * 90)
    for scenario, needed in ((river(), False), (river(demands=more), True), (wordy, True)):
        assert read(scenario, flown(scenario, "ab"))[-1].startswith("Undelivered data") == needed


def test_a_pilot_is_told_when_data_stays_aboard_between_laps(read):
    nodes = tuple(replace(node, depot=True) for node in river().nodes)
    scenario = river(nodes=nodes, no_fly=(), demands=river().demands[1:])
    for stops, stays in (("abd", False), ("bad", True)):
        assert ("stays aboard" in read(scenario, flown(scenario, stops))[1]) == stays


def test_a_position_is_not_split_over_two_lines(qapp):
    words = "42.84200° N, 13.33200° E to 42.89900° N, 13.33300° E"
    whole = Typesetter().set(words, CELL)
    layout = Typesetter().set(words, CELL, whole.width - 5, lines=2).layout
    assert layout.text()[layout.lineAt(1).textStart() :].startswith("42.89900")


def test_the_alert_map_shrinks_to_keep_its_table_on_one_page(read):
    nodes = tuple(Node(id=f"n{i}", x=i * 900, y=i % 3 * 500) for i in range(14))
    bare = river(nodes=nodes, links=(), demands=(), no_fly=())
    scenario = with_alerts(bare, members=tuple(node.id for node in nodes))
    (page,) = read(with_alerts(scenario, tree=api.solve_alerts(scenario, gap=1)), None)
    assert page.count(" member ") >= 14


def test_the_map_is_drawn_as_vectors(read, path):
    read(strait((23.6, 37.9), (24.3, 37.8)), None)
    assert not PdfReader(path).pages[0].images


def test_a_flight_sheet_shows_the_ground_and_says_how_much_of_it_was_checked(read):
    def sheet(**extent):
        made = over(river(no_fly=(), fleet=(replace(QUAD, ceiling=1200),)), ridge, **extent)
        return read(made, flown(made, "ab"))[1]

    whole, part, none = sheet(), sheet(east=4000), sheet(west=9000)
    assert re.search(r"a lap climbs 1,[12]\d\d m in all, and reaches 1,1[4-6]\d m", whole)
    for words in ("Obstacles and airspace", "Trees, buildings", "60 m above the ground", "ceiling"):
        assert words in whole
        assert words not in none
    assert ["ground is unknown under" in each for each in (whole, part, none)] == [
        False,
        True,
        True,
    ]
    assert "Terrain and airspace rules are not checked" in none


def test_the_turns_of_a_rounded_corner_share_one_badge(read):
    made = river(zone_margin=100)
    sheet = read(made, flown(made, "ab"))[1]
    turns = sheet.count(" Turn ") - 1  # One is in the legend.
    assert turns > 4
    assert f"T1 and T2–T{turns}" in sheet


def test_a_flight_sheet_has_every_stop_and_turn_with_its_time_and_load(read):
    sheet = read(river(), flown(river(), "ab"))[1]
    assert "Terrain and airspace rules are not checked" in sheet
    assert (
        "1 Base 0, 0 0:00:00 – – – 037° 5 km "
        "T1 Turn 3000, 4000 0:08:20 – 143° 5 km "
        "2 Camp 6000, 0 0:16:40 0:17:40 – 30 30 323° 5 km "
        "T2 Turn 3000, 4000 0:26:00 30 217° 5 km "
        "1 Base 0, 0 0:34:20 30 – – land"
    ) in sheet


def test_a_flight_sheet_gives_latitude_before_longitude(read):
    scenario = strait((179.9, -16.8), (-179.95, -16.7))
    assert "2 East -16.70000, -179.95000" in read(scenario, flown(scenario, "ab"))[1]


def test_a_pilot_is_warned_of_a_tight_range_a_long_lap_and_a_guessed_position(read):
    assert "spare" not in read(river(), flown(river(), "ab"))[1]
    base, *others = river().nodes
    nodes = (replace(base, guessed=True), *others)
    scenario = river(fleet=(replace(QUAD, range=21_000),), period_hours=0.5, nodes=nodes)
    first, sheet, *_ = read(scenario, flown(scenario, "ab"))
    assert "Data will arrive less often than is planned" in first
    for words in ("Only 1 km of range is spare", "back to back", "only guessed: Base"):
        assert words in sheet
        assert words in first


def test_delivery_times_and_link_loads_are_an_appendix_on_request(read):
    plain = " ".join(read(river(), flown(river(), "ab")))
    assert not any(title in plain for title in ("Delivery times", "Link loads", "Appendix"))
    last = read(river(), flown(river(), "ab"), appendix=True)[-1]
    assert last.startswith("Appendix: Delivery times")
    assert "Clinic → Base quad-1 1 30 1 h 17 min" in last  # An hour's wait, and 1,000 s aboard.
    assert "mast Clinic Camp 30 – 30 each way full" in last


@pytest.mark.parametrize(("paper", "size"), [("A4", (595, 842)), ("Letter", (612, 792))])
def test_every_page_has_the_chosen_paper(read, path, paper, size):
    read(river(), flown(river(), "ab"), paper=paper)
    assert {(p.mediabox.width, p.mediabox.height) for p in PdfReader(path).pages} == {size}


def chain(count):
    nodes = tuple(Node(id=f"n{i}", x=i * 10, y=i % 7 * 90) for i in range(count + 1))
    links = tuple(Link(id=f"link{i}x", source=f"n{i}", target=f"n{i + 1}") for i in range(count))
    demands = (Demand(id="d", source="n0", target=f"n{count}", volume=1),)
    return river(nodes=nodes, links=links, demands=demands, no_fly=(), penalty=1000)


def test_a_long_table_continues_with_its_header_and_loses_no_row(read):
    _, *pages = read(chain(130), flown(chain(130)), appendix=True)
    assert len(pages) >= 3
    assert all("Link From To Forward Back Capacity Used" in page for page in pages)
    assert all("Link loads (continued)" in page for page in pages[1:])
    assert ["".join(pages).count(f"link{i}x") for i in range(130)] == [1] * 130


def test_rows_that_are_cut_are_owned_up_to_with_no_command_to_run(path):
    scenario, plan = chain(40), flown(chain(40))
    findings = {"link_loads": ANALYSES["link_loads"].run(AnalysisRequest(scenario, plan))}
    (note,) = write_pdf(scenario, plan, path, findings=findings).notes
    assert "first 25 of 40 rows of link loads; export it with the appendix" in note
    assert "These are the first 25 of 40 rows." in page_texts(path)[1]
    assert "opac " not in note + "".join(page_texts(path))
    assert write_pdf(scenario, plan, path, findings=findings, appendix=True).notes == []


def test_a_crowded_plan_keeps_page_one_whole_and_gives_each_drone_its_own_sheet(read):
    ring = [(3000 * math.cos(i / 7), 3000 * math.sin(i / 7)) for i in range(40)]
    depots = tuple(Node(id=f"n{i}", x=x, y=y, depot=True) for i, (x, y) in enumerate(ring))
    demands = tuple(Demand(id=f"d{i}", source="far", target=f"n{i}", volume=1) for i in range(9))
    scenario = river(
        nodes=(*depots, Node(id="far", x=0, y=0)),
        links=(),
        demands=demands,
        no_fly=(),
        fleet=(replace(QUAD, count=7),),
    )
    loops = [[depot.id for depot in depots], *([f"n{i}", f"n{i + 9}"] for i in range(6))]
    pages = read(scenario, flown(scenario, *loops), paper="Letter")
    assert "9 GB in 9 demands" in pages[0]
    assert all(f"quad-{n}" in pages[0] for n in range(1, 8))
    assert "Stops of quad-1 (continued)" in pages[2]
    assert all(pages[n + 1].startswith("FLIGHT SHEET") for n in range(2, 8))
    assert "Large map p. 10" in pages[0]
    assert pages[9].startswith("The whole plan")


def test_only_the_analyses_that_were_run_appear(read):
    scenario = river(links=(Link(id="mast", source="c", target="b", capacity=20),))
    plan = flown(scenario, "ab")
    points = [
        SweepPoint(0, "0 drones", scenario, flown(scenario), 0, 0, "0%", current=False),
        SweepPoint(1, "1 drone", scenario, plan, 20, 0.5, "50%", current=True),
    ]
    request = AnalysisRequest(scenario, plan)
    findings = {name: ANALYSES[name].run(request) for name in ("bottlenecks", "failures")}
    findings["fleet_size"] = sweep_table(Sweep("$\\quad$", "count", points))
    with_them = " ".join(read(scenario, plan, findings=findings))
    without = " ".join(read(scenario, plan))
    for words in (
        findings["bottlenecks"].rows[0].detail,
        "What does one more $\\quad$ buy?",
        "1 drone (now) 1 20 GB (50%)",
        "Depot Camp 20 GB 0%",
    ):
        assert words in with_them
        assert words not in without


def test_an_analysis_that_found_nothing_says_so(read):
    scenario = river(links=())
    plan = flown(scenario, "ab")
    nothing = ANALYSES["bottlenecks"].run(AnalysisRequest(scenario, plan))
    pages = read(scenario, plan, findings={"bottlenecks": nothing})
    assert "would save nothing" in pages[-1]


def test_names_are_never_read_as_markup(read):
    names = ("<b>x</b> &amp;", "$\\frac{1}$ %1", "Ærø Київ")
    scenario = renamed(river(name="<h1>Title"), *names)
    first = read(scenario, flown(scenario, "ab"))[0]
    assert all(name in first for name in (*names, "<h1>Title"))


def test_endless_names_do_not_push_page_one_over(read):
    long = "Wide " * 2000
    scenario = renamed(river(name=long, description=long, period_hours=0.1), *[long] * 4)
    first, second, *_ = read(scenario, flown(scenario, "ab"))
    assert "Not delivered" in first
    assert second.startswith("FLIGHT SHEET")


def test_a_character_with_no_font_is_noted(path):
    plan = flown(river(), "ab")
    assert write_pdf(renamed(river(), "Ærø"), plan, path).notes == []
    (note,) = write_pdf(renamed(river(), "Camp \U000dfff0"), plan, path).notes
    assert "no font" in note


def test_a_plan_with_no_drones_has_no_flight_sheet(read):
    pages = read(river(), flown(river()))
    assert "Drones flying 0" in pages[0]
    assert "FLIGHT SHEET" not in "".join(pages)


def test_without_a_plan_the_scenario_is_shown(read):
    (page,) = read(river(), None)
    assert "There is no plan yet" in page
    assert "Clinic" in page


@pytest.mark.parametrize("coordinates", ["wgs84", "plane"])
def test_an_empty_scenario_gives_one_page(read, coordinates):
    empty = Scenario(coordinates=coordinates, penalty=1, nodes=(), links=(), demands=())
    (page,) = read(empty, None)
    assert "This scenario is empty" in page


@pytest.mark.parametrize(
    "places",
    [((5, 5), (5, 5)), ((0, 90), (100, 89)), ((-100, 40), (100, 45)), ((180, 0), (-180, 1))],
)
def test_places_that_strain_the_projection_are_still_drawn(read, places):
    scenario = strait(*places)
    assert "Stops of quad-1" in read(scenario, flown(scenario, "ab"))[1]


def test_cancelling_at_any_step_leaves_the_old_file(path):
    plan, steps = flown(river(), "ab"), []
    write_pdf(river(), plan, path, appendix=True, progress=lambda done, step: steps.append(done))
    assert steps == sorted(steps)
    assert steps[-1] > 0.8
    path.write_bytes(b"old")
    for last in steps:

        def cancel(done, step, last=last):
            if done >= last:
                raise Cancelled

        with pytest.raises(Cancelled):
            write_pdf(river(), plan, path, appendix=True, progress=cancel)
        assert [file.read_bytes() for file in path.parent.iterdir()] == [b"old"]


def test_a_worker_thread_can_write_it(path, qtbot):
    worker = threading.Thread(target=write_pdf, args=(river(), flown(river(), "ab"), path))
    worker.start()
    qtbot.waitUntil(lambda: not worker.is_alive(), timeout=60_000)
    assert "Delivered 75%" in page_texts(path)[0]


def test_a_pilot_is_told_that_a_detour_leaves_no_margin(tmp_path):
    for made, told in ((river(), True), (river(no_fly=()), False)):
        write_pdf(made, flown(made, "ab"), tmp_path / "b.pdf")
        assert ("with no margin" in page_texts(tmp_path / "b.pdf")[1]) == told


def test_a_timed_plan_with_repairs_leads_with_when_and_gives_the_crews_a_work_list(read):
    mast = Link(id="mast", source="c", target="b", down=True, build_cost=25)
    quad = replace(QUAD, max_laps=2, turnaround_seconds=300)
    scenario = river(links=(mast,), fleet=(quad,), no_fly=(), timed=True, first_take_off="08:00")
    loop = replace(flown(scenario, "ab").loops[0], laps=2)
    first, crews, sheet, *_ = read(scenario, route(scenario, [loop], Built(links=("mast",))).plan)
    for words in ("Arrives within 40 min", "1 repair", "25 for repairs", "Work list p. 2"):
        assert words in first
    assert (
        "Link Clinic – Camp x 7,000 m, y 1,000 m to x 6,000 m, y 0 m 25 30 GB 30 GB more arrives."
        in crews
    )
    assert "2 Camp 6000, 0 08:10:00 08:11:00 – 15 15" in sheet
    assert "5 min for the battery. The laps are alike, and start at 08:00:00, 08:30:00." in sheet
