"""The layers in pyproject.toml order the packages. This covers the modules within each."""

import grimp
import networkx as nx


def test_no_modules_import_each_other_in_a_circle_even_inside_functions():
    package = grimp.build_graph("ecoroute_core", cache_dir=None)
    imports = nx.DiGraph({module: package.find_modules_directly_imported_by(module) for module in package.modules})
    assert imports.has_edge(
        "ecoroute_core.streets.routing.router", "ecoroute_core.streets.routing.snapping"
    )  # a late one
    assert [circle for circle in nx.strongly_connected_components(imports) if len(circle) > 1] == []
