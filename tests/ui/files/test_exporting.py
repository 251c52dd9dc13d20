import pytest
from PySide6.QtWidgets import QDialog, QFileDialog

from opac_gui.model.record import replace
from tests.analysis.paper import box, changed, flown, long_lap, on_earth


def start(user, made, *loops):
    user.start_with(replace(made, plan=flown(made, *loops)))


@pytest.mark.parametrize(("name", "other"), [("m.plan", "m-quad-2.plan"), ("m.csv", "m-loops.csv")])
@pytest.mark.parametrize("answer", ["Replace", "Cancel"])
def test_an_export_of_several_files_asks_before_replacing_any(user, tmp_path, name, other, answer):
    def export():
        user.choose((tmp_path / name).suffix)
        if name == "m.plan":
            user.fill("Export…")
        user.name_file(tmp_path / name)

    start(user, on_earth(), "ab", "ba")
    export()
    user.wait(user.window.exporter.banner.isVisible)
    (tmp_path / name).unlink(missing_ok=True)  # Or the file dialog would ask about it first.
    earlier = (tmp_path / other).read_bytes() + b"\n"
    (tmp_path / other).write_bytes(earlier)
    user.window.exporter.banner.hide()
    export()
    assert other in user.answer(answer)
    if answer == "Replace":
        user.wait(user.window.exporter.banner.isVisible)
    assert ((tmp_path / other).read_bytes() == earlier) == (answer == "Cancel")


@pytest.mark.parametrize(
    ("made", "ending", "said"),
    [
        (changed(on_earth(), "nodes", guessed=True), ".plan", "only guessed: Clinic and Hut"),
        (changed(on_earth(), "fleet", range=23_500), ".gpx", "range is spare on quad-1"),
        (on_earth(no_fly=(box(8.15, 46.99, 8.2, 47.01),)), ".plan", "so the fence is cut back"),
        (long_lap(100), ".pdf", "longer than the period"),
    ],
)
def test_what_makes_a_plan_unsafe_is_said_before_it_is_exported(user, made, ending, said):
    start(user, made, "ab")
    user.choose(ending)
    assert said in user.answer("Cancel")
    assert not user.showing(QFileDialog)
    user.choose(ending)
    user.answer("Export anyway")
    if ending == ".plan":
        user.fill("Export…")
    assert user.dialog(QFileDialog)


def test_missions_of_a_plan_without_drones_are_refused_before_any_question(user):
    start(user, on_earth())
    user.choose(".plan")
    assert "flies no drone" in user.answer("OK")
    assert not user.showing(QDialog)
