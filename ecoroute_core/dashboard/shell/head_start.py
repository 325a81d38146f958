"""Slow loading that no page should wait for: the libraries while the browser opens, and large street files."""

import sys
import threading
import time
from contextlib import suppress
from importlib import import_module
from typing import TYPE_CHECKING

from cachetools import LRUCache
from streamlit.runtime import Runtime, RuntimeState

from ecoroute_core.support.errors import InputError
from ecoroute_core.support.progress import Progress, Reporter

if TYPE_CHECKING:
    from ecoroute_core.study.study import Study

SLOW_FROM_BYTES = 200_000  # a smaller street file is read sooner than a second map is loaded
# A page gives up Python's lock at every file and message. By default it then waits 5 ms for a search to hand it back.
SWITCH_S = 0.001
# Not streamlit-folium, or any page's module: Streamlit serves a component only if a page's own thread imported it.
SLOW_IMPORTS = ("ecoroute_core.solvers.planner", "pandas", "folium", "altair")

_drawn: LRUCache[tuple[object, ...], bool] = LRUCache(4)


def begin(study: "Study") -> None:
    """Load what the first screen needs, as soon as the server listens."""
    sys.setswitchinterval(SWITCH_S)
    threading.Thread(target=_load, args=(study,), daemon=True).start()


def load_base_map(study: "Study", report: Reporter) -> None:
    """Read the streets and the scenery, so that a page can draw them at once."""
    from ecoroute_core.streets.routing.router import network_of
    from ecoroute_core.streets.scenery.layers import read_scenery
    from ecoroute_core.streets.sources.graph import DRAWING
    from ecoroute_core.views.maps.base_map import base_map

    if not has_base_map(study):
        if study.street_file and (network := network_of(study, report)):
            read_scenery(study.street_file, study.settings.gis, network, report)
        report(Progress(DRAWING))
        base_map(study)
        _drawn[_key(study)] = True


def has_base_map(study: "Study") -> bool:
    """Tell whether a page can draw the streets without a long wait."""
    with suppress(OSError):
        return not study.street_file or study.street_file.stat().st_size < SLOW_FROM_BYTES or _key(study) in _drawn
    return True  # drawing it will say what is wrong


def _key(study: "Study") -> tuple[object, ...]:
    return study.street_digest, study.settings.gis.model_dump_json()


def _load(study: "Study") -> None:
    while not Runtime.exists() or Runtime.instance().state == RuntimeState.INITIAL:
        time.sleep(0.05)
    for name in SLOW_IMPORTS:
        import_module(name)
    from ecoroute_core.streets.routing.router import network_of

    with suppress(InputError):  # the page meets it again, and shows it
        if has_base_map(study):  # a large file is left to the page's task, which shows progress and can be stopped
            network_of(study)
