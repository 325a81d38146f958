"""Large studies, a district at a time, so that no matrix grows with the square of the city.

A district is some neighbouring routes and their sites. After each round the routes are grouped anew, which puts the
old borders inside the new districts.
"""

import math
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from ecoroute_core.plans.evaluation.evaluator import totals_of
from ecoroute_core.plans.tours import Tour
from ecoroute_core.problem.compiled_problem import compile_problem
from ecoroute_core.problem.model import Model, model_of
from ecoroute_core.problem.objective import Objective
from ecoroute_core.solvers.annealer import Fitness
from ecoroute_core.solvers.cap_advice import cap_use, kernel_limits
from ecoroute_core.solvers.methods import Searcher
from ecoroute_core.solvers.nearest_neighbour import nearest_neighbour
from ecoroute_core.solvers.stopping import Callbacks, Outcome, StoppingCriterion
from ecoroute_core.solvers.subproblem import Subproblem
from ecoroute_core.support.cache import Array
from ecoroute_core.support.progress import Progress, Reporter

WHOLE_UP_TO_SITES = 1500
DISTRICT_SITES = 650
MIN_ROUTES = 3  # in a district, so that long routes can still trade sites
# On streets each round needs new matrices, which take longer than the search.
ROUNDS_ON_STREETS, ROUNDS_ON_LINES = 3, 6


def is_large(model: Model) -> bool:
    """Tell whether a study is planned in districts."""
    return model.site_count > WHOLE_UP_TO_SITES


def first_tours(model: Model, report: Reporter) -> list[Tour]:
    """Make the nearest-neighbour plan district by district. A crew with time left goes on in the next."""
    points = _site_points(model)
    parts = _bisect(points, np.ones(model.site_count), math.ceil(model.site_count / DISTRICT_SITES), 0.0)
    left = Counter({vehicle.type: vehicle.count for vehicle in model.study.fleet})
    tours: list[Tour] = []
    carried: list[int] = []
    for number, part in enumerate(parts):

        def within(progress: Progress, number: int = number) -> None:
            report(Progress("Finding legal paths, district by district", (number + (progress.share or 0)) / len(parts)))

        within(Progress(""))
        district = tuple(sorted([*carried, *part.tolist()]))
        built = compile_problem(model, within, district)
        subproblem = Subproblem(
            model.study, Objective({"distance": 1}, {}), {"co2": 1}, district, dict(left), built=built
        )
        found = sorted(nearest_neighbour(subproblem.compiled()), key=lambda tour: -len(tour.stops))
        carried = _sites_of(model, [found.pop()]) if found and number + 1 < len(parts) else []
        tours += found
        left.subtract(tour.type for tour in found)
    return tours


def search_in_districts(searcher: Searcher, subproblem: Subproblem, callbacks: Callbacks) -> Outcome:
    """Improve a plan in rounds. The budget is shared out so that the searching lasts as long as was asked."""
    model, stopping = model_of(subproblem.study), subproblem.stopping.part(1)
    rounds = ROUNDS_ON_STREETS if model.study.street_file else ROUNDS_ON_LINES
    tours, iterations = list(subproblem.start), 0
    for number in range(rounds):
        if callbacks.stop.is_set() and number:
            break
        subproblems = _districts(model, subproblem, tours, number)
        waves = math.ceil(len(subproblems) / stopping.workers)
        seconds = stopping.seconds and stopping.seconds / rounds / waves
        count = stopping.iterations and math.ceil(stopping.iterations / rounds / waves)
        subproblems = [
            replace(
                part,
                stopping=StoppingCriterion(
                    seconds, count, (stopping.seed * rounds + number) * len(subproblems) + index
                ),
                warm=subproblem.warm or number > 0,
            )
            for index, part in enumerate(subproblems)
        ]

        def finished(done: int, number: int = number, total: int = len(subproblems)) -> None:
            callbacks.report(Progress("Planning district by district", (number + done / total) / rounds))

        outcomes = searcher.run_all(subproblems, [Callbacks(stop=callbacks.stop)] * len(subproblems), finished)
        tours = [tour for outcome in outcomes for tour in outcome.tours]
        iterations += sum(outcome.iterations for outcome in outcomes) // stopping.workers
        if callbacks.improved:
            callbacks.improved(tours.copy)
    fitnesses = [outcome.fitness for outcome in outcomes]
    return Outcome(tours, Fitness(*(sum(column) for column in zip(*fitnesses, strict=True))), iterations)


