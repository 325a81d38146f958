"""The real risk of a plan: simulated days on which a truck that is full unloads and comes back."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.stats import trapezoid

from ecoroute_core.analysis.pool import aimed, cost_and_co2
from ecoroute_core.analysis.results import ASSUMED_SPREAD, Caution, Risk
from ecoroute_core.analysis.searches import Runner, Search
from ecoroute_core.emissions.fuels import external_cost
from ecoroute_core.plans.driving import DrivenTour, drive_tour
from ecoroute_core.plans.given import read_tours
from ecoroute_core.plans.plan import Plan
from ecoroute_core.plans.timetable import TOLERANCE, job_at
from ecoroute_core.problem.day import CAPACITY_TOLERANCE, Day
from ecoroute_core.streets.legs import points_of
from ecoroute_core.study.clock import window
from ecoroute_core.study.overrides import with_overrides
from ecoroute_core.study.study import Study
from ecoroute_core.support.cache import Array

ALPHAS = (0.15, 0.35, 0.55, 0.75, 0.95)
DAYS = 2000


def states_uncertainty(study: Study) -> bool:
    """Tell whether the study says how much its amounts vary."""
    return len(set(study.settings.uncertainty.spread)) > 1 or any(site.weight_trapezoid for site in study.sites)


def with_alpha(study: Study, alpha: float) -> Study:
    """Plan for a credibility level, assuming a spread if the study states none."""
    spread = {} if states_uncertainty(study) else {"uncertainty.spread": ASSUMED_SPREAD}
    return with_overrides(study, {"uncertainty.alpha": alpha, **spread})


def cautions_of(runner: Runner, study: Study, cheapest: Plan) -> Iterator[list[Caution]]:
    """Find the cheapest plan at each alpha and simulate it, giving the levels known so far."""
    pool, seed = runner.pool, runner.effort.seed
    studies = [aimed(with_alpha(study, alpha), cost_and_co2(0)) for alpha in ALPHAS]
    runner.run_all("Planning for fuller and emptier bins", [Search(level, start=cheapest) for level in studies])
    cautions: list[Caution] = []
    plan = None
    for alpha, level in zip(ALPHAS[::-1], studies[::-1], strict=True):
        if plan:
            pool.adopt(level, plan)  # what holds more also holds less, so caution never looks cheaper by luck
        plan = pool.best(level)
        risk = simulate(level, plan, seed=seed)
        cautions = [Caution(alpha=alpha, totals=plan.totals, unserved=len(plan.unserved), risk=risk), *cautions]
        yield cautions


def simulate(study: Study, plan: Plan, *, days: int = DAYS, seed: int = 0) -> Risk:
    """Drive a plan on days whose amounts are drawn, site by site, with each trapezoid as a probability density."""
    day = Day(study)
    crews = [_Crew(drive_tour(day, tour), days, seed) for tour in read_tours(day, plan)]
    for crew in crews:
        crew.work()

    def chance(events: list[Array]) -> float:
        return float(np.any(events, axis=0).mean()) if events else 0.0

    return Risk(
        days=days,
        overflow_chance=chance([crew.overflowed for crew in crews]),
        overtime_chance=chance([crew.late for crew in crews]),
        extra_km=sum(crew.extra_km for crew in crews),
        extra_co2_kg=sum(crew.extra_co2_kg for crew in crews),
        extra_cost=sum(crew.extra_cost for crew in crews),
    )


def _amounts(corners: Sequence[float], fullness: Array) -> Array:
    least, low, high, most = corners
    if not (width := most - least):
        return np.full(len(fullness), least)
    return np.asarray(trapezoid.ppf(fullness, (low - least) / width, (high - least) / width, least, width))


@dataclass
class _Crew:
    """One route, on all the simulated days at once."""

    tour: DrivenTour
    days: int
    seed: int
    extra_km: float = 0.0
    extra_co2_kg: float = 0.0
    extra_cost: float = 0.0

    def __post_init__(self) -> None:
        self.overflowed, self.late = np.zeros(self.days, bool), np.zeros(self.days, bool)
        self.load = np.zeros((2, self.days))  # compacted volume, and weight

    def work(self) -> None:
        tour, truck = self.tour, self.tour.truck
        last_pickup_end = window(truck.vehicle.shift_start, truck.vehicle.last_pickup_end)[1]
        clock = np.full(self.days, tour.calls[1].left)
        for position in range(1, len(tour.stops)):
            before, call, stop = tour.calls[position - 1], tour.calls[position], tour.stops[position]
            job = job_at(truck, tour.stops, position)
            pause_min = truck.vehicle.break_min * (call.break_start is not None)
            if call.charged_kwh:
                pause_min += 60 * call.charged_kwh / truck.jobs[tour.stops[position - 1]].charger_kw
            clock += pause_min
            if call.left > before.ready + pause_min + TOLERANCE:  # the plan waits here, as for a closed street
                clock = np.maximum(clock, call.left)
            clock = np.maximum(clock + call.arrive - call.left, job.opens)
            if stop < tour.day.site_count:
                clock += self._collect(stop, call.point)
                self.late |= clock > last_pickup_end + TOLERANCE
            else:
                clock += job.service_min
                self.load *= stop not in truck.tips
        self.late |= clock > truck.hours[1] + TOLERANCE

    def _collect(self, stop: int, point: int) -> Array:
        """Load a site, with a trip to unload whenever the truck is full, and return the minutes taken."""
        study, vehicle = self.tour.day.study, self.tour.truck.vehicle
        site, spread = study.sites[stop], study.settings.uncertainty.spread
        # A site draws the same days in every plan, so that plans differ by their routes alone.
        fullness = np.random.default_rng([self.seed, stop]).random(self.days)
        volume_m3 = _amounts([site.volume_m3 * multiple / vehicle.compaction for multiple in spread], fullness)
        weight_kg = _amounts(site.weight_trapezoid or [site.weight_kg * multiple for multiple in spread], fullness)
        self.load += [volume_m3, weight_kg]
        loads = (self.load / [[vehicle.volume_m3 or math.inf], [vehicle.payload_kg or math.inf]]).max(axis=0)
        trips = np.maximum(np.ceil(loads / CAPACITY_TOLERANCE) - 1, 0)
        minutes = site.service_min + weight_kg / (vehicle.load_kg_per_min or math.inf)
        if trips.any():
            self.overflowed |= trips > 0
            full = self.load / np.maximum(loads, 1)
            share = self.tour.truck.load_share(*np.average(full, axis=1, weights=trips))
            self.load -= trips * full
            minutes += trips * self._unload_and_return(point, share, float(trips.mean()))
        return minutes

    def _unload_and_return(self, point: int, load_share: float, trips_a_day: float) -> float:
        """Count the extra trips by the nearest tip, and return the minutes of one."""
        truck, prices = self.tour.truck, self.tour.day.study.settings.prices
        ways = [
            (there, back, truck.jobs[tip].service_min)
            for tip in truck.tips
            for gate in points_of(truck.router, tip)
            if (there := truck.router.leg(point, gate, 0)) and (back := truck.router.leg(gate, point, 0))
        ]
        there, back, tipping_min = min(ways, key=lambda way: way[0].km + way[1].km)
        km, minutes = there.km + back.km, there.minutes + tipping_min + back.minutes
        burnt = sum(truck.engine.driving(leg.km, leg.minutes, z).fuel for leg, z in ((there, load_share), (back, 0)))
        co2_kg, vehicle = burnt * truck.engine.fuel.co2_kg, truck.vehicle
        running_cost = km * vehicle.cost_per_km + minutes / 60 * vehicle.cost_per_hour
        cost = burnt * truck.engine.fuel.price + external_cost(prices, co2_kg=co2_kg) + running_cost
        self.extra_km += trips_a_day * km
        self.extra_co2_kg += trips_a_day * co2_kg
        self.extra_cost += trips_a_day * cost
        return minutes
