import threading
from contextlib import suppress

import psutil
import shiboken6
from PySide6.QtCore import QTimer


def alive():
    """Every thread, child process and running timer, with a name for it."""
    found = {thread: f"thread {thread.name}" for thread in threading.enumerate()}
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            command = " ".join(child.cmdline())
            if "resource_tracker" not in command:  # Python's own, which stays until exit.
                found[child] = f"process {command}"
    for timer in shiboken6.getAllValidWrappers():
        if isinstance(timer, QTimer) and timer.isActive():
            found[timer] = f"timer of {timer.parent()}"
    return found
