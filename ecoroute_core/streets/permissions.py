"""Everything that decides where and how fast one vehicle type drives. Types with equal permissions share legs."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from ecoroute_core.streets.access import Access, Driver, Passage
from ecoroute_core.streets.conditions import DAYS, WORKING_DAYS, Size
from ecoroute_core.streets.network import Network
from ecoroute_core.streets.tags import Tags, allows_stopping, is_yard_road, truck_speed_kmh
from ecoroute_core.study.clock import Span
from ecoroute_core.study.drawn_rules import DrawnRule
from ecoroute_core.study.rows import VehicleType
from ecoroute_core.study.settings import Rules
from ecoroute_core.study.study import Study
from ecoroute_core.support.cache import digest

DIRECTIONS = ("forward", "backward")


class WayRule(NamedTuple):
    """One direction of a way."""

    passage: Passage
    speed_kmh: float


class TurnRule(NamedTuple):
    """A restriction of the street file that binds the vehicle."""

    restriction: int
    rule: str
    times: tuple[Span, ...]


@dataclass(frozen=True)
class Permissions:
    """The street file's signs and the study's rules, as they bear on one vehicle type."""

    ways: tuple[tuple[WayRule, ...], ...]  # by tag set, then direction
    barriers: tuple[tuple[int, Passage], ...]
    turns: tuple[TurnRule, ...]
    drawn: tuple[tuple[int, DrawnRule], ...]  # with their number in the file
    rules: Rules
    unreadable: tuple[str, ...] = field(compare=False, repr=False)

    @cached_property
    def key(self) -> str:
        """A fingerprint."""
        return digest(self)


def permissions_of(vehicle: VehicleType, study: Study, network: Network) -> Permissions:
    """Read every sign for a vehicle type."""
    rules = study.settings.rules
    driver = Driver(
        Size(vehicle.gross_t or 0, vehicle.width_m or 0, vehicle.height_m or 0),
        vehicle.alleys,
        vehicle.shift,
        frozenset([DAYS.index(rules.weekday.lower())]) if rules.weekday else WORKING_DAYS,
        rules.private_streets == "destination",
    )
    # The top speed must hold in the freest hour too.
    top_kmh = (vehicle.speed_kmh or float("inf")) / max([1, *study.settings.traffic.values()])

    def way_rule(tags: Tags, direction: str) -> WayRule:
        return WayRule(
            driver.on_way(tags, direction), min(top_kmh, truck_speed_kmh(tags, direction, heavy=driver.heavy))
        )

    return Permissions(
        ways=tuple(tuple(way_rule(tags, direction) for direction in DIRECTIONS) for tags in network.tag_sets),
        barriers=tuple((node, driver.at_barrier(tags)) for node, tags in network.node_tags.items()),
        turns=tuple(
            TurnRule(number, rule, times)
            for number, restriction in enumerate(network.restrictions)
            for rule, times in driver.turn_rules(restriction["tags"])
        ),
        drawn=tuple(
            (number, rule)
            for number, rule in enumerate(study.drawn_rules, 1)
            if vehicle.type in (rule.vehicle_types or [vehicle.type])
        ),
        rules=rules,
        unreadable=tuple(sorted(driver.unreadable)),
    )


def is_collection_street(tags: Tags) -> bool:
    """Tell whether bins beside a way belong to it: not so for a driveway, a private road or a motorway."""
    smallest = Driver(Size(0, 0, 0), True, (0, 1440), WORKING_DAYS, may_enter_private=False)
    heavy = Driver(Size(3.6, 0, 0), True, (0, 1440), WORKING_DAYS, may_enter_private=False)
    passages = (driver.on_way(tags, direction) for driver in (smallest, heavy) for direction in DIRECTIONS)
    return allows_stopping(tags) and not is_yard_road(tags) and any(access != Access.CLOSED for access, _ in passages)
