"""`replan`, as the API and the command ask for it: in names, times of day and files."""

import math
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from ecoroute_core.plans.dispatch.amendments import Amendments
from ecoroute_core.plans.dispatch.changes import site_ids
from ecoroute_core.plans.dispatch.reports import read_reports, time_in, with_reports
from ecoroute_core.plans.evaluation.evaluator import evaluate_tours
from ecoroute_core.plans.given_routes import read_tours
from ecoroute_core.plans.period.plan_days import day_of_plan
from ecoroute_core.plans.plan import Plan, read_plan_document
from ecoroute_core.plans.storage.plan_files import refuse_broken_routes, refuse_other_town
from ecoroute_core.solvers.planner import Planner
from ecoroute_core.solvers.replanning.replanner import Replanner
from ecoroute_core.solvers.stopping import StoppingCriterion, default_workers
from ecoroute_core.study.schema.clock import format_clock, parse_clock
from ecoroute_core.study.study import Study
from ecoroute_core.study.tables.reader import MAX_TABLE_MB
from ecoroute_core.support.errors import InputError, suggestion
from ecoroute_core.support.files import read_bytes


def replan(
    study: Study,
    plan: Plan | str | Path,
    *,
    from_time: str | float | None = None,
    without: str | Iterable[str] = (),
    back: str | Iterable[str] = (),
    done: str | Path | Iterable[str | Path] = (),
    seconds: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
) -> Plan:
    """Change a plan as little as possible, so that it fits the study as it now is.

    Parameters
    ----------
    study
        From `load_study`.
    plan
        A plan, a plan file or a routes table. Vehicles that it has out of service stay so, and its past stays past.
    from_time
        ``"09:30"``, or minutes after midnight. What was begun before then is kept.
    without, back
        The vehicles to take out, and those to put back.
    done
        Tables from the drivers' phones. By default the rest of the day is planned from their last mark.
    seconds, iterations
        When each search for room stops; after 3,000 iterations if neither is given. Most changes need no search.
    seed, workers
        As for `solve`. The cores only find paths, so they do not bear on the plan.
    """
    stopping = StoppingCriterion(seconds, iterations, seed, default_workers() if workers is None else workers)
    return replan_with(
        Planner(day_of_plan(study, plan)), plan, stopping, from_time=from_time, without=without, back=back, done=done
    )


def replan_with(
    planner: Planner,
    given: Plan | str | Path,
    stopping: StoppingCriterion,
    *,
    from_time: str | float | None,
    without: str | Iterable[str],
    back: str | Iterable[str],
    done: str | Path | Iterable[str | Path],
) -> Plan:
    """Do what `replan` does, with a planner that may be watched."""
    study, planner.workers = planner.study, stopping.workers
    plan = _timed_plan(planner, given)
    name = "The plan" if isinstance(given, Plan) else Path(given).name
    refuse_broken_routes(plan, name)
    refuse_other_town(study, plan, name)
    amendments = _with_vehicles(Amendments(locks=Amendments.of(plan.dispatch).locks), plan, without, back)
    now = None if from_time is None else _minutes(plan, from_time)
    refuse_earlier_time(amendments, now)
    paths = [Path(path) for path in ([done] if isinstance(done, str | Path) else done)]
    files = ((path.name, read_bytes(path, MAX_TABLE_MB)) for path in paths)
    planned = {site for route in plan.routes for site in site_ids(route)}
    reports = read_reports(files, study, plan, date=str(plan.issue.date) if plan.issue else "", gone=planned)
    if reports:
        amendments = with_reports(amendments, study, plan, reports, now)
    elif now is not None:
        amendments = amendments.locking(now=now)
    replanner = Replanner(planner, plan, amendments.locks, replace(stopping, workers=1))
    return amendments.noted_in(replanner.replanned(reports))


def refuse_earlier_time(amendments: Amendments, now: float | None) -> None:
    """Refuse to plan again what already counts as done."""
    if now is not None and (earliest := amendments.locks.now) is not None and now < earliest:
        raise InputError(
            f"The work until {format_clock(earliest)} counts as done. Give a later time, or go back to an earlier plan."
        )


def _timed_plan(planner: Planner, given: Plan | str | Path) -> Plan:
    """Read a plan. Routes that come without times are timed first."""
    if not isinstance(given, Plan) and Path(given).suffix.lower() == ".json":
        given = Plan.load(given) if "totals" in read_plan_document(Path(given)) else given
    if isinstance(given, Plan) and all(route.replay for route in given.routes):
        return given
    tours = read_tours(planner.model, given, skip_unknown=isinstance(given, Plan) or Path(given).suffix == ".json")
    timed = evaluate_tours(planner.model, tours, None)
    return timed.model_copy(update={"dispatch": given.dispatch}) if isinstance(given, Plan) else timed


def _minutes(plan: Plan, typed: str | float) -> float:
    try:
        minutes = parse_clock(typed) if isinstance(typed, str) else float(typed)
    except ValueError as error:
        raise InputError(f"The time to plan from: found {typed!r}; {error}.") from None
    if not 0 <= minutes < math.inf:
        raise InputError(f"The time to plan from: found {typed!r}; give minutes after midnight, or HH:MM.")
    return time_in(plan, minutes)


def _with_vehicles(
    amendments: Amendments, plan: Plan, without: str | Iterable[str], back: str | Iterable[str]
) -> Amendments:
    routes = {route.vehicle: route for route in plan.routes}
    for vehicle in [back] if isinstance(back, str) else back:
        if vehicle not in amendments.locks.retired:
            out = ", ".join(sorted(amendments.locks.retired)) or "none"
            raise InputError(f"'{vehicle}' is not out of service in this plan. Those that are: {out}.")
        amendments = amendments.putting_back(vehicle)
    for vehicle in [without] if isinstance(without, str) else without:
        if vehicle in routes:
            amendments = amendments.taking_out(routes[vehicle])
        elif vehicle not in amendments.locks.retired:
            raise InputError(f"The plan has no vehicle '{vehicle}'. {suggestion(vehicle, routes)}")
    return amendments
