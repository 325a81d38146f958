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
st.navigation(pages, position="top").run()
