"""What a dispatcher has decided about one day, on top of its study."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

from ecoroute_core.plans.dispatch.locks import Locks
from ecoroute_core.plans.plan import Plan, Route
from ecoroute_core.study.checks import check_study
from ecoroute_core.study.schema.rows import Site
from ecoroute_core.study.study import Study


@dataclass(frozen=True)
class Amendments:
    """Sites skipped and added, and what the search may not change."""

    skipped: frozenset[str] = frozenset()
    added: tuple[Site, ...] = ()
    locks: Locks = field(default_factory=Locks)
    parked: tuple[Route, ...] = ()  # an empty route for each vehicle that was taken out

    def applied_to(self, study: Study) -> Study:
        """Return the study with the day's sites."""
        if not (self.skipped or self.added):
            return study
        sites = tuple(site for site in (*study.sites, *self.added) if site.id not in self.skipped)
        routes = tuple(row for row in study.current_routes if row.stop not in self.skipped)
        return check_study(replace(study, sites=sites, current_routes=routes))

    def locking(self, **changes: Any) -> Self:
        """Change some of the locks."""
        return replace(self, locks=replace(self.locks, **changes))

    def taking_out(self, route: Route) -> Self:
        """Give a vehicle no further work. Its locks go, or nobody could take its sites over."""
        empty = Route(vehicle=route.vehicle, type=route.type, stops=[route.stops[0], route.stops[0]])
        return replace(self, parked=(*self.parked, empty)).locking(
            retired=self.locks.retired | {route.vehicle},
            routes=self.locks.routes - {route.vehicle},
            sites=self.locks.sites - {stop.id for stop in route.stops},
        )

    def putting_back(self, vehicle: str) -> Self:
        """Let a vehicle work again."""
        parked = tuple(route for route in self.parked if route.vehicle != vehicle)
        return replace(self, parked=parked).locking(retired=self.locks.retired - {vehicle})

    def start_from(self, plan: Plan) -> Plan:
        """Add the parked vehicles to a start plan. Left out, they would pass for spare ones and be sent out again."""
        working = {route.vehicle for route in plan.routes}
        parked = [route for route in self.parked if route.vehicle not in working]
        return plan.model_copy(update={"routes": [*plan.routes, *parked]})
