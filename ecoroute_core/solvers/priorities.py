"""Choosing which sites to leave out, where the search in hand would not look far enough by itself."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from ecoroute_core.plans.tours import Tour
from ecoroute_core.problem.compiled_problem import CompiledProblem
from ecoroute_core.problem.model import Model, model_of
from ecoroute_core.solvers.annealer import Annealer
from ecoroute_core.solvers.literature.published import Published
from ecoroute_core.solvers.sisr.search import search
from ecoroute_core.solvers.stopping import Callbacks, Outcome, StoppingCriterion
from ecoroute_core.solvers.subproblem import Subproblem
from ecoroute_core.support.cache import Array

CHOOSING_SHARE = 0.3  # of a published method's budget
ROOM_ITERATIONS = 300


def choose_then_search(
    method: Published,
    compiled: CompiledProblem,
    start: Sequence[Tour],
    sites: Collection[int],
    stopping: StoppingCriterion,
    callbacks: Callbacks,
    *,
    warm: bool,
) -> Outcome:
    """Run a published method. None knows priorities, so the default method first settles what is left out."""
    annealer = Annealer(compiled, stopping.seed)
    annealer.begin(start, sites)
    if not annealer.fitness.unserved:
        return method(compiled, annealer.tours(), sites, stopping, callbacks, warm=warm)
    chosen = search(compiled, start, sites, stopping.part(CHOOSING_SHARE), callbacks.part(0, CHOOSING_SHARE), warm=warm)
    served = set(sites).intersection(stop for tour in chosen.tours for stop in tour.stops)
    rest = stopping.part(1 - CHOOSING_SHARE), callbacks.part(CHOOSING_SHARE, 1 - CHOOSING_SHARE)
    outcome = method(compiled, chosen.tours, served, *rest, warm=warm)
    annealer.begin(outcome.tours, sites)
    return Outcome(annealer.tours(), annealer.fitness, chosen.iterations + outcome.iterations)


def make_room(whole: Subproblem, tours: Sequence[Tour], points: Array, batch: int, callbacks: Callbacks) -> list[Tour]:
    """Let waiting sites displace those of a lower priority in any district, about `batch` of each at a time."""
    model, untried, tried = model_of(whole.study), list(tours), list[Tour]()
    priorities = np.array([site.priority for site in model.study.sites])
    while untried and not callbacks.stop.is_set():
        served = _sites_of(model, [*untried, *tried])
        waiting = np.setdiff1d(list(whole.sites), served).astype(int)
        waiting = waiting[priorities[waiting] > priorities[served].min(initial=model.top_priority)]
        first, donors = _most_urgent(model, waiting[np.argsort(-priorities[waiting], kind="stable")], untried)
        if not donors:
            break
        away = np.linalg.norm(points - points[first], axis=1)
        donors.sort(key=lambda tour: min((priorities[site], away[site]) for site in _sites_of(model, [tour])))
        del donors[1 + int(np.searchsorted(np.cumsum([len(tour.stops) for tour in donors]), batch)) :]
        urgent = waiting[np.lexsort((away[waiting], -priorities[waiting]))][:batch].tolist()
        district, names = tuple(sorted({*urgent, *_sites_of(model, donors)})), {tour.vehicle for tour in donors}
        part = replace(
            whole,
            objective=replace(whole.objective, limits={}),  # serving comes before the caps
            district=district,
            counts={vehicle.type: 0 for vehicle in model.study.fleet} | Counter(tour.type for tour in donors),
            pins=tuple(pinned for pinned in whole.pins if pinned.vehicle in names),
            built=None,
        )
        stopping = StoppingCriterion(iterations=ROOM_ITERATIONS, seed=whole.stopping.seed)
        wanted = set(whole.sites).intersection(district)
        tried += search(part.compiled(), donors, wanted, stopping, Callbacks(stop=callbacks.stop), warm=True).tours
        untried = [tour for tour in untried if tour not in donors]
    return untried + tried


def _most_urgent(model: Model, waiting: Array, tours: Sequence[Tour]) -> tuple[int, list[Tour]]:
    """Find the first waiting site that some tours could take in place of lesser ones, and those tours."""
    sites = model.study.sites
    lowest = [min((sites[site].priority for site in _sites_of(model, [tour])), default=np.inf) for tour in tours]
    for site in waiting.tolist():
        able = {(each.vehicle.type, each.depot) for each in model.vehicle_classes if model.may_serve(each, site)}
        if donors := [
            tour
            for tour, priority in zip(tours, lowest, strict=True)
            if priority < sites[site].priority and (tour.type, tour.stops[0]) in able
        ]:
            return site, donors
    return 0, []


def _sites_of(model: Model, tours: Collection[Tour]) -> list[int]:
    return [stop for tour in tours for stop in tour.stops if stop < model.site_count]
