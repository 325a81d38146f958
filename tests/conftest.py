import gc
import sys

import pytest
from hypothesis import HealthCheck, settings

from ecoroute_core import load_study
from tests.browser import chromium, offline_page
from tests.builders import Town, quick_solve
from tests.compile_lock import compile_in_turn
from tests.ordering import in_running_order

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
compile_in_turn()


def pytest_itemcollected(item):
    if "browser" in item.fixturenames:
        item.add_marker("browser")


def pytest_collection_modifyitems(items):
    items[:] = in_running_order(items)
    gc.freeze()  # or every full garbage collection walks all the libraries


@pytest.fixture(autouse=True, scope="session")
def own_cache(tmp_path_factory, request):
    """A new cache for each run, which its processes share. The user's own cache and studies are out of reach."""
    own = tmp_path_factory.getbasetemp()
    shared = own.parent if hasattr(request.config, "workerinput") else own
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ECOROUTE_CACHE", str(shared / "cache"))
        patch.setenv("ECOROUTE_DATA", str(own / "data"))
        yield


@pytest.fixture(autouse=True)
def own_main_module(monkeypatch):
    """Streamlit's `AppTest` leaves its page as the main module, which every process started later would run first."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])


@pytest.fixture(scope="session")
def helsinki(own_cache):
    return load_study("helsinki")


@pytest.fixture(scope="session")
def helsinki_plan(helsinki):
    return quick_solve(helsinki, 8000)


@pytest.fixture(scope="session")
def compiled_solver(tmp_path_factory):
    """For a test that solves in a new interpreter, which does not know of the compile lock."""
    quick_solve(Town("a.D.1.b", "ab").study(tmp_path_factory.mktemp("town")), 1)


@pytest.fixture(scope="session")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def page(browser):
    with offline_page(browser) as opened:
        yield opened
