"""The exact pass over one route: detours or waits at closures, the break, and how much to charge.

It follows several ways of driving the route at once, as labels, like the evaluator's timetable. Keeping only a few
can miss a better way, but never accepts an illegal one.
"""

from typing import Any

from ecoroute_core.problem.arrays import UNLIMITED, Problem
from ecoroute_core.solvers.kernel.clock import after, first_open, last_open, leg_between, next_closure
from ecoroute_core.solvers.kernel.routes import price_route, tally
from ecoroute_core.solvers.kernel.state import TOLERANCE, Search
from ecoroute_core.support.cache import Array
from ecoroute_core.support.compiling import compiled, inlined


@compiled
def settle_timetable(problem: Problem, search: Search, number: int) -> bool:
    """Find the cheapest legal timing of a refreshed route and record it. Return whether there is one."""
    route, visits, labels, counts = search.routes[number], search.visits[number], search.labels, search.counts
    truck, last = problem.trucks[route.truck], route.size - 1
    # A crew that leaves once the break window has opened owes no break.
    first = truck.fixed
    counts[first] = 1 + (truck.break_min > 0 and truck.start < truck.break_opens and first == 0)
    for way in range(counts[first]):
        label = labels[first, way]
        label.ready = truck.break_opens if way else max(truck.start, truck.resume)
        label.rested = way == 1 or truck.break_min == 0 or truck.start >= truck.break_opens
        label.cost, label.km, label.energy_kwh = 0.0, truck.resume_km, min(truck.usable_kwh, truck.resume_kwh)
        standing = problem.jobs[route.truck, visits[first].node].timetables
        label.leave_by = max(label.ready, next_closure(problem.closures[truck.profile], standing, label.ready)[0])
    for position in range(first, last):
        _extend(problem, search, route, visits, position)
        if counts[position + 1] == 0:
            route.fails_at, route.feasible = position + 1, False
            return False

    time_counts = truck.per_min > 0 or problem.aim[0].per_spread_min > 0
    best, best_cost = -1, 0.0
    for way in range(counts[last]):
        label = labels[last, way]
        if label.rested or label.ready <= truck.break_closes + TOLERANCE:
            cost = label.cost + 1e-13 * label.ready
            if time_counts:
                _write_choices(labels, visits, first, last, way)
                cost += (truck.per_min + 1e-9) * (label.ready - _latest_departure(problem, route, visits, label.ready))
            if best < 0 or cost < best_cost:
                best, best_cost = way, cost
    if best < 0:
        route.fails_at, route.feasible = last, False
        return False
    _write_choices(labels, visits, first, last, best)
    route.start = _latest_departure(problem, route, visits, labels[last, best].ready)
    route.minutes, route.confirmed = labels[last, best].ready - route.start, True
    tally(problem, route, visits)
    price_route(truck, route)
    return True


