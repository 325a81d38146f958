"""The problem as flat arrays, for compiled code.

A *stop* is a site or a facility: sites come first. A *node* is one approach to a stop, and a row of the matrices.
A *profile* is one set of matrices, shared by the trucks that have the same streets and speeds.
"""

from typing import NamedTuple

import numpy as np

from ecoroute_core.support.cache import Array


def record(**fields: str) -> np.dtype[np.void]:
    """Define a record from the space-separated field names of each NumPy type code."""
    return np.dtype([(name, code) for code, names in fields.items() for name in names.split()], align=True)


# No limit, and no way. They are finite so that arithmetic on them never gives NaN.
UNLIMITED = 1e12
NO_WAY = 1e13

SITE, TIP, FACILITY = 0, 1, 2  # what a truck does at a node: picks up, unloads, or neither
BUDGET, CEILING, FUEL_LIMIT = 0, 1, 2
CURVE_STEP_KMH = 0.05

# A vehicle that is already out keeps its visits up to position `fixed`, and goes on from there as `resume*` says.
# `pollutant_cost` is the external cost of NOx, NMVOC and PM. `per_*` are the objective's prices.
VEHICLE_CLASS = record(
    f8="""start end resume resume_km resume_kwh max_km max_day_m3
    volume_m3 payload_kg usable_kwh break_min break_opens break_closes
    fuel_per_km fuel_per_load_km pollutant_per_km pollutant_per_load_km co2_per_fuel litres_per_fuel
    per_km per_min per_fuel per_pollutant per_route""",
    i4="fleet_row count profile depot depot_node fixed max_sites max_trips tips chargers detours",
    b1="unloads_at_home has_curves fuel_from_curves needs_schedule has_choices has_clock",
)
JOB = record(
    f8="opens closes service_min volume_m3 weight_kg load_share fuel pollutant_cost charger_kw",
    i8="closure_mask",
    i4="stop kind",
)
APPROACHES = record(i4="first_node count")  # none where the truck may not go
# Keys by which sites are removed together, and put back in order.
SITE_TRAITS = record(f8="size depot_km opens window_min")
TRAFFIC = record(f8="clock covered factor")
CAP = record(f8="limit spent scale", b1="active")  # `spent` is what vehicles outside the problem use of it
OBJECTIVE = record(f8="per_spread_min", i4="crews", b1="has_trips has_choices")


class ProblemData(NamedTuple):
    """Everything that the kernel reads and never writes."""

    vehicle_classes: Array
    jobs: Array  # by truck and node
    approaches: Array  # by truck and stop
    facilities: Array  # by truck: the nodes of its tips, then of its chargers
    km: Array  # of direct legs, by profile, origin and destination
    km_into: Array  # the same by destination first, so that both directions are read along a row
    minutes: Array
    legs: Array  # by profile, detour, origin and destination; empty if nothing ever closes
    closures: Array  # by profile
    traffic: Array
    curves: Array  # per km by truck, (fuel, harm), load (0, 0.5, 1) and speed step from the slowest
    sites: Array
    neighbours: Array  # by site: itself, then the nearest others
    caps: Array
    objective: Array
