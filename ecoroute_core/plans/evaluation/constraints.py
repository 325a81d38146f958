"""Checking driven tours against the hard rules in `plans.rules`."""

from collections.abc import Iterator, Sequence

from ecoroute_core.plans.evaluation.driven_tour import DrivenTour
from ecoroute_core.plans.plan import Violation
from ecoroute_core.plans.rules.fleet_rules import FLEET_RULES
from ecoroute_core.plans.rules.route_rules import ROUTE_RULES
from ecoroute_core.plans.rules.rule import Fault, HardRule
from ecoroute_core.plans.rules.stop_rules import LEGAL_PATH, STOP_RULES


def fleet_violations(tours: Sequence[DrivenTour]) -> list[Violation]:
    """List every rule broken by each tour, and by the tours together."""
    found = [[(rule.kind, fault) for rule, fault in tour_faults(tour)] for tour in tours]
    for fleet_rule in FLEET_RULES:
        for number, fault in fleet_rule.check(tours):
            found[number].append((fleet_rule.kind, fault))
    return [
        Violation(
            kind=kind,
            vehicle=tour.vehicle,
            stop=None if fault.stop is None else tour.model.study.places[fault.stop].id,
            message=fault.message,
        )
        for tour, faults in zip(tours, found, strict=True)
        for kind, fault in faults
    ]


def tour_faults(tour: DrivenTour) -> Iterator[tuple[HardRule, Fault]]:
    """Give every rule that one tour breaks: stops left out, then the stops in driving order, then the whole day."""
    yield from _faults(tour, [LEGAL_PATH])
    if tour.labels:
        yield from sorted(_faults(tour, STOP_RULES), key=lambda found: found[1].position or 0)
        yield from _faults(tour, ROUTE_RULES)


def _faults(tour: DrivenTour, rules: Sequence[HardRule]) -> Iterator[tuple[HardRule, Fault]]:
    return ((rule, fault) for rule in rules for fault in rule.check(tour))
