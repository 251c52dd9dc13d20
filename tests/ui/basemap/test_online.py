"""Every request here goes to a server on the loopback address."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from PySide6.QtCore import QDateTime, QPointF, QUrl
from PySide6.QtTest import QTest

from opac_gui.maps.background import BUILT_IN_CREDIT
from opac_gui.model.edits import blank_scenario
from opac_gui.ui.basemap.dialogs import AddressDialog
from opac_gui.ui.basemap.server import TileServer
from tests.ui.basemap.pictures import png, tint
from tests.ui.canvas.driver import Key, Map

SPOT = QPointF(400, 400)


class Server(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.status, self.headers, self.body = 200, {}, png("red")
        self.asked, self.agents = [], set()
        self.open = threading.Event()
        self.open.set()
        self.address = f"http://127.0.0.1:{self.server_port}/{{z}}/{{x}}/{{y}}.png"
        threading.Thread(target=self.serve_forever, args=[0.01]).start()

    def handle_error(self, request, client_address):
        """The map hangs up on tiles that it no longer needs."""

    def stop(self):
        self.open.set()
        self.shutdown()
        self.server_close()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.asked.append(tuple(map(int, self.path[1:-4].split("/"))))
        server.agents.add(self.headers["User-Agent"])
        server.open.wait()
        self.send_response(server.status)
        for name, value in {**server.headers, "Content-Length": len(server.body)}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(server.body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(qapp):
    running = Server()
    yield running
    running.stop()


@pytest.fixture
def m(qtbot, server, tmp_path):
    opened = Map(qtbot, blank_scenario())
    opened.view.navigator.go_to((30, 10))
    basemaps = opened.view.basemaps
    basemaps.cache_folder = tmp_path / "tiles"
    basemaps.set_server(TileServer(server.address))
    yield opened
    basemaps.set_online(False)


def turn_on(m):
    m.view.basemaps.set_online(False)
    m.view.basemaps.set_online(True)
    return m.view.basemaps._online


def load(m, qtbot):
    layer = turn_on(m)
    qtbot.waitUntil(lambda: not layer.missing(m.view.state.camera))
    return layer


def is_quietly_built_in(m):
    return tint(m, SPOT) is None and m.view.basemaps.credit == BUILT_IN_CREDIT and not m.messages


def test_nothing_is_asked_for_until_the_user_turns_it_on(m, server, qtbot):
    m.view.zoom_by(2)
    qtbot.wait(300)
    assert not m.view.basemaps.online
    assert server.asked == []


def test_only_tiles_in_view_are_asked_for_once_by_name_and_with_credit(m, server, qtbot):
    load(m, qtbot)
    assert tint(m, SPOT) == "red"
    assert m.view.basemaps.credit == "Tiles from 127.0.0.1"
    assert all(agent.startswith("OPAC/") for agent in server.agents)
    assert len(set(server.asked)) == len(server.asked)
    (left, top), (right, bottom) = m.view.state.camera.corners
    for zoom, x, y in server.asked:
        assert left * 2**zoom - 1 < x < right * 2**zoom
        assert top * 2**zoom - 1 < y < bottom * 2**zoom


def test_openstreetmap_gets_the_credit_that_it_asks_for():
    assert TileServer().credit == "© OpenStreetMap contributors"


@pytest.mark.parametrize(
    ("headers", "hours"), [({}, 7 * 24), ({"Cache-Control": "max-age=7200"}, 2)]
)
def test_tiles_are_kept_as_long_as_the_server_says_or_else_a_week(m, server, qtbot, headers, hours):
    server.headers = headers
    load(m, qtbot)
    asked = list(server.asked)
    layer = load(m, qtbot)
    assert server.asked == asked
    zoom, x, y = asked[0]
    expiry = layer._cache.metaData(QUrl(server.address.format(z=zoom, x=x, y=y))).expirationDate()
    assert QDateTime.currentDateTimeUtc().secsTo(expiry) == pytest.approx(hours * 3600, abs=60)


@pytest.mark.parametrize("rule", ["max-age=0", "no-store", "no-cache"])
def test_a_tile_that_may_not_be_reused_is_asked_for_again(m, server, qtbot, rule):
    server.headers = {"Cache-Control": rule}
    load(m, qtbot)
    server.body = png("blue")
    load(m, qtbot)
    assert tint(m, SPOT) == "blue"


def test_a_slow_server_gets_two_requests_at_a_time_and_the_map_stays_live(m, server, qtbot):
    server.open.clear()
    turn_on(m)
    qtbot.waitUntil(lambda: len(server.asked) == 2)
    m.view.set_tool("depot")
    m.click(QPointF(200, 300))
    qtbot.wait(100)
    assert (len(server.asked), len(m.scenario.nodes)) == (2, 1)
    assert is_quietly_built_in(m)
    server.open.set()
    qtbot.waitUntil(lambda: tint(m, SPOT) == "red")


@pytest.mark.parametrize(("status", "body"), [(404, b"no such tile"), (200, b"\x89PNG cut short")])
def test_a_missing_or_corrupt_tile_is_neither_shown_nor_kept(m, server, qtbot, status, body):
    good, server.status, server.body = server.body, status, body
    load(m, qtbot)
    assert is_quietly_built_in(m)
    assert len(set(server.asked)) == len(server.asked)
    server.status, server.body = 200, good
    load(m, qtbot)
    assert tint(m, SPOT) == "red"


def test_too_many_requests_stops_the_asking_for_as_long_as_the_server_says(m, server, qtbot):
    server.status, server.headers = 429, {"Retry-After": 1}
    layer = turn_on(m)
    qtbot.waitUntil(lambda: layer.resting and not layer._replies)
    server.status = 200
    m.view.zoom_by(2)
    qtbot.wait(300)
    assert len(server.asked) == 2
    assert is_quietly_built_in(m)
    qtbot.waitUntil(lambda: tint(m, SPOT) == "red")


def test_with_the_server_down_old_tiles_are_shown_and_elsewhere_the_built_in_map(m, server, qtbot):
    server.headers = {"Cache-Control": "max-age=0"}
    load(m, qtbot)
    server.stop()
    load(m, qtbot)
    assert tint(m, SPOT) == "red"
    m.view.navigator.go_to((-60, -10))
    qtbot.wait(250)
    assert is_quietly_built_in(m)


def test_the_dialog_refuses_a_bad_address_and_remembers_a_good_one(m, server, qtbot):
    dialog = AddressDialog(m.view, m.view.basemaps)
    dialog.open()
    for address, problem in (("tiles/{z}/{x}/{y}", "https://"), ("http://127.0.0.1/a.png", "{z}")):
        dialog.address.setText(address)
        QTest.keyClick(dialog.address, Key.Key_Return)
        assert problem in dialog.problem.text()
    dialog.address.setText(server.address + "?key=1")
    QTest.keyClick(dialog.address, Key.Key_Return)
    next_time = Map(qtbot, blank_scenario()).view.basemaps
    assert (next_time.server.address, next_time.online) == (server.address + "?key=1", False)


@pytest.mark.parametrize("status", [401, 403])
def test_a_refusal_is_told_once_and_stays_in_the_corner(m, server, qtbot, status):
    server.status = status
    layer = turn_on(m)
    qtbot.waitUntil(lambda: layer.resting and not layer._replies)
    (message,) = m.messages
    assert tint(m, SPOT) is None
    for text in (message, m.view.basemaps.credit):
        assert f"127.0.0.1 refuses to send tiles (HTTP {status})" in text


def test_a_refusal_stays_in_the_corner_over_the_old_tiles_too(m, server, qtbot):
    server.headers = {"Cache-Control": "max-age=0"}
    load(m, qtbot)
    server.status = 403
    load(m, qtbot)
    assert tint(m, SPOT) == "red"
    assert m.view.basemaps.credit.endswith("refuses to send tiles (HTTP 403)")
