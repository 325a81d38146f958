"""The rules that hold between routes, which no single tour can be checked for."""

from collections import Counter
from collections.abc import Iterator, Sequence

from ecoroute_core.plans.evaluation.driven_tour import DrivenTour
from ecoroute_core.plans.plan import Reason
from ecoroute_core.plans.rules.rule import Fault
from ecoroute_core.plans.rules.table import RULES
from ecoroute_core.problem.model import VehicleClass


class FleetSize:
    """No more vehicles of a type go out than the fleet has."""

    kind = "fleet"
    reason: Reason = "fleet_full"

    def check(self, tours: Sequence[DrivenTour]) -> Iterator[tuple[int, Fault]]:
        """Give each fault with the number of its tour."""
        used: Counter[str] = Counter()
        for number, tour in enumerate(tours):
            vehicle = tour.vehicle_class.vehicle
            used[vehicle.type] += 1
            if used[vehicle.type] > vehicle.count:
                yield number, Fault(None, f"The fleet has only {vehicle.count} of type {vehicle.type}.")

    def remedy(self, vehicle_class: VehicleClass | None) -> str:
        """Say how to fit in a site that this class could serve on a trip of its own. None stands for an empty fleet."""
        if vehicle_class is None:
            return "The fleet has no vehicles. Raise a count."
        looser = " or ".join(dict.fromkeys(filter(None, (rule.relaxation(vehicle_class) for rule in RULES))))
        return (
            "No room was found for it in any vehicle's day. "
            f"Add a vehicle of type {vehicle_class.vehicle.type}{f', or try {looser}' if looser else ''}."
        )


class SingleVisit:
    """No site is served twice. This never keeps a site from being served, so it has no reason or remedy."""

    kind = "duplicate"

    def check(self, tours: Sequence[DrivenTour]) -> Iterator[tuple[int, Fault]]:
        """Give each fault with the number of its tour."""
        served: set[int] = set()
        for number, tour in enumerate(tours):
            for site in tour.sites:
                if site in served:
                    yield number, Fault(site, "The site is served more than once.")
                served.add(site)


FLEET_SIZE = FleetSize()
FLEET_RULES = (FLEET_SIZE, SingleVisit())
