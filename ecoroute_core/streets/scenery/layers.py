"""A study's scenery, from its street file and the scenery file beside it."""

import json
import threading
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import shapely
from cachetools import LRUCache, cached

from ecoroute_core.streets.network import Network
from ecoroute_core.streets.scenery.coast import sea
from ecoroute_core.streets.scenery.tags import AREAS, COAST, Piece
from ecoroute_core.streets.sources.graph import DRAWING
from ecoroute_core.study.schema.settings import GisExport
from ecoroute_core.study.storage.street_files import is_gis_export, scenery_file
from ecoroute_core.support.cache import Array, cached_arrays, digest
from ecoroute_core.support.errors import InputError, StoppedError
from ecoroute_core.support.files import read_bytes
from ecoroute_core.support.progress import Progress, Reporter, silent


@dataclass(frozen=True, eq=False)
class Scenery:
    """Single polygons and lines in longitude and latitude, with the kind and name of each."""

    shapes: Array
    kinds: Array
    names: Array
    fault: str = ""  # why some of it is missing


def read_scenery(street_file: Path, export: GisExport, network: Network, report: Reporter = silent) -> Scenery:
    """Read the scenery, or what is kept of it. A file that cannot be read costs the map that file's part, no more."""
    beside = scenery_file(street_file)
    stamp = (beside.stat().st_mtime_ns, beside.stat().st_size) if beside.is_file() else None
    return _load(street_file, export.model_dump_json(), network, stamp, report)


@cached(LRUCache(4), key=lambda *arguments: arguments[:-1], condition=threading.Condition())
def _load(street_file: Path, export: str, network: Network, stamp: tuple[int, int] | None, report: Reporter) -> Scenery:
    files = [street_file, *[scenery_file(street_file)] * bool(stamp)]
    try:
        key = digest(network.key, *map(read_bytes, files[1:]))
    except InputError as error:
        return Scenery(np.empty(0, object), np.empty(0, str), np.empty(0, object), str(error))
    arrays = cached_arrays(
        "scenery", key, lambda: _build(files, GisExport.model_validate_json(export), network, report)
    )
    content, facts = arrays["wkb"].tobytes(), json.loads(arrays["facts"].tobytes())
    shapes = shapely.from_wkb(np.array([content[start:end] for start, end in pairwise(arrays["ends"])], object))
    return Scenery(shapes, arrays["kinds"], np.array(facts["names"], object), facts["fault"])


def _build(files: list[Path], export: GisExport, network: Network, report: Reporter) -> dict[str, Array]:
    # Late, since they bring osmnx, which a cache hit spares.
    from ecoroute_core.streets.scenery.gis import read_gis_scenery
    from ecoroute_core.streets.scenery.osm import read_osm_scenery

    pieces, faults = list[Piece](), []
    for path in files:
        report(Progress(DRAWING))
        try:
            pieces += read_gis_scenery(path, export) if is_gis_export(path) else read_osm_scenery(path, report)
        except StoppedError:
            raise  # or the map would be kept without its scenery
        except InputError as error:
            faults.append(str(error))
    # Both files may hold the same piece.
    pieces = list({(piece.kind, piece.shape.wkb): piece for piece in pieces}.values()) if files[1:] else pieces
    if coastlines := [piece.shape for piece in pieces if piece.kind == COAST and piece.shape.length]:
        pieces += [Piece("water", "", face) for face in sea(coastlines, network.segments.lonlat)]
    shapes, piece_of = shapely.get_parts(np.array([piece.shape for piece in pieces], object), return_index=True)
    kinds = np.array([piece.kind for piece in pieces], str)[piece_of]
    wanted_type = np.where(np.isin(kinds, AREAS), shapely.GeometryType.POLYGON, shapely.GeometryType.LINESTRING)
    kept = (shapely.get_type_id(shapes) == wanted_type) & (shapely.length(shapes) > 0)
    wkb = shapely.to_wkb(shapes[kept]).tolist()
    facts = {"names": [pieces[number].name for number in piece_of[kept]], "fault": " ".join(faults)}
    return {
        "wkb": np.frombuffer(b"".join(wkb), np.uint8),
        "ends": np.cumsum([0, *map(len, wkb)]),
        "kinds": kinds[kept],
        "facts": np.frombuffer(json.dumps(facts).encode(), np.uint8),
    }
