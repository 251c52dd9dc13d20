import os

import pytest
from hypothesis import HealthCheck, settings

from opac_gui.model.errors import OpacError
from opac_gui.ui.system_check import check_system

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_configure():
    """Name the packages that Qt lacks, before pytest-qt fails to import it."""
    try:
        check_system()
    except OpacError as fault:
        raise pytest.UsageError(str(fault)) from None
