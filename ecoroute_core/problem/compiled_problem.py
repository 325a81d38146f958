"""From a model to the kernel's arrays."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ecoroute_core.emissions.engine import TYPICAL_KMH, Consumption
from ecoroute_core.problem import arrays
from ecoroute_core.problem.arrays import NO_WAY, UNLIMITED, ProblemData
from ecoroute_core.problem.benchmark import Benchmark
from ecoroute_core.problem.model import CAPACITY_TOLERANCE, Model, VehicleClass
from ecoroute_core.problem.objective import Objective, term_figures
from ecoroute_core.problem.pinned_vehicles import PinnedVehicle
from ecoroute_core.problem.rounded_legs import round_legs
from ecoroute_core.problem.site_traits import NEIGHBOURS, fill_sites
from ecoroute_core.problem.speed_curves import curves_of, has_curves, pollutant_cost
from ecoroute_core.streets.routing.legs import LEG, RELIEF
from ecoroute_core.streets.rules.closures import CLOSURE
from ecoroute_core.study.schema.caps import QUANTITIES
from ecoroute_core.study.schema.clock import Span
from ecoroute_core.study.schema.settings import Prices
from ecoroute_core.support.cache import Array
from ecoroute_core.support.progress import Reporter

ROUND_TERMS = ("compactness", "turn_rounds", "change")
MAX_UNORDERED_SITES = 250
VEHICLE_FIRST_WEIGHT = 10.0  # the whole reference plan costs 1
ROUGH_CO2_KG_PER_L = 3  # only to bring an excess in litres to the scale of one in CO2


@dataclass(frozen=True)
class CompiledProblem:
    """A problem, with what is needed to read its numbers back."""

    model: Model
    problem: ProblemData
    stops: tuple[int, ...]  # the study's number of each of the problem's stops
    vehicle_classes: tuple[VehicleClass, ...]
    pins: tuple[PinnedVehicle | None, ...] = ()  # by class, where some are single named vehicles

    def pinned_vehicle(self, vehicle_class: int) -> PinnedVehicle | None:
        """Return the named vehicle that a class stands for, if it does."""
        return self.pins[vehicle_class] if self.pins else None

    @property
    def site_count(self) -> int:
        """How many of the stops are sites."""
        return len(self.problem.sites)

    def with_objective(self, objective: Objective, reference_terms: Mapping[str, float]) -> "CompiledProblem":
        """Set the weights and caps. The matrices are shared."""
        vehicle_classes = self.problem.vehicle_classes.copy()
        for row, vehicle_class in zip(vehicle_classes, self.vehicle_classes, strict=True):
            _weigh_class(row, vehicle_class, objective, self.model.study.settings.prices)
        caps, co2_kg = np.zeros(len(QUANTITIES), arrays.CAP), reference_terms["co2"] or 1
        for cap, quantity in zip(caps, QUANTITIES, strict=True):
            cap["of_litres"], cap["per_km"] = quantity.of == "litres", quantity.per_km
            if (limit := objective.limit_on(quantity)) < math.inf:
                cap["active"], cap["limit"] = True, limit
            cap["scale"] = 1 / (max(cap["limit"], co2_kg / ROUGH_CO2_KG_PER_L) if cap["of_litres"] else co2_kg)
        whole = self.problem.objective.copy()
        whole["per_spread_min"] = objective.weights.get("balance", 0) / 60
        whole["per_km2"], whole["per_turn_round"] = (objective.weights.get(name, 0) for name in ROUND_TERMS[:2])
        whole["weighs_rounds"] = any(objective.weights.get(name) for name in ROUND_TERMS)
        vehicle_classes["has_clock"] |= (vehicle_classes["per_min"] > 0) | (whole["per_spread_min"] > 0)
        sites = self.problem.sites.copy()
        sites["min_cost"] = _min_service_costs(self.problem, vehicle_classes)
        if per_share := objective.weights.get("change"):
            sites["change_cost"] = [per_share * self.model.change_share(site) for site in self.stops[: len(sites)]]
        problem = replace(self.problem, vehicle_classes=vehicle_classes, caps=caps, objective=whole, sites=sites)
        return replace(self, problem=problem)


def compile_problem(
    model: Model, report: Reporter, sites: Sequence[int] | None = None, workers: int = 1
) -> CompiledProblem:
    """Lay out all sites, or some, for the kernel. Until `with_objective` says otherwise, the objective is distance."""
    sites = range(model.site_count) if sites is None else sites
    stops = (*_along_a_curve(model, sites), *range(model.site_count, len(model.study.places)))
    streams = {model.site_streams[site] for site in sites} or set(model.study.streams)
    # A fleet of none still needs one row, so that no array is empty.
    vehicle_classes = tuple(
        each for each in model.vehicle_classes if each.vehicle.count and not streams.isdisjoint(each.shares)
    ) or (model.vehicle_classes[0],)
    routers = {vehicle_class.router.key: vehicle_class.router for vehicle_class in vehicle_classes}
    tables = [router.matrix(stops, report, workers) for router in routers.values()]
    nodes = max(1, *(table.shape[1] for table in tables))
    km, minutes = (_stacked([table[name][0] for table in tables], nodes) for name in ("km", "minutes"))
    closures = np.zeros((len(routers), max(len(router.closures) for router in routers.values())), CLOSURE)
    legs = np.zeros((len(tables), max(map(len, tables)), *[nodes * bool(closures.size)] * 2), LEG)
    for profile, (router, table) in enumerate(zip(routers.values(), tables, strict=True)):
        closures[profile, : len(router.closures)] = router.closures
        if closures.size:
            _copy_legs(table, legs[profile, : len(table), : table.shape[1], : table.shape[1]])
    for name in ("km", "minutes"):
        np.minimum(legs[name], NO_WAY, out=legs[name])
    traffic = list(zip(model.traffic.changes, model.traffic.covered, model.traffic.factors, strict=True))
    shut = list(dict.fromkeys([(), *(each.jobs[stop].shut for each in vehicle_classes for stop in stops)]))
    has_trips = len(sites) > 1 and any(each.vehicle.max_trips != 1 for each in vehicle_classes)
    rounded_legs, km_step, min_step = round_legs(*(matrix[: len(km) * has_trips] for matrix in (km, minutes)))
    problem = ProblemData(
        vehicle_classes=np.zeros(len(vehicle_classes), arrays.VEHICLE_CLASS),
        jobs=np.zeros((len(vehicle_classes), nodes), arrays.JOB),
        approaches=np.zeros((len(vehicle_classes), len(stops)), arrays.APPROACHES),
        facilities=np.zeros((len(vehicle_classes), 2 * len(model.study.facilities)), np.int32),
        km=km,
        km_into=np.ascontiguousarray(km.transpose(0, 2, 1)) if _may_differ_by_direction(model) else km,
        minutes=minutes,
        rounded_legs=rounded_legs,
        turn_rounds=_turn_rounds(tables, nodes),
        legs=legs,
        **_hills(tables, nodes * model.has_hills),
        closures=closures,
        shut=_padded(shut),
        traffic=np.array(traffic, arrays.TRAFFIC),
        curves=curves_of(vehicle_classes, model.study.settings.prices),
        sites=np.zeros(len(sites), arrays.SITE_TRAITS),
        neighbours=np.zeros((len(sites), min(len(sites), NEIGHBOURS)), np.int32),
        caps=np.zeros(len(QUANTITIES), arrays.CAP),
        objective=np.zeros(1, arrays.OBJECTIVE),
    )
    compiled = CompiledProblem(model, problem, stops, vehicle_classes)
    for number, vehicle_class in enumerate(vehicle_classes):
        problem.vehicle_classes[number]["profile"] = list(routers).index(vehicle_class.router.key)
        _fill_jobs(compiled, number, {periods: row for row, periods in enumerate(shut)})
        _fill_class(compiled, number)
    problem.vehicle_classes["km_step"], problem.vehicle_classes["min_step"] = km_step, min_step
    problem.objective["crews"] = sum(vehicle.count for vehicle in model.study.fleet)
    problem.objective["has_trips"] = has_trips
    problem.objective["has_tips"] = problem.objective["has_trips"] | ~problem.vehicle_classes["unloads_at_home"].all()
    problem.objective["has_choices"] = problem.vehicle_classes["has_choices"].any()
    problem.objective["has_streams"] = len(streams) > 1
    fill_sites(problem, model, stops[: len(sites)], vehicle_classes)
    if model.has_priorities and sites:
        priorities = [model.study.sites[site].priority for site in stops[: len(sites)]]
        levels, problem.sites["level"] = np.unique(priorities, return_inverse=True)
        problem.objective["top_level"] = len(levels) - 1
    return compiled


def _may_differ_by_direction(model: Model) -> bool:
    study = model.study
    return bool(study.street_file) or (isinstance(study, Benchmark) and study.distances is not None)


def _along_a_curve(model: Model, sites: Sequence[int]) -> Sequence[int]:
    """Order many sites along a Z-order curve, so that the legs to a site's neighbours share cache lines."""
    if len(sites) <= MAX_UNORDERED_SITES:
        return sites
    points = np.array([model.study.positions[site] for site in sites])
    east, north = (points.argsort(axis=0, kind="stable").argsort(axis=0) * 1024 // len(sites)).T
    keys = sum(((east >> bit & 1) << 2 * bit) + ((north >> bit & 1) << 2 * bit + 1) for bit in range(10))
    return [sites[index] for index in np.argsort(keys, kind="stable")]


def _stacked(matrices: list[Array], nodes: int) -> Array:
    stack = np.full((len(matrices), nodes, nodes), NO_WAY)
    for layer, matrix in zip(stack, matrices, strict=True):
        np.minimum(matrix, NO_WAY, out=layer[: len(matrix), : len(matrix)])
    return stack


def _copy_legs(table: Array, target: Array) -> None:
    """Copy the part of each record that is a `LEG`, as bytes: field by field takes several times as long."""
    target[..., np.newaxis].view(np.uint8)[:] = table[..., np.newaxis].view(np.uint8)[..., : LEG.itemsize]


def _turn_rounds(tables: list[Array], nodes: int) -> Array:
    stack = np.zeros((len(tables), nodes, nodes), np.int8)
    for layer, table in zip(stack, tables, strict=True):
        layer[: table.shape[1], : table.shape[1]] = table["turn_rounds"][0]
    return stack


def _hills(tables: list[Array], nodes: int) -> dict[str, Array]:
    reliefs = np.zeros((len(tables), max(map(len, tables)), nodes, nodes), RELIEF)
    for layer, table in zip(reliefs, tables if nodes else (), strict=False):
        layer[: len(table), : table.shape[1], : table.shape[1]] = table["relief"]
    lift_m = reliefs["lift_m"][:, 0].copy()
    return {"lift_m": lift_m, "lift_into_m": lift_m.transpose(0, 2, 1).copy(), "reliefs": reliefs}


def _padded(rows: Sequence[Sequence[Span]]) -> Array:
    table = np.full((len(rows), max(map(len, rows)), 2), UNLIMITED)
    for padded, periods in zip(table[1:], rows[1:], strict=True):
        padded[: len(periods)] = periods
    return table


def _fill_jobs(compiled: CompiledProblem, number: int, shut_rows: Mapping[tuple[Span, ...], int]) -> None:
    model, problem, vehicle_class = compiled.model, compiled.problem, compiled.vehicle_classes[number]
    placed = vehicle_class.router.stops[list(compiled.stops)]
    approaches = problem.approaches[number]
    approaches["count"] = placed["points"]
    approaches["first_node"] = np.cumsum(placed["points"]) - placed["points"]
    handling = _handling(vehicle_class)
    for index, stop in enumerate(compiled.stops):
        job, is_site = vehicle_class.jobs[stop], stop < model.site_count
        consumption = vehicle_class.engine.serving(job.service_min, model.lifts[stop]) if is_site else Consumption()
        first = approaches["first_node"][index]
        fee_per_kg, body_share, compartments = handling[model.site_streams[stop] if is_site else stop]
        problem.jobs[number, first : first + placed["points"][index]] = (
            *(job.opens, min(job.closes, UNLIMITED), job.service_min, job.volume_m3, job.weight_kg),
            vehicle_class.load_share(job.volume_m3, job.weight_kg),
            *(
                consumption.fuel,
                pollutant_cost(consumption, model.study.settings.prices),
                job.charger_kw,
                fee_per_kg,
                body_share,
                placed["closure_mask"][index],
                index,
            ),
            arrays.SITE if is_site else arrays.TIP if stop in vehicle_class.tips else arrays.FACILITY,
            shut_rows[job.shut],
            compartments,
            model.lifts[stop],
        )
        if is_site and not model.may_serve(vehicle_class, stop):
            approaches["count"][index] = 0


def _handling(vehicle_class: VehicleClass) -> Mapping[str | int, tuple[float, float, int]]:
    """Give a job's `fee_per_kg`, `body_share` and `compartments`, by a site's stream and by a facility's stop."""
    bits = {stream: 1 << number for number, stream in enumerate(vehicle_class.shares)}
    fees = {tip: vehicle_class.outlets[tip].fee_per_t / 1000 for tip in vehicle_class.tips}
    handling: defaultdict[str | int, tuple[float, float, int]] = defaultdict(lambda: (0, 1, 0))
    for stream, share in vehicle_class.shares.items():
        handling[stream] = min((fees[tip] for tip in vehicle_class.tips_for(stream)), default=0), share, bits[stream]
    for tip, fee in fees.items():
        handling[tip] = fee, 1, sum(bit for stream, bit in bits.items() if vehicle_class.outlets[tip].accepts(stream))
    return handling


def _fill_class(compiled: CompiledProblem, number: int) -> None:
    model, problem, vehicle_class = compiled.model, compiled.problem, compiled.vehicle_classes[number]
    row, vehicle, approaches = problem.vehicle_classes[number], vehicle_class.vehicle, problem.approaches[number]
    facilities = [index for index in range(compiled.site_count, len(compiled.stops)) if approaches["count"][index]]
    tips = [index for index in facilities if compiled.stops[index] in vehicle_class.tips]
    chargers = [index for index in facilities if vehicle_class.jobs[compiled.stops[index]].charger_kw]
    problem.facilities[number, : len(tips + chargers)] = approaches["first_node"][tips + chargers]
    depot = compiled.stops.index(vehicle_class.depot)
    prices = model.study.settings.prices
    empty, full = (vehicle_class.engine.driving(1, 60 / TYPICAL_KMH, load_share) for load_share in (0, 1))
    slopes, half = vehicle_class.engine.slopes, vehicle_class.engine.driving(1, 60 / TYPICAL_KMH, 0.5)
    has_hills = model.has_hills and slopes.fuel_per_tonne_m > 0
    # Only the exact schedule follows a battery over crests, and knows when it is too full to take any back.
    needs_schedule = (
        len(vehicle_class.router.closures) or vehicle.break_min or chargers or (has_hills and slopes.recovers)
    )
    has_windows = (
        any(job.closes < math.inf or job.opens for job in vehicle_class.jobs) or vehicle_class.hours[1] < math.inf
    )
    home = vehicle_class.at_home(loaded=True)
    values = {
        "start": home.opens,
        "end": home.closes,
        "home_min": home.service_min,
        "resume_kwh": math.inf,
        "max_day_m3": (vehicle.max_day_m3 or math.inf) / vehicle.compaction * math.sqrt(CAPACITY_TOLERANCE),
        "max_sites": vehicle.max_sites or sum(model.lifts),
        "max_km": vehicle.max_km or math.inf,
        "volume_m3": (vehicle.volume_m3 or math.inf) * math.sqrt(CAPACITY_TOLERANCE),
        "payload_kg": (vehicle.payload_kg or math.inf) * math.sqrt(CAPACITY_TOLERANCE),
        "usable_kwh": vehicle_class.usable_kwh,
        "break_min": vehicle.break_min,
        "break_opens": vehicle_class.break_window[0],
        "break_closes": vehicle_class.break_window[1],
        "break_after_min": vehicle_class.break_after_min,
        "fuel_per_km": empty.fuel,
        "fuel_per_load_km": full.fuel - empty.fuel,
        "pollutant_per_km": pollutant_cost(empty, prices),
        "pollutant_per_load_km": pollutant_cost(full, prices) - pollutant_cost(empty, prices),
        **slopes._asdict(),
        "pollutant_per_fuel": pollutant_cost(half, prices) / (half.fuel or 1),
        "has_hills": has_hills,
        "co2_per_fuel": vehicle_class.engine.fuel.co2_kg,
        "litres_per_fuel": vehicle_class.engine.fuel.litres,
        "per_km": 1,
        "fleet_row": model.study.fleet.index(vehicle),
        "count": vehicle.count if approaches["count"][depot] and tips else 0,
        "depot": depot,
        "depot_node": approaches["first_node"][depot],
        "max_trips": min(vehicle.max_trips or math.inf, compiled.site_count),
        "tips": len(tips),
        "chargers": len(chargers),
        "detours": len(vehicle_class.router.detours),
        "compartments": len(vehicle.compartments),
        "fees_differ": len({vehicle_class.outlets[tip].fee_per_t for tip in vehicle_class.tips}) > 1,
        "unloads_at_home": vehicle_class.depot in vehicle_class.tips,
        "has_curves": has_curves(vehicle_class.engine, prices),
        "fuel_from_curves": vehicle_class.engine.fuel_from_curves,
        "needs_schedule": bool(needs_schedule),
        "has_choices": len(tips) > 1 or approaches["count"].max() > 1,
        "has_clock": bool(has_windows or needs_schedule or has_curves(vehicle_class.engine, prices)),
    }
    for name, value in values.items():
        row[name] = min(value, UNLIMITED)


def _weigh_class(row: np.void, vehicle_class: VehicleClass, objective: Objective, prices: Prices) -> None:
    rates = objective.rates(term_figures(vehicle_class, prices))
    row["per_km"], row["per_min"] = rates.per_km, rates.per_hour / 60
    row["per_fuel"], row["per_pollutant"] = rates.per_fuel, rates.per_pollutant
    row["per_fee"] = rates.per_fee
    row["per_route"] = VEHICLE_FIRST_WEIGHT * objective.fewest_vehicles + rates.per_route


def _min_service_costs(problem: ProblemData, vehicle_classes: Array) -> Array:
    approaches = problem.approaches[:, : len(problem.sites)]
    jobs = np.take_along_axis(problem.jobs, np.minimum(approaches["first_node"], problem.jobs.shape[1] - 1), axis=1)
    amounts = {"per_min": "service_min", "per_fuel": "fuel", "per_pollutant": "pollutant_cost"}
    costs = sum(vehicle_classes[weight][:, np.newaxis] * jobs[amount] for weight, amount in amounts.items())
    costs += vehicle_classes["per_fee"][:, np.newaxis] * jobs["fee_per_kg"] * jobs["weight_kg"]
    lowest: Array = np.where(approaches["count"] > 0, costs, UNLIMITED).min(axis=0)
    return lowest * (lowest < UNLIMITED)
