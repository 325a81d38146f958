"""From a day to the kernel's arrays."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ecoroute_core.emissions.copert import SLOWEST_KMH
from ecoroute_core.emissions.engine import Burn, Engine
from ecoroute_core.emissions.fuels import MJ_PER_KWH, external_cost
from ecoroute_core.problem import arrays
from ecoroute_core.problem.arrays import NO_WAY, UNLIMITED, Problem
from ecoroute_core.problem.day import CAPACITY_TOLERANCE, Day, Truck
from ecoroute_core.problem.goal import Goal
from ecoroute_core.problem.holds import Hold
from ecoroute_core.streets.closures import CLOSURE
from ecoroute_core.streets.legs import LEG
from ecoroute_core.study.settings import Prices
from ecoroute_core.support.cache import Array
from ecoroute_core.support.progress import Reporter

NEIGHBOURS = 100
VEHICLE_FIRST_PRICE = 10.0  # the whole reference plan costs 1
TYPICAL_KMH = 25.0  # at which insertions are priced for vehicles with speed curves
FASTEST_KMH = 140.0


@dataclass(frozen=True)
class Instance:
    """A problem, with what is needed to read its numbers back."""

    day: Day
    problem: Problem
    stops: tuple[int, ...]  # the study's number of each of the problem's stops
    trucks: tuple[Truck, ...]
    holds: tuple[Hold | None, ...] = ()  # by truck, where some are single named vehicles

    def hold_of(self, truck: int) -> Hold | None:
        """Return the named vehicle that a truck stands for, if it does."""
        return self.holds[truck] if self.holds else None

    @property
    def site_count(self) -> int:
        """How many of the stops are sites."""
        return len(self.problem.sites)

    def aimed_at(self, goal: Goal, reference_terms: Mapping[str, float]) -> "Instance":
        """Set the prices and caps. The matrices are shared."""
        trucks = self.problem.trucks.copy()
        for row, truck in zip(trucks, self.trucks, strict=True):
            _price_truck(row, truck, goal, self.day.study.settings.prices)
        limits = goal.limits
        budget = min(limits.get("co2_kg", math.inf), limits.get("co2_share", math.inf))
        caps = np.zeros(3, arrays.CAP)
        caps["limit"] = budget, limits.get("co2_kg_per_km", math.inf), limits.get("fuel_l", math.inf)
        caps["active"] = np.isfinite(caps["limit"])
        caps["limit"][~caps["active"]] = 0
        co2_kg = reference_terms["co2"] or 1
        caps["scale"] = 1 / co2_kg, 1 / co2_kg, 1 / max(caps["limit"][arrays.FUEL_LIMIT], co2_kg / 3)
        aim = self.problem.aim.copy()
        aim["per_spread_min"] = goal.prices.get("balance", 0) / 60
        trucks["has_clock"] |= (trucks["per_min"] > 0) | (aim["per_spread_min"] > 0)
        return replace(self, problem=self.problem._replace(trucks=trucks, caps=caps, aim=aim))


def build_instance(day: Day, report: Reporter, sites: Sequence[int] | None = None) -> Instance:
    """Lay out all sites, or some, for the kernel. Until `aimed_at` says otherwise, the aim is distance."""
    sites = range(day.site_count) if sites is None else sites
    stops = (*sites, *range(day.site_count, len(day.study.places)))
    # A fleet of none still needs one row, so that no array is empty.
    trucks = tuple(truck for truck in day.trucks if truck.vehicle.count) or (day.trucks[0],)
    routers = {truck.router.key: truck.router for truck in trucks}
    tables = [router.table(stops, report) for router in routers.values()]
    nodes = max(1, *(table.shape[1] for table in tables))
    km, minutes = (_stacked([table[name][0] for table in tables], nodes) for name in ("km", "minutes"))
    closures = np.zeros((len(routers), max(len(router.closures) for router in routers.values())), CLOSURE)
    legs = np.zeros((len(tables), max(map(len, tables)), *[nodes * bool(closures.size)] * 2), LEG)
    for profile, (router, table) in enumerate(zip(routers.values(), tables, strict=True)):
        closures[profile, : len(router.closures)] = router.closures
        if closures.size:
            legs[profile, : len(table), : table.shape[1], : table.shape[1]] = table
    for name in ("km", "minutes"):
        np.minimum(legs[name], NO_WAY, out=legs[name])
    traffic = list(zip(day.traffic.changes, day.traffic.covered, day.traffic.factors, strict=True))
    problem = Problem(
        trucks=np.zeros(len(trucks), arrays.TRUCK),
        jobs=np.zeros((len(trucks), nodes), arrays.JOB),
        approaches=np.zeros((len(trucks), len(stops)), arrays.APPROACHES),
        yards=np.zeros((len(trucks), 2 * len(day.study.facilities)), np.int32),
        km=km,
        km_into=np.ascontiguousarray(km.transpose(0, 2, 1)) if day.study.street_file else km,
        minutes=minutes,
        legs=legs,
        closures=closures,
        traffic=np.array(traffic, arrays.TRAFFIC),
        curves=_curves(trucks, day.study.settings.prices),
        sites=np.zeros(len(sites), arrays.SITE_TRAITS),
        neighbours=np.zeros((len(sites), min(len(sites), NEIGHBOURS)), np.int32),
        caps=np.zeros(3, arrays.CAP),
        aim=np.zeros(1, arrays.AIM),
    )
    instance = Instance(day, problem, stops, trucks)
    for number, truck in enumerate(trucks):
        problem.trucks[number]["profile"] = list(routers).index(truck.router.key)
        _fill_jobs(instance, number)
        _fill_truck(instance, number)
    problem.aim["crews"] = sum(vehicle.count for vehicle in day.study.fleet)
    problem.aim["has_trips"] = (problem.trucks["max_trips"] > 1).any()
    problem.aim["has_choices"] = problem.trucks["has_choices"].any()
    _fill_sites(instance)
    return instance


def _stacked(matrices: list[Array], nodes: int) -> Array:
    stack = np.full((len(matrices), nodes, nodes), NO_WAY)
    for layer, matrix in zip(stack, matrices, strict=True):
        np.minimum(matrix, NO_WAY, out=layer[: len(matrix), : len(matrix)])
    return stack


def _harm(burn: Burn, prices: Prices) -> float:
    return external_cost(prices, nox_g=burn.nox_g, nmvoc_g=burn.nmvoc_g, pm_g=burn.pm_g)


def _fill_jobs(instance: Instance, number: int) -> None:
    day, problem, truck = instance.day, instance.problem, instance.trucks[number]
    placed = truck.router.stops[list(instance.stops)]
    approaches = problem.approaches[number]
    approaches["count"] = placed["points"]
    approaches["first_node"] = np.cumsum(placed["points"]) - placed["points"]
    for index, stop in enumerate(instance.stops):
        job, is_site = truck.jobs[stop], stop < day.site_count
        burn = truck.engine.serving(job.service_min) if is_site else Burn()
        first = approaches["first_node"][index]
        problem.jobs[number, first : first + placed["points"][index]] = (
            *(job.opens, min(job.closes, UNLIMITED), job.service_min, job.volume_m3, job.weight_kg),
            truck.load_share(job.volume_m3, job.weight_kg),
            *(burn.fuel, _harm(burn, day.study.settings.prices), job.charger_kw, placed["timetables"][index], index),
            arrays.SITE if is_site else arrays.TIP if stop in truck.tips else arrays.YARD,
        )
        if is_site and not day.may_serve(truck, stop):
            approaches["count"][index] = 0


def _fill_truck(instance: Instance, number: int) -> None:
    day, problem, truck = instance.day, instance.problem, instance.trucks[number]
    row, vehicle, approaches = problem.trucks[number], truck.vehicle, problem.approaches[number]
    yards = [index for index in range(instance.site_count, len(instance.stops)) if approaches["count"][index]]
    tips = [index for index in yards if instance.stops[index] in truck.tips]
    chargers = [index for index in yards if truck.jobs[instance.stops[index]].charger_kw]
    problem.yards[number, : len(tips + chargers)] = approaches["first_node"][tips + chargers]
    depot = instance.stops.index(truck.depot)
    prices = day.study.settings.prices
    empty, full = (truck.engine.driving(1, 60 / TYPICAL_KMH, load_share) for load_share in (0, 1))
    needs_timetable = len(truck.router.closures) or vehicle.break_min or chargers
    has_windows = any(job.closes < math.inf or job.opens for job in truck.jobs) or truck.hours[1] < math.inf
    values = {
        "start": truck.hours[0],
        "end": truck.hours[1],
        "resume_kwh": math.inf,
        "max_day_m3": (vehicle.max_day_m3 or math.inf) / vehicle.compaction * math.sqrt(CAPACITY_TOLERANCE),
        "max_sites": vehicle.max_sites or len(day.study.sites),
        "max_km": vehicle.max_km or math.inf,
        "volume_m3": (vehicle.volume_m3 or math.inf) * math.sqrt(CAPACITY_TOLERANCE),
        "payload_kg": (vehicle.payload_kg or math.inf) * math.sqrt(CAPACITY_TOLERANCE),
        "usable_kwh": truck.usable_kwh,
        "break_min": vehicle.break_min,
        "break_opens": truck.break_window[0],
        "break_closes": truck.break_window[1],
        "fuel_per_km": empty.fuel,
        "fuel_per_load_km": full.fuel - empty.fuel,
        "harm_per_km": _harm(empty, prices),
        "harm_per_load_km": _harm(full, prices) - _harm(empty, prices),
        "co2_per_fuel": truck.engine.fuel.co2_kg,
        "litres_per_fuel": truck.engine.fuel.litres,
        "per_km": 1,
        "fleet_row": day.study.fleet.index(vehicle),
        "count": vehicle.count if approaches["count"][depot] and tips else 0,
        "depot": depot,
        "depot_node": approaches["first_node"][depot],
        "max_trips": min(vehicle.max_trips or math.inf, instance.site_count),
        "tips": len(tips),
        "chargers": len(chargers),
        "detours": len(truck.router.detours),
        "unloads_at_home": truck.depot in truck.tips,
        "has_curves": _has_curves(truck.engine, prices),
        "fuel_from_curves": truck.engine.fuel_from_curves,
        "needs_timetable": bool(needs_timetable),
        "has_choices": len(tips) > 1 or approaches["count"].max() > 1,
        "has_clock": bool(has_windows or needs_timetable or _has_curves(truck.engine, prices)),
    }
    for name, value in values.items():
        row[name] = min(value, UNLIMITED)


def _price_truck(row: np.void, truck: Truck, goal: Goal, prices: Prices) -> None:
    def price(term: str) -> float:
        return goal.prices.get(term, 0)

    vehicle, fuel = truck.vehicle, truck.engine.fuel
    carbon_price = external_cost(prices, co2_kg=fuel.co2_kg)
    row["per_km"] = price("distance") + price("cost") * vehicle.cost_per_km
    row["per_min"] = (price("time") + price("cost") * vehicle.cost_per_hour) / 60
    row["per_route"] = VEHICLE_FIRST_PRICE * goal.fewest_vehicles + price("cost") * vehicle.fixed_cost
    row["per_harm"] = price("external_cost")
    row["per_fuel"] = (
        price("fuel") * fuel.price
        + price("energy") * fuel.energy_mj / MJ_PER_KWH
        + price("co2") * fuel.co2_kg
        + price("cost") * (fuel.price + carbon_price)
        + price("external_cost") * carbon_price
    )


def _has_curves(engine: Engine, prices: Prices) -> bool:
    return engine.fuel_from_curves or _harm(engine.driving(1, 60 / TYPICAL_KMH, 0), prices) > 0


def _curves(trucks: Sequence[Truck], prices: Prices) -> Array:
    tables = {
        number: _tabulated(replace(truck.engine, vehicle=truck.vehicle.model_copy(update={"count": 0})), prices)
        for number, truck in enumerate(trucks)
        if _has_curves(truck.engine, prices)
    }
    curves = np.zeros((len(trucks), 2, 3, max((table.shape[-1] for table in tables.values()), default=0)))
    for number, table in tables.items():
        curves[number] = table
    return curves


@lru_cache(maxsize=32)
def _tabulated(engine: Engine, prices: Prices) -> Array:
    speeds_kmh = np.arange(SLOWEST_KMH, FASTEST_KMH, arrays.CURVE_STEP_KMH).tolist()
    burns = [[engine.driving(1, 60 / speed, load_share) for speed in speeds_kmh] for load_share in (0, 0.5, 1)]
    return np.array(
        [[[burn.fuel for burn in row] for row in burns], [[_harm(burn, prices) for burn in row] for row in burns]]
    )


def _fill_sites(instance: Instance) -> None:
    """Describe each site, and list its neighbours by the shortest leg either way for any truck."""
    problem, count = instance.problem, instance.site_count
    apart_km = np.full((count, count), NO_WAY, np.float32)
    problem.sites["depot_km"] = problem.sites["window_min"] = UNLIMITED
    profiles_seen = set()
    for truck, row, approaches, jobs in zip(
        instance.trucks, problem.trucks, problem.approaches, problem.jobs, strict=True
    ):
        placed = np.flatnonzero(truck.router.stops["points"][list(instance.stops[:count])])
        first, km = approaches["first_node"][placed], problem.km[row["profile"]]
        if not (placed.size and row["count"]):
            continue
        if row["profile"] not in profiles_seen:
            profiles_seen.add(row["profile"])
            end = approaches["first_node"][count]
            nearest = np.minimum.reduceat(np.minimum.reduceat(km[:end, :end], first, axis=1), first, axis=0)
            apart_km[np.ix_(placed, placed)] = np.minimum(
                apart_km[np.ix_(placed, placed)], np.minimum(nearest, nearest.T)
            )
        traits = problem.sites[placed]
        traits["size"] = np.maximum(
            jobs["volume_m3"][first] / row["volume_m3"], jobs["weight_kg"][first] / row["payload_kg"]
        )
        traits["depot_km"] = np.minimum(traits["depot_km"], km[row["depot_node"], first])
        traits["opens"] = jobs["opens"][first]
        traits["window_min"] = jobs["closes"][first] - jobs["opens"][first]
        problem.sites[placed] = traits
    np.fill_diagonal(apart_km, -1)
    problem.neighbours[:] = np.argsort(apart_km, axis=1, kind="stable")[:, : problem.neighbours.shape[1]]
