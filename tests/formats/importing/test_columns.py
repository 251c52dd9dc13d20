import pytest

from opac_gui.formats.importing.report import Level
from opac_gui.formats.importing.status import meaning
from opac_gui.model.record import replace
from tests.formats.importing.samples import NODES, load, noted


def sites(header, *rows):
    lines = (f"45.{n},6.5,{cells}" for n, cells in enumerate(rows, 1))
    return "\n".join([f"lat,lon,{header}", *lines])


@pytest.mark.parametrize(
    "status",
    [
        *("powered off", "not working", "totally destroyed", "out of service", "decommissioned"),
        *(
            "non-functional",
            "inoperative",
            "no power",
            "doesn't work",
            "to be installed",
            "off air",
        ),
        *(
            "no longer in use",
            "under construction",
            "unreachable",
            "hors service",
            "offline (flood)",
        ),
        *("wrecked", "swept away", "no connection", "not heard"),
    ],
)
def test_words_that_mean_down(status):
    assert meaning(status)[:2] == (True, True)


@pytest.mark.parametrize(
    "status",
    [
        "installed",
        "fully operational",
        "in service",
        "powered on",
        "no damage",
        "undamaged",
        "on air",
    ],
)
def test_words_that_mean_working(status):
    assert meaning(status)[:2] == (False, True)


@pytest.mark.parametrize(
    ("status", "down"),
    [
        *(("partially damaged", True), ("installed, powered off", True), ("minor damage", False)),
        *(("damaged but working", False), ("up for removal", False), ("amber", None)),
    ],
)
def test_words_that_leave_a_doubt(status, down):
    assert meaning(status)[:2] == (down, False)


def test_each_word_is_reported_and_a_strange_one_is_a_warning(tmp_path):
    text = sites("name,status", "a,Live", "b,Powered Off", "c,Amber", "d,live")
    imported = load(tmp_path, text)
    assert [node.down for node in imported.scenario.nodes] == [False, True, False, False]
    assert noted(imported, Level.WARNING, "not understood") == ['"Amber" (1): working']
    assert noted(imported, Level.ASSUMED, "status") == [
        '"Live" (2): working',
        '"Powered Off" (1): down',
    ]
    told = load(tmp_path, text, statuses={"amber": True, "live": True})
    assert [node.down for node in told.scenario.nodes] == [True, True, True, True]
    assert told.report.notes(Level.WARNING) == []


@pytest.mark.parametrize(
    ("header", "working", "dead"),
    [
        ("Is the mast working?", "yes", "no"),
        ("Damage", "None", "Severe"),
        ("Situation", "Fine", "Washed away"),
        ("Status,Online", "Installed,true", "Installed,false"),
        ("State,Condition", "OK,Good", "TX,Collapsed"),
    ],
)
def test_a_status_is_found_by_its_name_or_its_words(tmp_path, header, working, dead):
    nodes = load(tmp_path, sites(f"name,{header}", f"a,{working}", f"b,{dead}")).scenario.nodes
    assert [node.down for node in nodes] == [False, True]


def test_the_status_of_something_else_is_not_used_but_is_a_warning(tmp_path):
    imported = load(tmp_path, sites("name,Road condition,State", "a,Good,OK", "b,Destroyed,TX"))
    assert not any(node.down for node in imported.scenario.nodes)
    assert noted(imported, Level.WARNING, "may say") == ['"Road condition" has "Destroyed"']


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("Region,Facility Name", "Vale,{}", "Vale,{}"),
        ("Enumerator name,Name of the site", "Ana,{}", "Bo,{}"),
        ("code,name", "S30,{}", "S30,{}"),
        ("Region,Ward", "Vale,{}", "Vale,{}"),
        ("start,end,site", "2026-03-01T09:10,2026-03-01T09:30,{}", "3/2/2026,3/2/2026,{}"),
        ("from,to,site", "08:00,17:00,{}", "09:00,17:00,{}"),
    ],
)
def test_nodes_are_known_by_what_tells_them_apart(tmp_path, header, first, second):
    scenario = load(tmp_path, sites(header, first.format("Mill"), second.format("Ford"))).scenario
    assert ([node.id for node in scenario.nodes], scenario.links) == (["Mill", "Ford"], ())


