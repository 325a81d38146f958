"""A starting file for each table. The rows are illustrative, and together make a study."""

from ecoroute_core.study.storage.loader import tables_in
from ecoroute_core.study.tables.columns import fields_of
from ecoroute_core.study.tables.writer import write_cells

_EXAMPLE_ROWS: dict[str, list[dict[str, object]]] = {
    "sites": [
        {"id": "1", "lat": 60.1731, "lon": 24.9491, "name": "Example bin", "volume_m3": 0.66, "weight_kg": 70},
        {"id": "2", "lat": 60.1672, "lon": 24.9411, "volume_m3": 1.1, "service_min": 3, "closes": "11:00"},
    ],
    "facilities": [
        {"id": "depot", "kind": "depot", "lat": 60.1649, "lon": 24.9379, "name": "Example depot"},
        {"id": "tip", "kind": "disposal", "lat": 60.1783, "lon": 24.9503, "service_min": 12},
    ],
    "fleet": [{"type": "truck", "count": 2, "preset": "compactor-6m3", "shift_start": "07:00", "shift_end": "15:00"}],
    "current_routes": [{"vehicle": "truck-1", "type": "truck", "stop": stop} for stop in ("1", "2", "tip")],
}


def template(table: str, format_number: int = 1) -> str:
    """Write every column that a study with streets can use, and the example rows."""
    return write_cells(
        [name for name in fields_of(tables_in(format_number)[table]) if name not in ("x", "y")], _EXAMPLE_ROWS[table]
    )
