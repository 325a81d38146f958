"""What drivers have really done, as their phones hand it back: a small table for each vehicle."""

import datetime
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from ecoroute_core.plans.dispatch.amendments import Amendments
from ecoroute_core.plans.dispatch.changes import site_ids
from ecoroute_core.plans.plan import Plan
from ecoroute_core.study.schema.clock import DAY_MIN, Clock
from ecoroute_core.study.schema.rows import ANY_CASE, Row
from ecoroute_core.study.study import Study
from ecoroute_core.study.tables.records import find_table, parse_table
from ecoroute_core.study.tables.timestamps import may_mean
from ecoroute_core.support.errors import InputError, suggestion


class Mark(Row):
    """A row of a driver's table: one stop that was dealt with. Rows come in the order of the work."""

    vehicle: str = Field(description="The vehicle's name in the plan.")
    stop: str = Field(description="The id of a site or facility.")
    status: Annotated[Literal["done", "skipped"], ANY_CASE] = Field(description="What became of it.")
    time: Clock | None = Field(None, description="When the driver marked it.")
    kind: str = Field("", description="`break` for a break that was taken at the stop.")
    date: str = Field("", description="The day that the driver's plan was issued for.")


Reports: TypeAlias = Mapping[str, Sequence[Mark]]  # by vehicle


def read_reports(
    files: Iterable[tuple[str, bytes]], study: Study, plan: Plan, *, date: str = "", gone: Collection[str] = ()
) -> Reports:
    """Read tables by their names and contents. Of two for one vehicle, the later counts.

    `date` is the plan's, if it has one. Rows of the sites that are `gone` from the day are left out.
    """
    vehicles = [route.vehicle for route in plan.routes]
    reports: dict[str, list[Mark]] = {}
    for name, content in files:
        rows, problems = parse_table(find_table(content, name, Mark), Mark)
        own: dict[str, list[Mark]] = {}
        for number, mark in rows.items():
            place = f"{name}, row {number}"
            if date and mark.date and not may_mean(mark.date, datetime.date.fromisoformat(date)):
                raise InputError(f"{place}: the table is for {mark.date}, and this plan for {date}. Load today's.")
            if mark.vehicle not in vehicles:
                raise InputError(
                    f"{place}: the plan has no vehicle '{mark.vehicle}'. {suggestion(mark.vehicle, vehicles)}"
                )
            if mark.stop in study.stop_numbers:
                time = None if mark.time is None else time_in(plan, mark.time)
                own.setdefault(mark.vehicle, []).append(mark.model_copy(update={"time": time}))
            elif mark.stop not in gone:
                problems.append(f"{place}: the study has no stop '{mark.stop}'. Is the table from another study?")
        if problems or not rows:
            raise InputError(*problems or [f"{name}: no stop is marked in it. Ask the driver for a newer one."])
        reports |= {
            vehicle: marks for vehicle, marks in own.items() if _latest(marks) >= _latest(reports.get(vehicle, ()))
        }
    return _each_site_once(study, reports)


def time_in(plan: Plan, minutes: float) -> float:
    """Place a time of day in a plan's day, which for a night shift runs past midnight."""
    last = max((route.stops[-1].arrive for route in plan.routes), default=0)
    first = min((route.stops[0].depart for route in plan.routes), default=0)
    is_next_day = minutes + DAY_MIN - last < first - minutes  # nearer to the end of the work than to its start
    return minutes + DAY_MIN * (minutes + DAY_MIN <= last or (is_next_day and last > DAY_MIN))


def marked_sites(study: Study, reports: Reports, status: str) -> dict[str, Mark]:
    """Find the sites with some status, by their ids."""
    return {
        mark.stop: mark
        for marks in reports.values()
        for mark in marks
        if mark.status == status and _is_site(study, mark)
    }


def with_reports(amendments: Amendments, study: Study, plan: Plan, reports: Reports, now: float | None) -> Amendments:
    """Count the reported sites as done, and the day as done until `now`, or else until the last mark."""
    if now is None:
        now = max(*map(_latest, reports.values()), amendments.locks.now or -1)
        if now < 0:
            raise InputError("The tables have no times. Give the time of day from which to plan the rest.")
    superseded = {site for route in plan.routes if route.vehicle in reports for site in site_ids(route)}
    locks = amendments.locks
    done = (locks.done - superseded) | set(marked_sites(study, reports, "done"))
    return replace(amendments, locks=replace(locks, now=now, done=frozenset(done)))


def _latest(marks: Iterable[Mark]) -> float:
    return max((mark.time for mark in marks if mark.time is not None), default=-1)


def _is_site(study: Study, mark: Mark) -> bool:
    return mark.kind != "break" and study.stop_numbers.get(mark.stop, len(study.sites)) < len(study.sites)


def _each_site_once(study: Study, reports: Reports) -> Reports:
    """Keep one mark of each site: the first that says it is done, or else the last."""
    counting = marked_sites(study, reports, "skipped")
    counting |= marked_sites(study, {vehicle: marks[::-1] for vehicle, marks in reversed([*reports.items()])}, "done")
    return {
        vehicle: [mark for mark in marks if not _is_site(study, mark) or counting[mark.stop] is mark]
        for vehicle, marks in reports.items()
    }
