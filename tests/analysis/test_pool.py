import multiprocessing
import os
import subprocess
import sys
import threading
from pathlib import Path

import psutil
import pytest

from opac_gui.analysis.pool import run_all
from opac_gui.model.errors import OpacError
from opac_gui.model.progress import Cancelled, silent


def never_end(marker):
    Path(marker).touch()
    threading.Event().wait()


def test_results_come_in_the_order_of_the_items():
    assert run_all(abs, range(0, -30, -1), silent, "") == list(range(30))


def test_a_fault_in_a_job_reaches_the_caller():
    with pytest.raises(ValueError, match="seven"):
        run_all(int, ["1", "seven"], silent, "")


def test_a_crashed_worker_gives_a_message():
    with pytest.raises(OpacError, match="ended unexpectedly"):
        run_all(os._exit, [1], silent, "")


@pytest.mark.parametrize("once_started", [False, True])
def test_cancel_ends_jobs_that_would_never_end(tmp_path, once_started):
    marker, calls = tmp_path / "started", []

    def progress(fraction, step):
        calls.append(step)
        if len(calls) > 1 and (marker.exists() or not once_started):
            raise Cancelled

    with pytest.raises(Cancelled):
        run_all(never_end, [marker] * 9, progress, "")
    assert not multiprocessing.active_children()


def test_no_worker_outlives_a_killed_program(tmp_path):
    script = f"""
import os
from opac_gui.analysis.pool import run_all
from tests.analysis.test_pool import never_end
marker = {str(tmp_path / "started")!r}
run_all(never_end, [marker] * 2, lambda *_: os.path.exists(marker) and print(flush=True), "")
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(
        [sys.executable, "-c", script], cwd=Path(__file__).parents[2], **pipes
    ) as program:
        assert program.stdout.readline()
        children = psutil.Process(program.pid).children(recursive=True)
        program.kill()
        program.communicate(timeout=20)  # The children share the pipe, so it closes with the last.
    assert children
    alive = psutil.wait_procs(children, timeout=1)[1]
    assert all(child.status() == psutil.STATUS_ZOMBIE for child in alive)