@inlined
def _extend(problem: Problem, search: Search, route: Any, visits: Array, position: int) -> None:
    """Carry every label on to the next visit: with each charge, with and without the break, by each leg."""
    truck, here, there = problem.trucks[route.truck], visits[position], visits[position + 1]
    job, next_job = problem.jobs[route.truck, here.node], problem.jobs[route.truck, there.node]
    closures, traffic, prices = problem.closures[truck.profile], problem.traffic, search.prices[route.truck]
    direct = leg_between(problem, truck.profile, 0, here.node, there.node)
    charges_here = position > 0 and job.charger_kw > 0
    needs_kwh = _charge_needs(problem, route, visits, position) if charges_here else (0.0, 0.0)
    homeward = position + 2 == route.size
    opens, service_min = (0.0, 0.0) if homeward else (next_job.opens, next_job.service_min)
    onward, count = search.labels[position + 1], 0
    for way in range(search.counts[position]):
        label = search.labels[position, way]
        for option in range(4 if charges_here else 2):
            rests = option % 2 == 1
            charged_kwh = max(0.0, needs_kwh[option // 2] - label.energy_kwh) if charges_here else 0.0
            ready = label.ready + (60 * charged_kwh / job.charger_kw if charges_here else 0.0)
            if rests:
                if label.rested or position == 0 or ready > truck.break_closes + TOLERANCE:
                    continue
                next_ready = max(after(traffic, ready, direct[1]), opens) + service_min
                if next_ready <= truck.break_opens and not (direct[2] or next_job.charger_kw):
                    continue  # it can as well be taken at the next stop
                ready = max(ready, truck.break_opens) + truck.break_min
            blocked = direct[2] != 0 and first_open(closures, traffic, direct, ready) > ready
            for detour in range(truck.detours if blocked else 1):
                leg = leg_between(problem, truck.profile, detour, here.node, there.node) if detour else direct
                fuel = leg[0] * (truck.fuel_per_km + truck.fuel_per_load_km * here.load_share) + next_job.fuel
                energy_kwh = label.energy_kwh + charged_kwh - fuel if truck.usable_kwh < UNLIMITED else UNLIMITED
                if energy_kwh < -TOLERANCE or label.km + leg[0] > truck.max_km + TOLERANCE:
                    continue
                depart = ready
                # One label for each period in which the next stop's street is open.
                while depart < UNLIMITED / 2:
                    depart = first_open(closures, traffic, leg, depart) if leg[2] else depart
                    arrive = after(traffic, depart, leg[1])
                    start = max(arrive, opens)
                    if depart > label.leave_by + TOLERANCE or start > there.latest + TOLERANCE:
                        break
                    closes, reopens = UNLIMITED, UNLIMITED
                    if next_job.timetables:
                        closes, reopens = next_closure(closures, next_job.timetables, arrive)
                    rested = label.rested or rests
                    if start + service_min <= closes + TOLERANCE and (
                        rested or start <= truck.break_closes + TOLERANCE
                    ):
                        new = onward[count]
                        new.ready, new.leave_by, new.km, new.energy_kwh = (
                            start + service_min,
                            closes,
                            label.km + leg[0],
                            energy_kwh,
                        )
                        new.cost = label.cost + leg[0] * (prices.per_km + prices.per_load_km * here.load_share)
                        new.left, new.charged_kwh, new.before, new.detour = depart, charged_kwh, way, detour
                        new.rested, new.took_break = rested, rests
                        count = _admit(onward, count, truck.max_km < UNLIMITED) if count else 1
                    depart = after(traffic, reopens, -leg[1]) if next_job.timetables else UNLIMITED
    search.counts[position + 1] = count


@inlined
def _beats(one: Any, other: Any, km_counts: bool) -> Any:
    return (
        one.ready <= other.ready
        and one.cost <= other.cost
        and one.leave_by >= other.leave_by
        and one.rested >= other.rested
        and one.energy_kwh >= other.energy_kwh
        and (one.km <= other.km or not km_counts)
    )


@compiled
def _admit(labels: Array, count: int, km_counts: bool) -> int:
    """Admit the label at `count` unless another beats it, and return how many are kept."""
    new, kept = labels[count], 0
    for way in range(count):
        if _beats(labels[way], new, km_counts):
            return count
    for way in range(count + 1):
        if way == count or not _beats(new, labels[way], km_counts):
            labels[kept] = labels[way]
            kept += 1
    if kept < len(labels):
        return kept
    # Too many: drop the latest that is neither the cheapest nor the earliest of its kind.
    dropped, latest = kept - 1, -1.0
    for way in range(kept):
        label, cheapest, earliest = labels[way], True, True
        for other in labels:
            cheapest &= other.cost >= label.cost
            earliest &= other.ready >= label.ready or other.rested < label.rested or other.leave_by < label.leave_by
        if label.ready > latest and not (cheapest or earliest):
            dropped, latest = way, label.ready
    labels[dropped] = labels[kept - 1]
    return kept - 1


@compiled
def _charge_needs(problem: Problem, route: Any, visits: Array, position: int) -> Any:
    """Return the charge that reaches the next charger, and the one that ends the day, by the longest detours."""
    truck, jobs = problem.trucks[route.truck], problem.jobs[route.truck]
    needed_kwh, to_charger_kwh = 0.0, UNLIMITED
    for onward in range(position + 1, route.size):
        before, visit, km = visits[onward - 1], visits[onward], 0.0
        for detour in range(truck.detours):
            km = max(km, leg_between(problem, truck.profile, detour, before.node, visit.node)[0])
        needed_kwh += km * (truck.fuel_per_km + truck.fuel_per_load_km * before.load_share) + jobs[visit.node].fuel
        if jobs[visit.node].charger_kw > 0:
            to_charger_kwh = min(to_charger_kwh, needed_kwh)
    needed_kwh = min(needed_kwh, truck.usable_kwh)
    return min(to_charger_kwh, needed_kwh), needed_kwh


@compiled
def _write_choices(labels: Array, visits: Array, first: int, last: int, way: int) -> None:
    for position in range(last, first, -1):
        label, before = labels[position, way], visits[position - 1]
        visits[position].detour = label.detour
        before.leave, before.charge_kwh, before.rests = label.left, label.charged_kwh, label.took_break
        way = label.before


@compiled
def _latest_departure(problem: Problem, route: Any, visits: Array, end: float) -> Any:
    """Walk back from the end of the day, doing everything as late as it can be done."""
    truck, jobs, traffic = problem.trucks[route.truck], problem.jobs[route.truck], problem.traffic
    closures, start = problem.closures[truck.profile], end
    if truck.fixed:
        return truck.start
    for position in range(route.size - 2, -1, -1):
        visit, following = visits[position], visits[position + 1]
        job, leg = jobs[visit.node], leg_between(problem, truck.profile, following.detour, visit.node, following.node)
        next_start, depart = start, after(traffic, start, -leg[1])
        while True:
            start = depart = last_open(closures, traffic, leg, depart) if leg[2] else depart
            if position == 0:
                break
            if visit.rests:
                start = min(start - truck.break_min, truck.break_closes)
            charging_min = 60 * visit.charge_kwh / job.charger_kw if visit.charge_kwh else 0.0
            start = min(start - charging_min - job.service_min, job.closes)
            closes = next_closure(closures, job.timetables, start)[0] if job.timetables else UNLIMITED
            if closes >= depart - TOLERANCE:
                break
            depart = closes
        timetables = jobs[following.node].timetables
        if (
            timetables
            and next_closure(closures, timetables, after(traffic, depart, leg[1]))[0] < next_start - TOLERANCE
        ):
            return visits[0].leave  # it would have to wait on a street as it closes
    return max(start, visits[0].leave)
