"""Choosing how many vehicles of each type go out, by successive halving: annealing seldom changes the mix itself."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ecoroute_core.solvers.annealer import Annealer
from ecoroute_core.solvers.kernel.state import BEST, WORKING
from ecoroute_core.solvers.sisr.fleet_estimate import promising_mixes
from ecoroute_core.solvers.sisr.run import COOL, Run
from ecoroute_core.support.cache import Array


class Round(NamedTuple):
    """One round of the race."""

    share: float  # of the budget
    hottest: float
    easing: float  # how far caps are eased for plans that rough
    stay: float  # the share of the field that goes on from the round before
    join: float  # newcomers, as a share of the field
    absent_penalty: float  # for each site left out, in mean costs of a site


ROUNDS = (
    Round(0.12, 0.4, 0.06, 0, 1, 2),
    Round(0.16, 0.4, 0.04, 0.4, 0.8, 4),
    Round(0.16, 0.4, 0.02, 0.5, 0.3, 12),
    Round(0.14, 0.3, 0.01, 0.4, 0, 12),
)
ITERATIONS_PER_SITE = 10  # that a mix needs in the first round
MIN_FIELD, MAX_FIELD = 3, 12
MAX_LAG = 0.1  # a mix that costs this much more than the leader is out
MISS_PENALTY = 1.5  # on a cap's scaled excess; the reference plan costs 1
HOPELESS_SHARE = 0.08  # of the sites: a mix that leaves out more is not searched further


@dataclass(eq=False)
class Entrant:
    """One mix of vehicles in the race."""

    mix: Array  # the most vehicles, by fleet row
    stops: list[Array]  # where its search has got to
    absent: int = 0  # sites that it leaves out and the best plan does not
    score: float = math.inf  # its penalised cost


def race_mixes(run: Run) -> Entrant:
    """Search with promising mixes for a moment each, then for longer with the better ones. Return the winner.

    Newcomers join in later rounds: the estimate gets better with the leader's plan, and so does their start.
    """
    annealer, sites = run.annealer, run.annealer.indices_of(run.sites)
    entrants = [Entrant(annealer.mix(), annealer.stop_lists(BEST))]
    field = np.clip(ROUNDS[0].share * run.worth / (ITERATIONS_PER_SITE * len(sites)), MIN_FIELD, MAX_FIELD)
    tried, leader = {entrants[0].mix.tobytes()}, entrants[0]
    for stage in ROUNDS:
        ends = run.spent + stage.share
        if run.spent >= 1:
            break
        entrants = entrants[: max(2, round(stage.stay * field))]
        entrants += [leader] * (leader not in entrants)
        if not stage.join:  # the leader may yet miss a cap, so the best plan that meets them is improved too
            annealer.begin(run.best, run.sites)
            safe = Entrant(annealer.mix(), annealer.stop_lists(BEST))
            entrants += [safe] * all((safe.mix != entrant.mix).any() for entrant in entrants)
        if stage.join:
            annealer.lay(leader.stops, run.sites)
            mixes = [mix for mix in promising_mixes(annealer, sites) if mix.tobytes() not in tried]
            for mix in mixes[: round(stage.join * field)]:
                tried.add(mix.tobytes())
                entrants.append(Entrant(mix, _handed_over(annealer, leader.stops, mix)))
        elif len(entrants) == 1:
            break
        for number, entrant in enumerate(reversed(entrants)):
            if run.spent < 1:
                _search(run, entrant, (ends - run.spent) / (len(entrants) - number), stage)
        entrants.sort(key=lambda entrant: entrant.score)
        leader = min(entrants, key=lambda entrant: entrant.absent)
        distinct = {entrant.mix.tobytes(): entrant for entrant in reversed(entrants)}.values()
        entrants = [each for each in entrants if each in distinct and each.score <= leader.score * (1 + MAX_LAG)]
    return leader


def _search(run: Run, entrant: Entrant, share: float, stage: Round) -> None:
    annealer, ends = run.annealer, run.spent + share

    def absent() -> int:
        return max(0, int(annealer.state["absent"]) - run.fitness.unserved)

    with annealer.held_to(entrant.mix):
        annealer.search.caps["penalty"] = annealer.search.caps["penalty"].clip(0, MISS_PENALTY)
        annealer.lay(entrant.stops, run.sites)
        if absent():
            run.cool(share / 3, stage.hottest, stage.hottest, until=lambda: not absent(), easing=1)
        if absent() <= HOPELESS_SHARE * len(run.sites):
            run.cool(ends - run.spent, stage.hottest, COOL, easing=stage.easing)
        entrant.stops, entrant.mix, entrant.absent = annealer.stop_lists(WORKING), annealer.mix(WORKING), absent()
        cost = annealer.penalised_cost(np.full(len(annealer.search.caps), MISS_PENALTY))[1]
        entrant.score = cost * (1 + stage.absent_penalty * entrant.absent / len(run.sites))


def _handed_over(annealer: Annealer, start: list[Array], mix: Array) -> list[Array]:
    """Give the work of the vehicles that a mix lacks to its new ones. What is left over is inserted anew."""
    problem = annealer.compiled.problem
    own = problem.vehicle_classes[annealer.rows(WORKING)[0]["vehicle_class"]]
    stops, room, orphans = list(start), mix.copy(), []
    for number in sorted(range(len(stops)), key=lambda number: (not own["fixed"][number], -len(stops[number]))):
        if len(stops[number]) and room[own["fleet_row"][number]]:
            room[own["fleet_row"][number]] -= 1
        elif len(stops[number]):
            orphans.append(stops[number][stops[number]["stop"] < len(problem.sites)])  # the new one fills up elsewhere
            stops[number] = stops[number][:0]
    for number in np.argsort(-np.minimum(own["volume_m3"], own["payload_kg"]), kind="stable"):
        if orphans and room[own["fleet_row"][number]] and not len(stops[number]):
            room[own["fleet_row"][number]] -= 1
            stops[number] = orphans.pop(0)
    return stops