def _districts(model: Model, whole: Subproblem, tours: Sequence[Tour], round_number: int) -> list[Subproblem]:
    """Group routes and unserved sites by where they lie, and share out the spare vehicles and the caps."""
    subproblem, points, wanted = whole, _site_points(model), set(whole.sites)
    tours = [tour for tour in tours if _sites_of(model, [tour])]
    members = [_sites_of(model, [tour]) for tour in tours]
    members += [[site] for site in sorted(wanted.difference(*members))]
    centres = np.array([points[sites].mean(axis=0) for sites in members])
    sizes = np.array([len(sites) for sites in members])
    # Turning the cuts by the golden angle, and varying their number, never gives the same borders twice.
    district_sites = max(DISTRICT_SITES, MIN_ROUTES * sizes.sum() / max(1, len(tours)) * bool(tours))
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
    objective = subproblem.objective
    if unserved.any() and not any(count > 0 for count in _spare(whole, tours).values()):
        objective = replace(objective, fewest_vehicles=True)  # to free a vehicle for the next round
    spent = _share_caps(model, subproblem, group_tours)
    subproblems = []
    for group, own_tours, own_counts, own_spent in zip(groups, group_tours, counts, spent, strict=True):
        district = tuple(sorted({site for member in group for site in members[member]}))
        names = {tour.vehicle for tour in own_tours}
        pins = tuple(pinned for pinned in subproblem.pins if pinned.vehicle in names)
        own = replace(
            subproblem,
            objective=objective,
            district=district,
            counts=own_counts,
            spent=own_spent,
            pins=pins,
            built=None,
        )
        subproblems.append(replace(own, start=own_tours, sites=wanted.intersection(district)))
    return subproblems


def _spare(whole: Subproblem, tours: Sequence[Tour]) -> Counter[str]:
    subproblem, working = whole, {tour.vehicle for tour in tours}
    spare = Counter(subproblem.counts or {vehicle.type: vehicle.count for vehicle in subproblem.study.fleet})
    spare.subtract(
        [
            *(tour.type for tour in tours),
            *(pinned.type for pinned in subproblem.pins if pinned.retired and pinned.vehicle not in working),
        ]
    )
    return spare


def _share_vehicles(whole: Subproblem, group_tours: list[list[Tour]], needs: Array) -> list[dict[str, int]]:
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


def _share_caps(model: Model, subproblem: Subproblem, group_tours: list[list[Tour]]) -> list[tuple[float, ...]]:
    """Let each district keep what it uses of a cap, and give it a part of the fleet's slack or excess by its CO2."""
    if not subproblem.objective.limits:
        return [subproblem.spent] * len(group_tours)
    totals = [totals_of(model, tours) for tours in group_tours]
    use = np.array([cap_use(subproblem.objective, each) for each in totals])
    excess = use.sum(axis=0) + subproblem.spent - kernel_limits(subproblem.objective)
    shares = np.array([each.co2_kg + 1e-9 for each in totals])
    allowed = use - np.outer(shares / shares.sum(), excess)
    return [tuple(row) for row in (kernel_limits(subproblem.objective) - allowed).tolist()]


def _sites_of(model: Model, tours: Collection[Tour]) -> list[int]:
    return [stop for tour in tours for stop in tour.stops if stop < model.site_count]


def _site_points(model: Model) -> Array:
    points = np.array(model.study.positions[: model.site_count])
    if model.study.street_file:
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
