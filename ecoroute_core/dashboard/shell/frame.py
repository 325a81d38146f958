"""What every page starts with, and small pieces that many use."""

import base64
import gc
import re
from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from typing import Any

import folium
import streamlit as st
from streamlit import runtime
from streamlit.runtime.pages_manager import PagesManager
from streamlit_folium import st_folium

from ecoroute_core.dashboard.shell import small_screens
from ecoroute_core.dashboard.shell.addresses import (
    current_workspace,
    dismiss_notice,
    open_working_plan,
    rival_text,
    session_workspace,
)
from ecoroute_core.dashboard.shell.day_choice import show_day_choice
from ecoroute_core.dashboard.shell.tasks import Task, TaskRunner
from ecoroute_core.dashboard.shell.workspace import Workspace
from ecoroute_core.support.errors import InputError

POLL_S = 0.3
# Only what Markdown would act on, since screen readers are given labels with their escapes.
_MARKDOWN = re.compile(r"[\\`*_\[\]<>#$~|&]|:(?=[a-zA-Z/+-])|(?<=\d)[.)](?= )|^[-+=]|-(?=-)", re.MULTILINE)
_STYLE = """<style>
[data-testid="stMainBlockContainer"] { padding: 3.9rem 1.6rem 2rem; }
[data-testid="stMetricDelta"], [data-testid="stMetricDelta"] * { white-space: normal !important; border-radius: 10px; }
[data-testid="stSidebarUserContent"] [data-testid="stVerticalBlock"] { gap: 0.6rem; }
[data-testid="stSidebarUserContent"] h3 { padding: 0.3rem 0 0.6rem; }
[data-testid="stMetricValue"] { font-size: 1.6rem; }
[data-testid="stSidebarHeader"] { height: 2.2rem; margin-bottom: 0; }
[data-testid="stImage"] img { border-radius: 0; }
h3 { font-size: 1.15rem !important; }
h1 { font-size: 1.5rem !important; padding: 0 !important; }
</style>"""


def open_page(title: str, *, of_one_day: bool = True) -> Workspace:
    """Set a page up. Each page calls this itself, since a cold server can run one without `app.py`."""
    if PagesManager.uses_pages_directory:
        # Until `app.py` has run once, Streamlit shows its own list of file names in place of the navigation.
        PagesManager.uses_pages_directory = False
        st.rerun()
    _spare_the_libraries_from_collection()
    st.set_page_config(page_title=f"{title} · EcoRoute", layout="wide")
    st.html(_STYLE + small_screens.STYLE)
    try:
        workspace = current_workspace()
    except InputError as error:
        st.error(plain(str(error)))
        st.stop()
    _show_notice(workspace)
    if of_one_day:
        show_day_choice(workspace)
    return workspace


def has_period() -> bool:
    """Tell whether this browser tab's study has a period. If it cannot be opened, the page will say why."""
    try:
        return bool(session_workspace().base.settings.period)
    except InputError:
        return False


def _show_notice(workspace: Workspace) -> None:
    """Say what has happened to the saved plan. The slot is always there, or the maps below would load again."""
    slot, rival = st.empty(), workspace.journal.rival
    if not (words := rival_text(rival) if rival else workspace.notice):
        return
    with slot.container(horizontal=True, vertical_alignment="center", key="notice"):
        st.warning(plain(words))
        if rival:
            st.button("Open their version", on_click=open_working_plan, args=(workspace, rival.id))
        st.button("Keep mine" if rival else "OK", on_click=dismiss_notice, args=(workspace,))


@cache
def _spare_the_libraries_from_collection() -> None:
    """Keep the garbage collector off what is loaded by now. Each walk over it would stall every page and search."""
    gc.freeze()


def plain(text: str) -> str:
    """Escape text for Streamlit's Markdown, so that it is shown as typed."""
    return _MARKDOWN.sub(r"\\\g<0>", text).replace("\n", "  \n")


def show_map(
    view: folium.Map,
    layers: Sequence[folium.FeatureGroup],
    *,
    key: str,
    height: int = 480,
    returns: Sequence[str] = (),
    on_change: Callable[[], None] | None = None,
) -> Any:
    """Show a map. Panning runs nothing, and new `layers` leave the view where it is."""
    view.default_js = [(name, _served(address, f"{key}.{name}")) for name, address in view.default_js]
    return st_folium(
        view,
        key=key,
        height=height,
        use_container_width=True,
        returned_objects=list(returns),
        feature_group_to_add=list(layers),
        on_change=on_change,
    )


def _served(address: str, place: str) -> str:
    """Put a map's script on the server, so that it is sent once and not with every run of the page."""
    if not runtime.exists():
        return address
    path = runtime.get_instance().media_file_mgr.add(_content(address), "text/javascript", place)
    return f"../..{path}"  # from the map's frame, under whatever base path


@lru_cache(maxsize=8)
def _content(address: str) -> bytes:
    return base64.b64decode(address.partition(",")[2])


def follow(runner: TaskRunner[Any], has_news: Callable[[], bool] = bool) -> None:
    """Show a busy runner's progress with a way to stop it, and run the page again when it ends or `has_news`."""
    if runner.task:
        _poll(runner.task, has_news)


@st.fragment(run_every=POLL_S)
def _poll(task: Task[Any], has_news: Callable[[], bool]) -> None:
    if not task.running or has_news():
        st.rerun()
    with st.container(horizontal=True, vertical_alignment="center"):
        words = f"{plain(task.progress.message)} … {task.countdown.words}"
        st.progress(min(task.progress.share or 0.0, 1.0), words.strip())
        st.button("Stop", on_click=task.stop, help="Stop here and keep the best found so far.")


def tied(name: str, value: Any, changed: Callable[[Any], object]) -> dict[str, Any]:
    """Give the key and callback of a control whose value is kept elsewhere. Pass it that value as its default.

    When the value changes behind its back, the control is made anew. Setting it through the session state instead is
    lost on a browser that is still loading, which then reports its blank as the user's choice.
    """
    state, counter = st.session_state, f"{name}.made"
    if state.get(f"{name}.{state.setdefault(counter, 0)}", value) != value:
        state[counter] += 1
    key = f"{name}.{state[counter]}"
    return {"key": key, "on_change": lambda: changed(state[key])}
