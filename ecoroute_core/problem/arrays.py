"""The problem as flat arrays, for compiled code.

A *stop* is a site or a facility: sites come first. A *node* is one approach to a stop, and a row of the matrices.
A *profile* is one set of matrices, shared by the vehicle classes that have the same streets and speeds.
A class carries one stream, or several in a split body. A set of its *compartments* is a bit mask.
Times are minutes after midnight, and volumes are compacted. Costs are in units of the objective.
"""

from dataclasses import dataclass

import numpy as np

from ecoroute_core.support.cache import Array
from ecoroute_core.support.structs import Struct

F4, F8, I4, I8, U2, U8, FLAG = "f4", "f8", "i4", "i8", "u2", "u8", "b1"


def record(**fields: str) -> np.dtype[np.void]:
    """Define a record from its fields and their NumPy types."""
    return np.dtype(list(fields.items()), align=True)


# No limit, and no way. They are finite so that arithmetic on them never gives NaN.
UNLIMITED = 1e12
NO_WAY = 1e13
SITE, TIP, FACILITY = 0, 1, 2  # what a vehicle does at a node: picks up, unloads, or neither
CURVE_STEP_KMH = 0.05

VEHICLE_CLASS = record(
    start=F8,  # the earliest departure
    end=F8,  # the latest return
    home_min=F8,  # of unloading after that, if its depot is its tip
    resume=F8,  # when a vehicle that is already out can go on from its frozen prefix
    resume_km=F8,  # what it has driven by then
    resume_kwh=F8,  # its charge above the reserve by then
    max_km=F8,  # in a day
    max_day_m3=F8,  # over all trips
    volume_m3=F8,  # the capacity of one trip
    payload_kg=F8,  # the same by weight
    usable_kwh=F8,  # a full battery's charge above the reserve
    break_min=F8,  # 0 if no break is due
    break_opens=F8,  # the earliest start of the break
    break_closes=F8,  # its latest start
    break_after_min=F8,  # the longest time out before it starts
    fuel_per_km=F8,  # empty, in litres, kg or kWh
    fuel_per_load_km=F8,  # what a full load adds to that
    pollutant_per_km=F8,  # the external cost of NOx, NMVOC and PM, empty and at a typical speed
    pollutant_per_load_km=F8,  # what a full load adds to that
    empty_t=F8,  # this and the next two as in `SlopeLaw`
    full_load_t=F8,
    fuel_per_tonne_m=F8,
    pollutant_per_fuel=F8,  # half loaded and at a typical speed, for the fuel that hills add
    co2_per_fuel=F8,  # kg, for the caps
    litres_per_fuel=F8,  # 1 for diesel and petrol, else 0
    per_km=F8,  # the objective's weight on a km
    per_min=F8,  # on a minute of the crew's day
    per_fuel=F8,  # on a unit of fuel
    per_pollutant=F8,  # on a unit of pollutant cost
    per_route=F8,  # on sending the vehicle out
    per_fee=F8,  # on a unit of money paid at a tip's gate
    km_step=F8,  # the unit of distance in `rounded_legs`
    min_step=F8,  # and that of time
    fleet_row=I4,  # classes of one type, at several depots or for several streams, share a row and their `count`
    count=I4,  # the vehicles available
    profile=I4,  # which matrices it drives by
    depot=I4,  # as a stop
    depot_node=I4,  # as a node
    fixed=I4,  # the last position of the frozen prefix; 0 if the vehicle has not left
    max_sites=I4,  # in a day
    max_trips=I4,  # in a day
    tips=I4,  # how many of its `facilities` are tips
    chargers=I4,  # how many chargers follow them
    detours=I4,  # the ways of driving a leg: direct, then round each set of closures
    compartments=I4,  # how many a split body has; 0 for any other
    fees_differ=FLAG,  # among its tips
    unloads_at_home=FLAG,  # its depot is its tip
    has_curves=FLAG,  # fuel or pollutants depend on speed, so legs are tallied one by one
    fuel_from_curves=FLAG,  # fuel is among them
    has_hills=FLAG,  # its legs are not all level, and that costs it fuel
    recovers=FLAG,  # going down charges its battery
    needs_schedule=FLAG,  # closures, a break or charging: the relaxed figures must be checked by the exact schedule
    has_choices=FLAG,  # some site has two approaches, or there are several tips
    has_clock=FLAG,  # time can bind or costs something; otherwise it is not followed
)
# One node, as one vehicle class meets it.
JOB = record(
    opens=F8,  # the earliest start of service
    closes=F8,  # the latest start
    service_min=F8,  # loading or unloading
    volume_m3=F8,  # picked up here
    weight_kg=F8,  # picked up here
    load_share=F8,  # of a full load, as the fuel law counts it
    fuel=F8,  # used while serving
    pollutant_cost=F8,  # while serving
    charger_kw=F8,  # 0 unless this class can charge here
    fee_per_kg=F8,  # at a tip; at a site, the least that its waste can be unloaded for
    body_share=F8,  # of the compartment that it goes into; 1 unless the body is split
    closure_mask=I8,  # a bit for each set of closing times that applies to standing here
    stop=I4,  # that this node is an approach to
    kind=I4,  # SITE, TIP or FACILITY
    shut=I4,  # its row of `shut`; 0 if it has one window
    compartments=I4,  # the one that a site fills, or those that a tip empties; any other body counts as one
    lifts=I4,  # the study's sites that it stands for: more than one if it is a pass, and none if it is a facility
)
# The direct legs there and back in eight bytes. Drafts would otherwise spend most of their time waiting for memory.
ROUNDED_LEG = record(km=U2, km_back=U2, minutes=U2, minutes_back=U2)
APPROACHES = record(
    first_node=I4,  # a stop's nodes are consecutive
    count=I4,  # 0 where the class may not go
)
# Keys by which removed sites are ordered for insertion.
SITE_TRAITS = record(
    size=F8,  # the share of a vehicle that it fills
    depot_km=F8,  # from the nearest depot
    opens=F8,  # the start of its window
    window_min=F8,  # the length of its window
    level=I4,  # its priority, counted up from 0 without gaps
    min_cost=F8,  # of serving it, driving aside, by the cheapest class
    east_km=F8,  # of the middle of the study
    north_km=F8,  # likewise
    change_cost=F8,  # of giving it to any class but its `owner`
    owner=I4,  # the class of the pinned vehicle that serves it today, or -1
)
# A period of constant traffic.
TRAFFIC = record(
    clock=F8,  # when it begins
    covered=F8,  # the free-flow minutes that a vehicle driving since midnight has covered by then
    factor=F8,  # speed as a share of free flow
)
# A row for each quantity in the table of caps.
CAP = record(
    limit=F8,  # on the fleet's sum, or on that sum per km
    spent=F8,  # what vehicles outside this problem use of it
    scale=F8,  # turns an excess into a share of the reference plan, so that one penalty suits every study
    active=FLAG,  # the study sets it
    of_litres=FLAG,  # it counts diesel and petrol, and not CO2
    per_km=FLAG,  # it is a ceiling on intensity
)
# What holds for the fleet as a whole.
OBJECTIVE = record(
    per_spread_min=F8,  # the weight on the longest working day less the shortest
    per_km2=F8,  # the weight on a round's territory
    per_turn_round=F8,  # the weight on turning round once
    crews=I4,  # in the whole fleet; an idle one works no hours
    top_level=I4,  # the highest of any site; 0 if priorities play no part
    weighs_rounds=FLAG,  # territory, change or turning round has a weight
    has_trips=FLAG,  # some class may make several trips
    has_tips=FLAG,  # some class unloads before it comes home
    has_choices=FLAG,  # some class has approaches or tips to choose from
    has_streams=FLAG,  # the sites hold more than one
)


