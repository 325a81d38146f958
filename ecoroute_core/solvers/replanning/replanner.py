"""From a plan to one that fits the study as it now is: serving every site comes first, and then least change.

Routes are carried over, those that now break a rule are mended, and the waiting sites are placed by the gentlest means
that works. Only the routes near the change are ever laid out for the kernel, so the size of the town hardly counts.
"""

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from ecoroute_core.plans.diagnosis.unserved import has_hope
from ecoroute_core.plans.dispatch.carrying_over import Duty, carry_over
from ecoroute_core.plans.dispatch.changes import with_changes
from ecoroute_core.plans.dispatch.locks import Locks
from ecoroute_core.plans.dispatch.redriving import detour_by, redrive, tour_of
from ecoroute_core.plans.dispatch.reports import Reports, marked_sites
from ecoroute_core.plans.evaluation.evaluator import check_caps, totals_of
from ecoroute_core.plans.plan import Plan, Reference
from ecoroute_core.plans.tours import Choice, Driving, Tour
from ecoroute_core.solvers.planner import Planner
from ecoroute_core.solvers.replanning.neighbourhood import FITTING, Neighbourhood, Tours
from ecoroute_core.solvers.replanning.placing import Placing
from ecoroute_core.solvers.stopping import StoppingCriterion
from ecoroute_core.study.study import Study
from ecoroute_core.support.cache import Array
from ecoroute_core.support.errors import InputError
from ecoroute_core.support.progress import Progress

# Of each search for room. An iteration walks whole routes, so those with more sites than this get fewer.
ITERATIONS, MIN_ITERATIONS, LONG_ROUTE_SITES = 3000, 300, 120
FEW_SITES = 3  # for so few, the working routes are tried harder before another crew is called out
NEAREST_ROUTES, MIN_RING_SITES, MAX_RING_SITES = 2, 200, 1000
FREED_PER_SITE = (4, 16, math.inf)  # how many of each waiting site's neighbours may change their vehicle, in turn
RETRY_AFTER_MIN = 30.0  # an assumption: how long it takes for whatever blocked a skipped site to go
FRESH_SEARCH = "The routes were changed as little as possible. A fresh search may meet it."
_NOT_OF_THE_REFERENCE = ("name", "description", "objective", "caps", "variants")


