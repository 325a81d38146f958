"""The line and the street names of a leg."""

from itertools import groupby
from typing import Any

import numpy as np

from ecoroute_core.streets.routing.legs import Router
from ecoroute_core.streets.routing.router import StreetRouter


def traced(router: Router, origin: int, destination: int, detour: int) -> dict[str, Any]:
    """Return a stop's `geometry`, and on streets its `streets`."""
    stretches = router.stretches(origin, destination, detour)
    points = np.vstack([stretch.line for stretch in stretches]).round(7)
    distinct = points[np.concatenate([[True], np.diff(points, axis=0).any(axis=1)])]
    fields: dict[str, Any] = {"geometry": (distinct if len(distinct) > 1 else points[[0, -1]]).tolist()}
    if isinstance(router, StreetRouter):
        runs = groupby(
            (stretch for stretch in stretches if stretch.km), lambda stretch: router.network.way_names[stretch.way]
        )
        fields["streets"] = [(name, round(sum(stretch.km for stretch in run), 5)) for name, run in runs]
    return fields
