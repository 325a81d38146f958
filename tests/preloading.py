"""What a forked server finds loaded: the libraries and the core, but not the dashboard, which starts cold."""

import gc
import pkgutil
from importlib import import_module

from numba.core.registry import cpu_target

import ecoroute_core
from tests.compile_lock import compile_in_turn

LIBRARIES = ("folium.plugins", "geopandas", "osmnx", "pytest", "streamlit.web.cli", "uvicorn.protocols.http.h11_impl")

for name in LIBRARIES:
    import_module(name)
for module in pkgutil.walk_packages(ecoroute_core.__path__, "ecoroute_core."):
    if not module.name.startswith(("ecoroute_core.dashboard.", "ecoroute_core.bundled.")):
        import_module(module.name)
cpu_target.target_context.refresh()  # Numba's own start-up, which otherwise comes with the first compiled call
compile_in_turn()
gc.freeze()
