"""What every page starts with, and small pieces that many use."""

import re
from collections.abc import Sequence
from typing import Any

import folium
import streamlit as st
from streamlit_folium import st_folium

from ecoroute_core.dashboard.jobs import Job
from ecoroute_core.dashboard.workspace import Workspace, current_workspace
from ecoroute_core.support.errors import InputError

POLL_S = 0.3
# Only what Markdown would act on, since screen readers are given labels with their escapes.
_MARKDOWN = re.compile(r"[\\`*_\[\]<>#$~|&]|:(?=[a-zA-Z/+-])|(?<=\d)[.)](?= )|^[-+=]|-(?=-)", re.MULTILINE)
_STYLE = """<style>
[data-testid="stMainBlockContainer"] { padding: 2.6rem 2rem 2rem; }
[data-testid="stMetricValue"] { font-size: 1.6rem; }
[data-testid="stSidebarHeader"] { height: 2.2rem; margin-bottom: 0; }
h1 { font-size: 1.5rem !important; padding: 0 !important; }
</style>"""


def open_page(title: str) -> Workspace:
    """Set a page up. Each page calls this itself, since a cold server can run one without `app.py`."""
    st.set_page_config(page_title=f"{title} · EcoRoute", layout="wide")
    st.html(_STYLE)
    try:
        return current_workspace()
    except InputError as error:
        st.error(plain(str(error)))
        st.stop()


def plain(text: str) -> str:
    """Escape text for Streamlit's Markdown, so that it is shown as typed."""
    return _MARKDOWN.sub(r"\\\g<0>", text).replace("\n", "  \n")


def show_map(
    view: folium.Map, layers: Sequence[folium.FeatureGroup], *, key: str, height: int = 480, returns: Sequence[str] = ()
) -> Any:
    """Show a map. Panning runs nothing, and new `layers` leave the view where it is."""
    return st_folium(
        view,
        key=key,
        height=height,
        use_container_width=True,
        returned_objects=list(returns),
        feature_group_to_add=list(layers),
    )


@st.fragment(run_every=POLL_S)
def follow(job: Job[Any]) -> None:
    """Show a job's progress with a way to stop it, and run the page again when it ends."""
    if not job.running:
        st.rerun()
    with st.container(horizontal=True, vertical_alignment="center"):
        st.progress(min(job.progress.share or 0.0, 1.0), f"{plain(job.progress.message)} …")
        st.button("Stop", on_click=job.stop, help="Stop here and keep the best found so far.")
