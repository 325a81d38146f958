"""Large studies, a district at a time, so that no matrix grows with the square of the city.

A district is some neighbouring routes and their sites. After each round the routes are grouped anew, which puts the
old borders inside the new districts.
"""

import math
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from ecoroute_core.plans.evaluator import totals_of
from ecoroute_core.plans.tours import Tour
from ecoroute_core.problem.building import build_instance
from ecoroute_core.problem.day import Day
from ecoroute_core.problem.goal import Goal
from ecoroute_core.solvers.brief import Brief, day_of
from ecoroute_core.solvers.caps import cap_use, kernel_limits
from ecoroute_core.solvers.chain import Rank
from ecoroute_core.solvers.nearest import nearest_neighbour
from ecoroute_core.solvers.running import Effort, Outcome, Watch
from ecoroute_core.solvers.searching import Searcher, Task
from ecoroute_core.support.cache import Array
from ecoroute_core.support.progress import Progress, Reporter

WHOLE_UP_TO_SITES = 1500
DISTRICT_SITES = 650
LEAST_ROUTES = 3  # in a district, so that long routes can still trade sites
# On streets each round needs new matrices, which take longer than the search.
ROUNDS_ON_STREETS, ROUNDS_ON_LINES = 3, 6


def is_large(day: Day) -> bool:
    """Tell whether a study is planned in districts."""
    return day.site_count > WHOLE_UP_TO_SITES


def first_tours(day: Day, report: Reporter) -> list[Tour]:
    """Make the nearest-neighbour plan district by district. A crew with time left goes on in the next."""
    points = _site_points(day)
    parts = _bisect(points, np.ones(day.site_count), math.ceil(day.site_count / DISTRICT_SITES), 0.0)
    left = Counter({vehicle.type: vehicle.count for vehicle in day.study.fleet})
    tours: list[Tour] = []
    carried: list[int] = []
    for number, part in enumerate(parts):

        def within(progress: Progress, number: int = number) -> None:
            report(Progress("Finding legal paths, district by district", (number + (progress.share or 0)) / len(parts)))

        within(Progress(""))
        district = tuple(sorted([*carried, *part.tolist()]))
        built = build_instance(day, within, district)
        brief = Brief(day.study, Goal({"distance": 1}, {}), {"co2": 1}, district, dict(left), built=built)
        found = sorted(nearest_neighbour(brief.instance()), key=lambda tour: -len(tour.stops))
        carried = _sites_of(day, [found.pop()]) if found and number + 1 < len(parts) else []
        tours += found
        left.subtract(tour.type for tour in found)
    return tours


def search_in_districts(searcher: Searcher, task: Task, watch: Watch) -> Outcome:
    """Improve a plan in rounds. The effort is shared out so that the searching lasts as long as was asked."""
    day, effort = day_of(task.brief.study), task.effort.part(1)
    rounds = ROUNDS_ON_STREETS if day.study.street_file else ROUNDS_ON_LINES
    tours, iterations = list(task.start), 0
    for number in range(rounds):
        if watch.stop.is_set() and number:
            break
        tasks = _district_tasks(day, task, tours, number)
        waves = math.ceil(len(tasks) / effort.workers)
        seconds = effort.seconds and effort.seconds / rounds / waves
        count = effort.iterations and math.ceil(effort.iterations / rounds / waves)
        tasks = [
            part._replace(
                effort=Effort(seconds, count, (effort.seed * rounds + number) * len(tasks) + index),
                warm=task.warm or number > 0,
            )
            for index, part in enumerate(tasks)
        ]

        def finished(done: int, number: int = number, total: int = len(tasks)) -> None:
            watch.report(Progress("Planning district by district", (number + done / total) / rounds))

        outcomes = searcher.run_all(tasks, [Watch(stop=watch.stop)] * len(tasks), finished)
        tours = [tour for outcome in outcomes for tour in outcome.tours]
        iterations += sum(outcome.iterations for outcome in outcomes) // effort.workers
        if watch.improved:
            watch.improved(tours.copy)
    ranks = [outcome.rank for outcome in outcomes]
    return Outcome(tours, Rank(*(sum(column) for column in zip(*ranks, strict=True))), iterations)


