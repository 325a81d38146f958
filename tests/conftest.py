import pytest
from hypothesis import HealthCheck, settings

from ecoroute_core import load_study
from tests.browser import chromium, offline_page
from tests.builders import quick_solve

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def own_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ECOROUTE_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def helsinki(own_cache):
    return load_study("helsinki")


@pytest.fixture(scope="session")
def helsinki_plan(helsinki):
    return quick_solve(helsinki, 8000)


@pytest.fixture(scope="session")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def page(browser):
    with offline_page(browser) as opened:
        yield opened
