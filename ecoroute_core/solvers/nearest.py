"""The nearest-neighbour plan: what a crew with no planning might do, and the stand-in for today's routes."""

from collections import Counter

import numpy as np

from ecoroute_core.plans.tours import Choice, Driving, Tour
from ecoroute_core.problem import arrays
from ecoroute_core.problem.building import Instance
from ecoroute_core.solvers.chain import Chain


def nearest_neighbour(instance: Instance) -> list[Tour]:
    """Send out the vehicles in turn, each to the nearest site that still fits, unloading when none does.

    The walk overlooks closures, traffic and charging. The kernel then moves the sites that make it illegal.
    """
    waiting = np.ones(len(instance.stops), bool)
    tours, used = [], Counter[int]()
    for number, truck in enumerate(instance.problem.trucks):
        while used[truck["fleet_row"]] < truck["count"] and (nodes := _walk(instance, number, waiting)):
            used[truck["fleet_row"]] += 1
            indices = instance.problem.jobs["stop"][number, nodes]
            approaches = nodes - instance.problem.approaches["first_node"][number, indices]
            driving = Driving(0, tuple(map(Choice, approaches.tolist())))
            tours.append(
                Tour(
                    "", instance.trucks[number].vehicle.type, tuple(instance.stops[index] for index in indices), driving
                )
            )
    chain = Chain(instance, seed=0)
    chain.begin(tours, instance.stops[: instance.site_count])
    return chain.tours()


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
    last = -1
    while trips < truck["max_trips"]:
        leg_km = km[route[-1], nodes]
        start = np.maximum(clock + minutes[route[-1], nodes], sites["opens"])
        fits = (
            waiting[sites["stop"]]
            & (volume_m3 + sites["volume_m3"] <= truck["volume_m3"])
            & (weight_kg + sites["weight_kg"] <= truck["payload_kg"])
            & (start <= sites["closes"])
            & (start + sites["service_min"] + home_min + truck["break_min"] <= truck["end"])
            & (driven_km + leg_km + home_km <= range_km)
        )
        if fits.any():
            last = int(np.where(fits, leg_km, np.inf).argmin())
            route.append(nodes[last])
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
