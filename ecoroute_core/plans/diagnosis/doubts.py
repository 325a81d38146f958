"""What a plan is unsure of on its own routes: for someone to go and look at before a crew does."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import shapely

from ecoroute_core.plans.evaluation.driven_tour import DrivenTour
from ecoroute_core.plans.plan import Doubt, Route
from ecoroute_core.streets.routing.router import StreetRouter
from ecoroute_core.streets.rules.doubtful_signs import doubtful_signs
from ecoroute_core.streets.rules.frontage import BRIDGE_M, off_ground_m
from ecoroute_core.streets.rules.permissions import profile_of

KERB_M = 4  # a bin this near a centre line stands at that street's kerb
LONG_WALK_M = 50  # an assumption: this far from even its own street, a bin has to be fetched
ON_ROUTE_DEGREES = 1e-6  # about 0.1 m


def plan_doubts(tours: Sequence[DrivenTour], routes: Sequence[Route]) -> list[Doubt]:
    """List each doubt once, with all the vehicles that meet it."""
    found: dict[tuple[object, ...], Doubt] = {}
    for tour, route in zip(tours, routes, strict=True):
        if isinstance(router := tour.vehicle_class.router, StreetRouter):
            for place, doubt in (*_signs(tour, route, router), *_sites(tour, router)):
                vehicles = found.setdefault((place, doubt.message), doubt).vehicles
                if route.vehicle not in vehicles:
                    vehicles.append(route.vehicle)
    return list(found.values())


def is_wheeled_out(snapped: Any) -> bool:
    """Tell whether a vehicle stops for a bin on another street than the bin's own."""
    return bool(not snapped["on_own_street"] and snapped["stop_m"] > KERB_M)


def _signs(tour: DrivenTour, route: Route, router: StreetRouter) -> Iterator[tuple[object, Doubt]]:
    profile = profile_of(tour.vehicle_class.vehicle, tour.model.study.settings.rules)
    signs = doubtful_signs(router.network, profile)
    if not signs or not (
        legs := [shapely.linestrings(np.array(stop.geometry)) for stop in route.stops if stop.geometry]
    ):
        return
    index = shapely.STRtree(legs)

    def meets(groups: list[Any]) -> set[int]:
        sign_of = np.repeat(np.arange(len(groups)), [len(points) for points in groups])
        return set(sign_of[index.query(shapely.points(np.vstack(groups)), "dwithin", ON_ROUTE_DEGREES)[0]].tolist())

    driven = meets([sign.inside for sign in signs])
    for number in sorted(driven | meets([sign.entrances for sign in signs])):
        sign = signs[number]
        if message := sign.if_driven if number in driven else sign.if_passed_by:
            street, position = router.network.way_names[sign.way], sign.inside[0].round(7).tolist()
            yield sign.way, Doubt(kind=sign.kind, message=message, street=street, position=position)


def _sites(tour: DrivenTour, router: StreetRouter) -> Iterator[tuple[object, Doubt]]:
    study, network = tour.model.study, router.network
    for site in tour.sites:
        snapped, site_id = router.stops[site], study.sites[site].id
        where: dict[str, Any] = {
            "site": site_id,
            "street": network.way_names[snapped["way"]],
            "position": study.positions[site],
        }
        if is_wheeled_out(snapped) or snapped["stop_m"] > LONG_WALK_M:
            message = f"The bin is wheeled out {snapped['stop_m']:.0f} m to where the vehicle stops."
            yield site_id, Doubt(kind="wheeled_out", message=message, **where)
        if off_ground_m(network.tag_sets[network.way_tags[snapped["way"]]]) >= BRIDGE_M:
            message = "The vehicle stops on a bridge, in a tunnel or on a motor road, with no other street near."
            yield site_id, Doubt(kind="off_ground", message=message, **where)