def kept_reference(study: Study, plan: Plan) -> Reference | None:
    """Return a plan's stand-in for today's routes if it still holds, since a new one takes a search of its own."""
    if study.current_routes or not (plan.made_by and plan.reference and plan.reference.kind == "nearest_neighbour"):
        return None

    def essentials(settings: Mapping[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in settings.items() if key not in _NOT_OF_THE_REFERENCE}

    settings = study.settings.model_dump(mode="json", exclude_none=True)
    same_fleet = plan.made_by.fleet == [vehicle.cells() for vehicle in study.fleet]
    return plan.reference if same_fleet and essentials(plan.made_by.settings) == essentials(settings) else None


class Replanner:
    """Changes one plan, once."""

    def __init__(self, planner: Planner, plan: Plan, locks: Locks, stopping: StoppingCriterion | None = None) -> None:
        planner.given_reference = planner.given_reference or kept_reference(planner.study, plan)
        self.planner, self.model, self.plan, self.locks = planner, planner.model, plan, locks
        self._longest = max((route.sites for route in plan.routes), default=0)  # in sites
        self.stopping = stopping or StoppingCriterion()
        if self.stopping.seconds is None and self.stopping.iterations is None:
            iterations = max(MIN_ITERATIONS, ITERATIONS * LONG_ROUTE_SITES // max(LONG_ROUTE_SITES, self._longest))
            self.stopping = replace(self.stopping, iterations=iterations)
        self.duties: dict[str, Duty] = {}
        self._not_before: dict[int, float] = {}
        self._full_up_to: dict[str, float] = {}  # by vehicle: the highest priority that searching found no room for

    def replanned(self, reports: Reports | None = None, *, mends_all: bool = True) -> Plan:
        """Return the changed plan. Without `mends_all`, what was wrong with it before is left as it is."""
        study, reports = self.planner.study, reports or {}
        self.planner.callbacks.report(Progress("Checking the routes"))
        self.duties = carry_over(self.model, self.plan, self.locks, reports)
        self._not_before = {
            study.stop_numbers[site]: (mark.time or self.locks.now or 0) + RETRY_AFTER_MIN
            for site, mark in marked_sites(study, reports, "skipped").items()
        }
        for vehicle, duty in list(self.duties.items()):
            known = {fault.kind for fault in self.plan.violations if fault.vehicle == vehicle and not mends_all}
            if not duty.is_closed and duty.faults - known:
                self._mend(vehicle)
        numbers = study.stop_numbers
        in_order = (numbers[stop.id] for route in self.plan.routes for stop in route.stops if stop.id in numbers)
        waiting = self._unserved(dict.fromkeys([*in_order, *range(self.model.site_count)]))
        given_up = {numbers.get(site.id) for site in self.plan.unserved if not mends_all}
        for batch in self._batches([site for site in waiting if self._may_be_served(site)]):
            self._place(batch, [site for site in batch if site not in given_up])
        return self._scored()

    def giving(self, site_ids: Collection[str], vehicle: str, vehicle_type: str) -> Plan:
        """Give sites to one vehicle. Those that it has no room for are put in all the same, and the plan says so."""
        sites = [self.planner.study.stop_numbers[site] for site in site_ids]
        self.duties = carry_over(self.model, self.plan, self.locks, {}, site_ids)
        own = {vehicle: self.duties[vehicle]} if vehicle in self.duties else {}
        near = self._neighbourhood(own, sites)
        if own:
            placing = Placing(near, {})
            tours = placing.inserted(bool)
            if placing.left_out(tours):
                tours = min(tours, placing.reordered(), key=placing.left_out)
            self._adopt(near, tours)
        else:
            depot = min((each.depot for each in self.model.classes_of_type(vehicle_type)), key=self._away_from(sites))
            idle = Tour(vehicle, vehicle_type, (depot, depot), Driving(0, (Choice(), Choice())))
            self._adopt(near, near.search({vehicle: idle}, sites, until_served=False))
        if forced := self._unserved([*near.sites_of(*near.tours.values()), *sites]):
            self._force(forced, vehicle, vehicle_type)
        return self._scored()

    def _force(self, sites: Sequence[int], vehicle: str, vehicle_type: str) -> None:
        duty = self.duties.get(vehicle)
        depot = self.model.classes_of_type(vehicle_type)[0].depot
        stops, prefix = list(duty.driven.stops if duty else (depot, depot)), duty.prefix if duty else None
        for site in sites:
            gaps = range(len(prefix.stops) if prefix else 1, len(stops))
            stops.insert(min(gaps, key=detour_by(self.model, stops, site)), site)
        driven = redrive(self.model, Tour(vehicle, vehicle_type, tuple(stops)), prefix, self.locks.now)
        if not driven or driven.out_of_reach:
            beyond = [self.model.study.places[site].id for site in (driven.out_of_reach if driven else sites)]
            raise InputError(f"{vehicle} has no legal way to site {', '.join(beyond[:5])}. Choose other sites.")
        self.duties[vehicle] = Duty(driven, prefix)

    def _mend(self, vehicle: str) -> None:
        """Make one route legal, keeping as many of its sites as can be."""
        duty = self.duties[vehicle]
        if not duty.driven.vehicle_class.vehicle.count:
            return
        near = self._neighbourhood({vehicle: duty}, ())
        tours = near.insert(near.tours, ())
        if len(near.sites_of(*tours.values())) < len(duty.driven.sites) and not duty.is_retired:
            # With priorities, a site that is pinned would give way to no other.
            free = [site for site in duty.to_do if self.planner.study.sites[site].id not in self.locks.sites]
            tours = min(tours, near.search(near.tours, (), free=free), key=Placing(near, {}).left_out)
        self._adopt(near, tours)

    def _place(self, batch: Sequence[int], worth_moving: Sequence[int]) -> None:
        """Place some sites that lie together. Only for those `worth_moving` may other sites be disturbed."""
        nearest, *farther = self._rings(batch)
        if len(batch) <= FEW_SITES:
            for ring in (nearest, *farther[:1]):
                self._insert(ring, batch, calls_out=False)
            self._make_room(nearest, worth_moving, freed=0)
        self._insert(nearest, batch, calls_out=True)
        batch = [site for site in self._unserved(batch) if has_hope(self.model, site)]
        for ring in farther:
            self._insert(ring, batch, calls_out=False)
        if hard := self._unserved(site for site in worth_moving if site in batch):
            self._exchange(hard)

    def _exchange(self, sites: Sequence[int]) -> None:
        """Free ever more sites to make room, unless an earlier batch has shown that the routes near by are full."""

        def urgency(some: Iterable[int]) -> float:
            return max(self.planner.study.sites[site].priority for site in some)

        ring = self._rings(sites, MAX_RING_SITES)[0]
        if ring and all(self._full_up_to.get(vehicle, -math.inf) >= urgency(sites) for vehicle in ring):
            return
        # A search that serves more sites may leave out others, which then wait in their place.
        wanted = [*sites, *(site for vehicle in ring for site in self.duties[vehicle].to_do)]
        for freed in (0, *FREED_PER_SITE):
            self._make_room(self._rings(sites, MAX_RING_SITES)[0], wanted, freed=freed)
        if len(left := self._unserved(wanted)) > FEW_SITES and not self._spare:
            self._full_up_to |= dict.fromkeys(ring, urgency(left))

    def _insert(self, vehicles: Iterable[str], sites: Iterable[int], *, calls_out: bool) -> None:
        if waiting := self._unserved(sites):
            near = self._neighbourhood({name: self.duties[name] for name in vehicles if name in self.duties}, waiting)
            placing = Placing(near, self._spare if calls_out else {})
            self._adopt_if_better(placing, placing.inserted(lambda tours: self._meets_caps(near, tours)))

    def _make_room(self, vehicles: Iterable[str], sites: Iterable[int], *, freed: float) -> None:
        waiting = [site for site in self._unserved(sites) if has_hope(self.model, site)]
        if not waiting or self.planner.callbacks.stop.is_set():
            return
        duties = {name: self.duties[name] for name in vehicles if name in self.duties}
        placing = Placing(self._neighbourhood(duties, waiting), self._spare)
        if not freed:
            self._adopt_if_better(placing, placing.reordered())
            return
        locked = {self.planner.study.stop_numbers.get(site) for site in self.locks.sites}
        movable = np.array([site for duty in duties.values() for site in duty.to_do if site not in locked], int)
        nearest = self._apart(waiting, movable).argsort(axis=1, kind="stable")[:, : int(min(freed, len(movable)))]
        self._adopt_if_better(placing, placing.exchanged(movable[np.unique(nearest)].tolist()))

    def _adopt_if_better(self, placing: Placing, tours: Tours) -> None:
        if placing.left_out(tours) < placing.left_out(placing.before):
            self._adopt(placing.near, tours)

    def _adopt(self, near: Neighbourhood, tours: Tours) -> None:
        for vehicle in near.tours | tours:
            duty = self.duties.get(vehicle)
            if vehicle not in tours:
                self.duties.pop(vehicle)
            elif tours[vehicle] != near.tours.get(vehicle):
                driven = near.driven(tours[vehicle])
                self.duties[vehicle] = replace(duty, driven=driven) if duty else Duty(driven)

    def _neighbourhood(self, duties: Mapping[str, Duty], waiting: Collection[int]) -> Neighbourhood:
        self.planner.callbacks.report(Progress(FITTING))
        names = {*self.duties, *self.locks.retired, *(route.vehicle for route in self.plan.routes)}
        return Neighbourhood(self.planner, self.stopping, duties, waiting, self.locks.now, names, self._not_before)

    @property
    def _spare(self) -> Counter[str]:
        types = dict(self.locks.retired_types)
        types |= {vehicle: duty.driven.vehicle_class.vehicle.type for vehicle, duty in self.duties.items()}
        return Counter({vehicle.type: vehicle.count for vehicle in self.planner.study.fleet}) - Counter(types.values())

    def _unserved(self, sites: Iterable[int]) -> list[int]:
        served = {site for duty in self.duties.values() for site in duty.driven.sites}
        return [site for site in sites if site < self.model.site_count and site not in served]

    def _may_be_served(self, site: int) -> bool:
        return any(self.model.may_serve(vehicle_class, site) for vehicle_class in self.model.vehicle_classes)

    def _meets_caps(self, near: Neighbourhood, tours: Tours) -> bool:
        if not self.planner.objective.limits:
            return True
        others = (duty.driven for vehicle, duty in self.duties.items() if vehicle not in near.duties)
        totals = totals_of(self.model, [*map(tour_of, (*others, *map(near.driven, tours.values())))])
        return all(cap.met for cap in check_caps(self.planner.objective, totals))

    def _rings(self, sites: Sequence[int], least_sites: int = MIN_RING_SITES) -> list[list[str]]:
        """Group the routes that could take some sites, the nearest first. The first group has each site's nearest."""
        away = {}
        for vehicle, duty in self.duties.items():
            able = np.array([self.model.may_serve(duty.driven.vehicle_class, site) for site in sites])
            if not (duty.is_closed or duty.is_retired) and able.any() and not duty.faults:
                ahead = duty.driven.stops[len(duty.prefix.stops) - 1 if duty.prefix else 1 : -1]
                away[vehicle] = np.where(able, self._apart(sites, ahead).min(axis=1), np.inf)
        if not away:
            return [[]]
        names, table = list(away), np.array(list(away.values()))
        ranks = np.where(table < np.inf, table.argsort(axis=0, kind="stable").argsort(axis=0), len(names))
        rings: list[list[str]] = [[]]
        size = 0
        for number in np.lexsort((ranks.mean(axis=1), ranks.min(axis=1))):
            if ranks[number].min() >= NEAREST_ROUTES and size >= least_sites:
                rings.append([])
                size, least_sites = 0, min(2 * least_sites, MAX_RING_SITES)
            rings[-1].append(names[number])
            size += len(self.duties[names[number]].driven.sites)
        return rings

    def _batches(self, sites: Sequence[int]) -> Iterator[Sequence[int]]:
        """Halve the waiting sites by where they lie, until the routes near each part make a matrix of modest size."""
        if not sites:
            return
        near = sum(len(self.duties[vehicle].driven.sites) for vehicle in self._rings(sites, 0)[0])
        # Door to door, even one site has long routes near it, and halving on would only lay those out again and again.
        most = max(1.5 * MAX_RING_SITES, (NEAREST_ROUTES + 1.5) * self._longest)
        if len(sites) == 1 or (len(sites) <= MAX_RING_SITES and near + len(sites) <= most):
            yield sites
            return
        points = self._points[list(sites)]
        is_first = points[:, points.std(axis=0).argmax()].argsort(kind="stable").argsort() < len(sites) // 2
        for half in (is_first, ~is_first):
            yield from self._batches(np.array(sites)[half].tolist())

    @cached_property
    def _points(self) -> Array:
        """All stops' positions, with the same scale both ways."""
        east, north = np.array(self.planner.study.positions).T
        scale = math.cos(math.radians(np.median(north))) if self.planner.study.street_file else 1
        return np.column_stack([east * scale, north])

    def _apart(self, some: Sequence[int], others: Sequence[int] | Array) -> Array:
        apart: Array = cdist(self._points[list(some)], self._points[list(others)])
        return apart

    def _away_from(self, sites: Sequence[int]) -> Callable[[int], float]:
        return lambda stop: float(self._apart([stop], sites).mean())

    def _scored(self) -> Plan:
        tours = [tour_of(duty.driven) for duty in self.duties.values()]
        report = self.planner.callbacks.report
        plan = self.planner.score(tours, method="replan", seed=self.stopping.seed, report=report, earlier=self.plan)
        caps = [cap if cap.met else cap.model_copy(update={"lever": FRESH_SEARCH}) for cap in plan.caps]
        return with_changes(self.plan, plan.model_copy(update={"caps": caps}), self.locks.now)
