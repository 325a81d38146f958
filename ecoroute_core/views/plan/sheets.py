"""Driver sheets: one printable page or more for each vehicle, in a single file that needs nothing else."""

from collections.abc import Sequence
from typing import Any

import jinja2
import shapely

from ecoroute_core.plans.plan import Plan, Route, Stop
from ecoroute_core.study.credits import has_osm_streets
from ecoroute_core.study.schema.clock import format_clock
from ecoroute_core.study.study import Study
from ecoroute_core.support.errors import InputError
from ecoroute_core.views.common import wording
from ecoroute_core.views.common.assets import asset
from ecoroute_core.views.common.colours import plan_colours
from ecoroute_core.views.maps.base_map import MARGIN_DEGREES, street_lines
from ecoroute_core.views.maps.route_map import traced
from ecoroute_core.views.maps.sheet_map import position_of, trip_map
from ecoroute_core.views.plan.directions import directions, follows_osm_streets, is_geographic
from ecoroute_core.views.plan.timeline import numbered, work_ends

Trip = list[tuple[int | None, Stop]]


def driver_sheets(plan: Plan, study: Study | None = None, vehicle: str | None = None) -> str:
    """Write the sheets of all vehicles, or of one. Without the study, maps show only the streets that are driven."""
    geographic, colours = is_geographic(plan), plan_colours(plan)
    lines = street_lines(study) if study else [traced(route)[0] for route in plan.routes if geographic]
    background = shapely.STRtree([shapely.linestrings(line) for line in lines if len(line) > 1])
    if study:
        _check_streets(plan, study, background)
    sheets = [
        {
            "route": route,
            "colour": colours[route.vehicle],
            "faults": [fault for fault in plan.violations if fault.vehicle == route.vehicle],
            "trips": [
                {"map": trip_map(trip, background, geographic=geographic), "rows": _rows(trip, route)}
                for trip in _trips(route)
            ],
        }
        for route in plan.routes
        if vehicle in (None, route.vehicle)
    ]
    template = jinja2.Environment(autoescape=True, trim_blocks=True).from_string(asset("sheets.html"))
    unserved = [] if vehicle else plan.unserved
    return template.render(
        plan=plan,
        sheets=sheets,
        unserved=unserved,
        osm_streets=geographic and _shows_osm_streets(plan, study),
        words=wording,
        clock=format_clock,
    )


def _check_streets(plan: Plan, study: Study, streets: shapely.STRtree) -> None:
    """Refuse another town's study, which would leave every map blank."""
    stops = [position for route in plan.routes for stop in route.stops if (position := position_of(stop))]
    if not stops or not (study.street_file or is_geographic(plan)):
        return
    if not len(streets.query(shapely.multipoints(stops).envelope.buffer(MARGIN_DEGREES))):
        name = study.settings.name or study.folder.name
        raise InputError(f"{name}: it has no streets near the plan's stops. Name the plan's own study, or none.")


def _shows_osm_streets(plan: Plan, study: Study | None) -> bool:
    return follows_osm_streets(plan) or bool(
        study and has_osm_streets(study.settings.streets, study.settings.description)
    )


def _trips(route: Route) -> list[Trip]:
    """Cut a day after each unloading. The way home goes with the last trip."""
    trips: list[Trip] = [[]]
    for number, stop in numbered(route):
        trips[-1].append((number, stop))
        if stop.kind in ("disposal", "depot") and any(number for number, _ in trips[-1]):
            trips.append([])
    home = trips.pop() if len(trips) > 1 and not any(number for number, _ in trips[-1]) else []
    trips[-1] += home
    return trips


def _rows(trip: Sequence[tuple[int | None, Stop]], route: Route) -> list[dict[str, Any]]:
    rows = []
    for number, stop in trip:
        notes = []
        if stop.kind == "break":
            notes.append(f"Rest from {format_clock(stop.start)}")
        elif stop.start - stop.arrive >= 1:
            notes.append(f"Do not start before {format_clock(stop.start)}")
        if stop.depart - work_ends(stop) >= 1:
            notes.append(f"Wait here until {format_clock(stop.depart)}")
        if stop is route.stops[-1] and stop.depart - stop.start >= 1:
            notes.append(f"Unload until {format_clock(stop.depart)}")
        if stop.charged_kwh:
            notes.append(f"Charge {wording.amount(stop.charged_kwh, 'kWh')}")
        rows.append(
            {
                "number": number,
                "stop": stop,
                "way": directions(stop),
                "notes": notes,
                "arrives": "" if stop is route.stops[0] else format_clock(stop.arrive),
                "leaves": "" if stop is route.stops[-1] else format_clock(stop.depart),
            }
        )
    return rows
