"""The dashboard's entry: `streamlit run app.py`, or `ecoroute app`. The theme is in `.streamlit/config.toml`."""

from pathlib import Path

import streamlit as st

TITLES = {
    "routes": "Routes",
    "emissions": "Emissions",
    "scenarios": "Scenarios",
    "trade_offs": "Trade-offs",
    "streets": "Streets",
    "data": "Data",
    "methods": "Methods",
}
FOLDER = Path(__file__).parent / "pages"

pages = [st.Page(path, title=title) for name, title in TITLES.items() if (path := FOLDER / f"{name}.py").exists()]
# The first page's address is the bare one, so this leads its name there too.
by_name = st.Page(lambda: st.switch_page(pages[0]), title="Routes", url_path="routes", visibility="hidden")
pages[0] = st.Page(FOLDER / "routes.py", title=TITLES["routes"], url_path="home", default=True)
st.navigation([*pages, by_name], position="top").run()