def _district_tasks(day: Day, whole: Task, tours: Sequence[Tour], round_number: int) -> list[Task]:
    """Group routes and unserved sites by where they lie, and share out the spare vehicles and the caps."""
    brief, points, wanted = whole.brief, _site_points(day), set(whole.sites)
    tours = [tour for tour in tours if _sites_of(day, [tour])]
    members = [_sites_of(day, [tour]) for tour in tours]
    members += [[site] for site in sorted(wanted.difference(*members))]
    centres, sizes = (
        np.array([points[sites].mean(axis=0) for sites in members]),
        np.array([len(sites) for sites in members]),
    )
    # Turning the cuts by the golden angle, and varying their number, never gives the same borders twice.
    district_sites = max(DISTRICT_SITES, LEAST_ROUTES * sizes.sum() / max(1, len(tours)) * bool(tours))
    groups = _bisect(
        centres,
        sizes,
        math.ceil(sizes.sum() / min(district_sites, WHOLE_UP_TO_SITES)) + round_number % 2,
        2.4 * round_number,
    )
    group_tours = [[tours[member] for member in group if member < len(tours)] for group in groups]
    unserved = np.array([(group >= len(tours)).sum() for group in groups])
    counts = _share_vehicles(
        whole, group_tours, unserved if unserved.any() else np.array([sizes[group].sum() for group in groups])
    )
    goal = brief.goal
    if unserved.any() and not any(count > 0 for count in _spare(whole, tours).values()):
        goal = replace(goal, fewest_vehicles=True)  # to free a vehicle for the next round
    spent = _share_caps(day, brief, group_tours)
    tasks = []
    for group, own_tours, own_counts, own_spent in zip(groups, group_tours, counts, spent, strict=True):
        district, names = (
            tuple(sorted({site for member in group for site in members[member]})),
            {tour.vehicle for tour in own_tours},
        )
        holds = tuple(hold for hold in brief.holds if hold.vehicle in names)
        own = replace(brief, goal=goal, district=district, counts=own_counts, spent=own_spent, holds=holds, built=None)
        tasks.append(Task(own, own_tours, wanted.intersection(district), whole.effort, whole.warm))
    return tasks


def _spare(whole: Task, tours: Sequence[Tour]) -> Counter[str]:
    brief, working = whole.brief, {tour.vehicle for tour in tours}
    spare = Counter(brief.counts or {vehicle.type: vehicle.count for vehicle in brief.study.fleet})
    spare.subtract(
        [
            *(tour.type for tour in tours),
            *(hold.type for hold in brief.holds if hold.retired and hold.vehicle not in working),
        ]
    )
    return spare


def _share_vehicles(whole: Task, group_tours: list[list[Tour]], needs: Array) -> list[dict[str, int]]:
    """Give each district the vehicles it uses, and spare ones by its need. A fleet that has shrunk takes some back."""
    spare = _spare(whole, [tour for tours in group_tours for tour in tours])
    counts = [{name: sum(tour.type == name for tour in tours) for name in spare} for tours in group_tours]
    given = np.zeros(len(counts))
    for name, vehicles in spare.items():
        for _ in range(vehicles):
            neediest = int((needs / (given + 1)).argmax())
            counts[neediest][name] += 1
            given[neediest] += 1
        for _ in range(-vehicles):
            max(counts, key=lambda own: own[name])[name] -= 1
    return counts


def _share_caps(day: Day, brief: Brief, group_tours: list[list[Tour]]) -> list[tuple[float, ...]]:
    """Let each district keep what it uses of a cap, and give it a part of the fleet's slack or excess by its CO2."""
    if not brief.goal.limits:
        return [brief.spent] * len(group_tours)
    totals = [totals_of(day, tours) for tours in group_tours]
    use = np.array([cap_use(brief.goal, each) for each in totals])
    excess = use.sum(axis=0) + brief.spent - kernel_limits(brief.goal)
    shares = np.array([each.co2_kg + 1e-9 for each in totals])
    allowed = use - np.outer(shares / shares.sum(), excess)
    return [tuple(row) for row in (kernel_limits(brief.goal) - allowed).tolist()]


def _sites_of(day: Day, tours: Collection[Tour]) -> list[int]:
    return [stop for tour in tours for stop in tour.stops if stop < day.site_count]


def _site_points(day: Day) -> Array:
    points = np.array(day.study.positions[: day.site_count])
    if day.study.street_file:
        points[:, 0] *= math.cos(math.radians(np.median(points[:, 1])))
    return points


def _bisect(points: Array, weights: Array, parts: int, angle: float) -> list[Array]:
    """Cut points into compact groups of equal weight, each cut across the longer of two turned axes."""
    turned = points @ np.array([[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]])

    def cut(members: Array, parts: int) -> list[Array]:
        if parts == 1 or len(members) == 1:
            return [members]
        members = members[np.argsort(turned[members, turned[members].std(axis=0).argmax()], kind="stable")]
        loads = weights[members].cumsum()
        middle = int(np.abs(loads[:-1] - loads[-1] * (parts // 2) / parts).argmin()) + 1
        return [*cut(members[:middle], parts // 2), *cut(members[middle:], parts - parts // 2)]

    return cut(np.arange(len(points)), parts)