def test_an_id_may_come_again_for_each_antenna_of_a_mast(tmp_path):
    text = "code,lat,lon,status\nA,45,6,up\nA,45,6,dead\nA,45,6,up\nB,45.1,6,up\n"
    nodes = load(tmp_path, text).scenario.nodes
    assert [(node.id, node.down) for node in nodes] == [("A", True), ("B", False)]


def test_parents_and_neighbours_are_links_and_each_is_made_once(tmp_path):
    text = sites("id,code,Connected to,Uplink capacity", "1,A,B; C,1", "2,B,A,2", "3,C,none,")
    links = load(tmp_path, text).scenario.links
    assert [(k.source, k.target, k.direction) for k in links] == [
        ("2", "1", "both"),
        ("3", "1", "both"),
    ]


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("bandwidth", "20 MHz", "40 MHz"),
        ("Bandwidth (MHz)", "20", "40"),
        ("channel,bandwidth", "36,20", "40,80"),
        ("protocol", "batman", "olsr"),
        ("protocol", "open", "wpa2"),
        ("direction", "270", "NE"),
        ("delay", "high", "low"),
        ("exclusive", "Acme", "Acme"),
    ],
)
def test_another_programs_column_is_not_taken_for_ours(tmp_path, header, first, second):
    imported = load(tmp_path, f"from,to,secure,{header}\na,b,yes,{first}\nb,c,no,{second}\n")
    assert imported.scenario.links == load(tmp_path, "from,to\na,b\nb,c\n").scenario.links
    (listed,) = noted(imported, Level.CHECK, "mean something else")
    assert listed.startswith(f'"{header.split(",")[-1]}" as ')


def test_the_rules_are_read_with_units_in_headers_and_cells(tmp_path):
    links = "from,to,delay_ms,Protocol,exclusive,Repair cost\n"
    links += "Ridge,007,20,Open,x,$300\nRidge,007,2 s,,,\n"
    demands = (
        "from,to,volume,Deadline (min),secure,whole\nRidge,007,1,45,yes,\nRidge,007,1,2 h,,yes\n"
    )
    fleet = "model,range_km,storage,Reserve (%),turnaround (min),Transfer rate (Mbit/s),speed\n"
    scenario = load(tmp_path, NODES, links, demands, fleet + "wing,40,9,25,4,80,72 km/h").scenario
    read = [(k.delay, k.protocol, k.exclusive, k.build_cost) for k in scenario.links]
    assert read == [(0.02, "open", True, 300), (2, "either", False, None)]
    read = [(each.deadline, each.secure, each.whole) for each in scenario.demands]
    assert read == [(2700, True, False), (7200, False, True)]
    (wing,) = scenario.fleet
    read = wing.reserve, wing.turnaround_seconds, wing.transfer_rate, wing.speed
    assert read == pytest.approx((0.25, 240, 0.01, 20))


def test_a_deadline_turns_the_clock_on_but_a_date_is_none(tmp_path):
    base = replace(load(tmp_path, NODES).scenario, timed=False)
    demands = "from,to,volume,deadline\nRidge,007,1,{}\n"
    imported = load(tmp_path, demands.format("90"), base=base)
    assert (imported.scenario.timed, imported.scenario.demands[0].deadline) == (True, 90)
    assert noted(imported, Level.CHECK, "A deadline with no unit is in s") == []
    told = load(tmp_path, demands.format("90"), base=base, units=["deadline=min"])
    assert told.scenario.demands[0].deadline == 5400
    assert not load(tmp_path, demands.format("2026-03-01"), base=base).scenario.timed
