"""The nearest-neighbour plan: what a crew with no planning might do, and the stand-in for today's routes."""

from collections import Counter
from collections.abc import Collection, Iterable

import numpy as np

from ecoroute_core.plans.tours import Tour
from ecoroute_core.problem import arrays
from ecoroute_core.problem.building import Instance
from ecoroute_core.solvers.chain import Chain, tour_of_nodes


def nearest_neighbour(instance: Instance) -> list[Tour]:
    """Send out the vehicles in turn, each to the nearest site that still fits, unloading when none does.

    The walk overlooks closures, traffic and charging. The kernel then moves the sites that make it illegal.
    """
    sites, chain = instance.stops[: instance.site_count], Chain(instance, seed=0)
    chain.begin(nearest_walks(instance, range(len(instance.trucks)), sites), sites)
    return chain.tours()


def nearest_walks(instance: Instance, truck_order: Iterable[int], sites: Collection[int]) -> list[Tour]:
    """Return the walks alone, with the trucks sent out in a given order."""
    waiting = np.isin(instance.stops, list(sites))
    tours, used = [], Counter[int]()
    for number in truck_order:
        truck = instance.problem.trucks[number]
        while used[truck["fleet_row"]] < truck["count"] and (nodes := _walk(instance, number, waiting)):
            used[truck["fleet_row"]] += 1
            tours.append(tour_of_nodes(instance, number, np.array(nodes)))
    return tours


def _walk(instance: Instance, number: int, waiting: np.ndarray) -> list[int]:
    """Return one vehicle's nodes from depot to depot, or none, and strike its sites off `waiting`."""
    problem = instance.problem
    truck, jobs = problem.trucks[number], problem.jobs[number]
    km, minutes, depot = problem.km[truck["profile"]], problem.minutes[truck["profile"]], truck["depot_node"]
    approaches = problem.approaches[number, : instance.site_count]
    nodes = np.array([first + step for first, count in approaches.tolist() for step in range(count)], int)
    sites, tips = jobs[nodes], problem.yards[number, : truck["tips"]]
    tip = tips[km[np.ix_(nodes, tips)].argmin(axis=1)]
    tipping_min = jobs["service_min"][tip] * (not truck["unloads_at_home"])
    home_km, home_min = km[nodes, tip] + km[tip, depot], minutes[nodes, tip] + tipping_min + minutes[tip, depot]
    usable_km = truck["usable_kwh"] / max(truck["fuel_per_km"] + truck["fuel_per_load_km"], 1 / arrays.UNLIMITED)
    range_km = min(truck["max_km"], arrays.UNLIMITED if truck["chargers"] else usable_km)
    route, clock, driven_km, volume_m3, weight_kg, trips = [depot], truck["start"], 0.0, 0.0, 0.0, 0
    last, served, day_m3 = -1, 0, 0.0
    while trips < truck["max_trips"]:
        leg_km = km[route[-1], nodes]
        start = np.maximum(clock + minutes[route[-1], nodes], sites["opens"])
        fits = (
            waiting[sites["stop"]]
            & (volume_m3 + sites["volume_m3"] <= truck["volume_m3"])
            & (weight_kg + sites["weight_kg"] <= truck["payload_kg"])
            & (day_m3 + sites["volume_m3"] <= truck["max_day_m3"])
            & (start <= sites["closes"])
            & (start + sites["service_min"] + home_min + truck["break_min"] <= truck["end"])
            & (driven_km + leg_km + home_km <= range_km)
        )
        if fits.any() and served < truck["max_sites"]:
            last = int(np.where(fits, leg_km, np.inf).argmin())
            route.append(nodes[last])
            served, day_m3 = served + 1, day_m3 + sites["volume_m3"][last]
            waiting[sites["stop"][last]] = False
            clock, driven_km = start[last] + sites["service_min"][last], driven_km + leg_km[last]
            volume_m3, weight_kg = volume_m3 + sites["volume_m3"][last], weight_kg + sites["weight_kg"][last]
        elif last >= 0:
            clock += minutes[route[-1], tip[last]] + jobs["service_min"][tip[last]]
            driven_km += km[route[-1], tip[last]]
            route.append(tip[last])
            volume_m3, weight_kg, trips, last = 0.0, 0.0, trips + 1, -1
        else:
            break
    return [*route, depot] if trips else []