@dataclass(frozen=True, eq=False)
class ProblemData(Struct):
    """Everything that the kernel reads and never writes."""

    vehicle_classes: Array  # of VEHICLE_CLASS
    jobs: Array  # by class and node
    approaches: Array  # by class and stop
    facilities: Array  # by class: the nodes of its tips, then of its chargers
    km: Array  # of direct legs, by profile, origin and destination
    km_into: Array  # the same by destination first, so that both directions are read along a row
    minutes: Array  # like `km`, in free flow
    rounded_legs: Array  # of ROUNDED_LEG, like `km`; empty where no class makes several trips
    turn_rounds: Array  # like `km`
    legs: Array  # by profile, detour, origin and destination; empty if nothing ever closes
    lift_m: Array  # like `km`; this and the next two are empty without hills
    lift_into_m: Array  # like `km_into`
    reliefs: Array  # of legs.RELIEF, by profile, detour, origin and destination
    closures: Array  # by profile, in order of time
    shut: Array  # rows of periods between windows, each a start and an end, in order of time
    traffic: Array  # of TRAFFIC, in order of time
    curves: Array  # per km by class, (fuel, pollutant cost), load (0, 0.5, 1) and speed step from the slowest
    sites: Array  # of SITE_TRAITS
    neighbours: Array  # by site: itself, then the nearest others
    caps: Array  # of CAP
    objective: Array  # one OBJECTIVE
