import os
import subprocess
import sys

import pytest

from opac_gui.formats.native import save_scenario
from opac_gui.model.record import replace
from tests.report.samples import flown, page_texts, river

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="displays and fontconfig")


def export(tmp_path, first="pass", **environment):
    save_scenario(replace(river(), plan=flown(river(), "ab")), tmp_path / "in.opac")
    program = f"import sys; {first}; from opac_gui.cli import main; sys.exit(main())"
    kept = {name: value for name, value in os.environ.items() if "DISPLAY" not in name}
    return subprocess.run(
        [sys.executable, "-c", program, "export", "in.opac", "-o", "out.pdf"],
        cwd=tmp_path,
        env=kept | environment,
        capture_output=True,
        text=True,
    )


@linux_only
def test_a_server_with_no_display_and_no_fonts_writes_a_readable_briefing(tmp_path):
    (tmp_path / "fonts.conf").write_text("<fontconfig><cachedir>.</cachedir></fontconfig>")
    run = export(tmp_path, QT_QPA_PLATFORM="xcb", FONTCONFIG_FILE=str(tmp_path / "fonts.conf"))
    assert run.returncode == 0, run.stderr
    assert "Delivered 75%" in page_texts(tmp_path / "out.pdf")[0]


@pytest.mark.parametrize(
    "fault",
    [
        "sys.modules['PySide6.QtWidgets'] = None",
        pytest.param(
            "from PySide6.QtCore import QLibraryInfo as Q; Q.path = lambda _: 'nowhere'",
            marks=linux_only,
        ),
    ],
)
def test_a_qt_that_cannot_load_gives_a_message(tmp_path, fault):
    run = export(tmp_path, fault)
    assert run.returncode == 2
    assert "Qt, which cannot start" in run.stderr
    assert not (tmp_path / "out.pdf").exists()


def test_a_script_may_write_from_a_thread_before_qt_has_started(tmp_path):
    first = (
        "from concurrent.futures import ThreadPoolExecutor; from opac_gui.cli import main; "
        "sys.exit(ThreadPoolExecutor().submit(main).result())"
    )
    run = export(tmp_path, first)
    assert run.returncode == 0, run.stderr
    assert "Delivered 75%" in page_texts(tmp_path / "out.pdf")[0]
