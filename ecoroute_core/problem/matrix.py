"""Distances and times between all stops, for one vehicle type."""

import numpy as np

from ecoroute_core.streets.routing.router import router_for
from ecoroute_core.study.study import Study
from ecoroute_core.support.cache import Array
from ecoroute_core.support.errors import InputError, suggestion
from ecoroute_core.support.progress import Progress, Reporter


def stop_matrix(study: Study, vehicle_type: str | None, report: Reporter, workers: int = 1) -> dict[str, Array]:
    """Return `ids`, and `km` and `minutes` by the shortest pair of approaches, with no timed closure."""
    fleet = {vehicle.type: vehicle for vehicle in study.fleet}
    if vehicle_type is not None and vehicle_type not in fleet:
        raise InputError(f"There is no vehicle type '{vehicle_type}' in fleet.csv. {suggestion(vehicle_type, fleet)}")
    report(Progress("Reading the streets"))
    router = router_for(fleet[vehicle_type] if vehicle_type else study.fleet[0], study)
    direct = router.matrix(range(len(study.places)), report, workers)[0]
    points = router.stops["points"].copy()
    # As in a plan, a bin is wheeled out for this type only if no other type can use its street.
    others = [router_for(vehicle, study).stops for vehicle in study.fleet if vehicle.count]
    for_others = np.any([stops["on_own_street"] for stops in others], axis=0) & ~router.stops["on_own_street"]
    points[: len(study.sites)] *= ~for_others[: len(study.sites)]
    km, minutes = (np.full((len(points),) * 2, np.inf) for _ in range(2))
    approaches = [
        (stops, router.stops["first_point"][stops] + n)
        for n in range(points.max())
        for stops in [np.flatnonzero(points > n)]
    ]
    for origins, from_points in approaches:
        for destinations, to_points in approaches:
            cells, legs = np.ix_(origins, destinations), direct[np.ix_(from_points, to_points)]
            minutes[cells] = np.where(legs["km"] < km[cells], legs["minutes"], minutes[cells])
            km[cells] = np.minimum(legs["km"], km[cells])
    for matrix in (km, minutes):
        np.fill_diagonal(matrix, 0)
    return {"ids": np.array([place.id for place in study.places]), "km": km, "minutes": minutes}
