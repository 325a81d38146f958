"""What the tags of a way, a barrier or a turn restriction mean for one vehicle."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple

from ecoroute_core.streets.rules.conditions import ALL_DAY, Calendar, Clause, Size, covers, parse_conditional
from ecoroute_core.streets.rules.tags import CLOSED_UNLESS_SIGNED, METRES, TONNES, Tags, is_access_road, quantity
from ecoroute_core.study.schema.clock import DAY_MIN, Span

HEAVY_ABOVE_T = 3.5
_OPEN_VALUES = {"yes", "designated", "permissive", "official", "unknown", "public", "lane"}
_DESTINATION_VALUES = {"destination", "delivery", "customers", "customer", "discouraged", "loading", "local"}
_PRIVATE_VALUES = {"private", "permit", "residents", "restricted", "staff", "employees"}
_CLOSED_VALUES = {"no", "agricultural", "forestry", "emergency", "military", "psv", "bus", "taxi", "disabled"}
_NO_LIMIT = {"none", "no", "default", "below_default", "unsigned", "no_sign", "no_indications"}
_PASSABLE_BARRIERS = {
    *("no", "cattle_grid", "border_control", "toll_booth", "sally_port", "entrance", "arch", "height_restrictor"),
    *("gate", "lift_gate", "swing_gate", "sliding_gate", "bump_gate"),
}


class Access(IntEnum):
    """Who may pass, from the most open to the least."""

    OPEN = 0
    DESTINATION = 1
    CLOSED = 2


class Passage(NamedTuple):
    """Access over a working day: what holds in general, and the daily periods of closure on top of it."""

    access: Access
    closed_during: tuple[Span, ...] = ()


@dataclass(frozen=True)
class AccessProfile:
    """Reads signs for one vehicle. Where a sign is unclear, it takes the stricter meaning and notes the tag."""

    size: Size
    fits_alleys: bool
    shift: Span
    calendar: Calendar
    may_enter_private: bool
    unreadable: set[str] = field(default_factory=set, compare=False)

    @property
    def heavy(self) -> bool:
        """Whether signs for heavy goods vehicles apply."""
        return self.size.gross_t > HEAVY_ABOVE_T

    @property
    def modes(self) -> tuple[str, ...]:
        """The classes that the vehicle belongs to, the most specific first."""
        return "hgv" if self.heavy else "motorcar", "motor_vehicle", "vehicle"

    def on_way(self, tags: Tags, direction: str) -> Passage:
        """Judge a way in the direction `forward` or `backward`."""
        if tags.get("service") == "emergency_access" or (tags.get("service") == "alley" and not self.fits_alleys):
            return Passage(Access.CLOSED)
        needs_sign = tags["highway"] in CLOSED_UNLESS_SIGNED
        keys = _with_direction(self.modes if needs_sign else (*self.modes, "access"), direction)
        least = Access.DESTINATION if is_access_road(tags) else Access.OPEN

        def access_at(minute: float) -> Access:
            signed = self._signed(tags, keys, minute, self._access, Access.CLOSED if needs_sign else Access.OPEN)
            return max(least, signed, self._limits(tags, direction, minute), self._one_way(tags, direction, minute))

        return self._over_the_day(tags, access_at)

    def at_barrier(self, tags: Tags) -> Passage:
        """Judge a node on a way."""
        passable = (
            tags.get("barrier", "no") in _PASSABLE_BARRIERS
            or tags.get("bollard") == "rising"
            or (tags["barrier"] == "kerb" and tags.get("kerb") in ("lowered", "flush"))
        )
        unsigned = Access.OPEN if passable and tags.get("locked") != "yes" else Access.CLOSED

        def access_at(minute: float) -> Access:
            signed = self._signed(tags, [*self.modes, "access"], minute, self._access, unsigned)
            return max(signed, self._limits(tags, "forward", minute))

        return self._over_the_day(tags, access_at)

    def turn_rules(self, tags: Tags) -> Iterator[tuple[str, tuple[Span, ...]]]:
        """Give each `no_*` or `only_*` of a restriction that binds the vehicle, with its daily periods."""
        exempt = {mode.strip() for mode in tags.get("except", "").split(";")}
        if exempt & set(self.modes) or tags["type"].partition(":")[2] not in ("", *self.modes):
            return
        if {"hour_on", "day_on"} & tags.keys() and "restriction" in tags:
            tags = _as_conditional(tags)
        keys = [*(f"restriction:{mode}" for mode in self.modes), "restriction"]
        values = [tags[key] for key in keys if key in tags]
        values += [clause.value for key in keys for clause in self._clauses(tags, key)]
        if not any(key.startswith("restriction") for key in tags):
            self.unreadable.add("type=restriction with no rule")
        for rule in dict.fromkeys(values):
            if rule == "none" or rule.endswith("_on_red"):
                continue
            if not rule.startswith(("no_", "only_")):
                self.unreadable.add(f"restriction={rule}")
                continue

            def binding(_key: str, value: str, rule: str = rule) -> Access:
                return Access.CLOSED if value == rule else Access.OPEN

            access, spans = self._over_the_day(tags, lambda minute: self._signed(tags, keys, minute, binding))
            if spans or access != Access.OPEN:
                yield rule, spans if access == Access.OPEN else ALL_DAY

    def _clauses(self, tags: Tags, key: str) -> list[Clause]:
        text = tags.get(f"{key}:conditional")
        clauses = parse_conditional(text, self.size, self.calendar) if text else []
        if not all(clause.readable for clause in clauses):
            self.unreadable.add(f"{key}:conditional={text}")
        return clauses

    def _signed(
        self,
        tags: Tags,
        keys: list[str],
        minute: float,
        meaning: Callable[[str, str], Access],
        unsigned: Access = Access.OPEN,
    ) -> Access:
        """Apply the keys from the least specific to the most, so that the first one that speaks decides."""
        access = unsigned
        for key in reversed(keys):
            if key in tags:
                access = meaning(key, tags[key])
            for clause in self._clauses(tags, key):
                meant = meaning(key, clause.value)
                if clause.for_stops_only:
                    meant = max(meant, min(access, Access.DESTINATION))
                if covers(clause.on_some_day if meant > access else clause.on_every_day, minute):
                    access = meant
        return access

    def _access(self, key: str, value: str) -> Access:
        words = {word.strip() for word in value.lower().split(";")}
        if words & _OPEN_VALUES:
            return Access.OPEN
        if words & _DESTINATION_VALUES or (words & _PRIVATE_VALUES and self.may_enter_private):
            return Access.DESTINATION
        if not words & (_CLOSED_VALUES | _PRIVATE_VALUES):
            self.unreadable.add(f"{key}={value}")
        return Access.CLOSED

    def _limits(self, tags: Tags, direction: str, minute: float) -> Access:
        gross_t, width_m, height_m = self.size
        access = Access.OPEN
        for name, own, units in (
            ("maxweight", gross_t, TONNES),
            ("maxweightrating", gross_t, TONNES),
            ("maxwidth", width_m, METRES),
            ("maxwidth:physical", width_m, METRES),
            ("maxheight", height_m, METRES),
            ("maxheight:physical", height_m, METRES),
        ):

            def meaning(key: str, value: str, own: float = own, units: dict[str, float] = units) -> Access:
                limit = quantity(value, units)
                if limit is None and value not in _NO_LIMIT:
                    self.unreadable.add(f"{key}={value}")
                return Access.CLOSED if limit and own > limit else Access.OPEN

            if any(key.startswith(name) for key in tags):
                keys = _with_direction((f"{name}:{self.modes[0]}", name), direction)
                access = max(access, self._signed(tags, keys, minute, meaning))
        return access

    def _one_way(self, tags: Tags, direction: str, minute: float) -> Access:
        def meaning(key: str, value: str) -> Access:
            if value in ("no", "false", "0", "alternating"):
                return Access.OPEN
            allowed = {"yes": "forward", "true": "forward", "1": "forward", "-1": "backward", "reverse": "backward"}
            if value not in allowed and value != "reversible":
                self.unreadable.add(f"{key}={value}")
            return Access.OPEN if allowed.get(value) == direction else Access.CLOSED

        implied = tags["highway"] == "motorway" or tags.get("junction") in ("roundabout", "circular")
        keys = [*(f"oneway:{mode}" for mode in self.modes), "oneway"]
        return self._signed(tags, keys, minute, meaning, meaning("oneway", "yes" if implied else "no"))

    def _over_the_day(self, tags: Tags, access_at: Callable[[float], Access]) -> Passage:
        conditionals = [text for key, text in tags.items() if key.endswith(":conditional")]
        clauses = [clause for text in conditionals for clause in parse_conditional(text, self.size, self.calendar)]
        changes = {0.0, DAY_MIN, self.shift[0] % DAY_MIN, min(self.shift[1], self.shift[0] + DAY_MIN) % DAY_MIN}
        changes |= {edge for clause in clauses for span in clause.on_some_day for edge in span}
        if not clauses:
            return Passage(access_at(0))
        access = {span: access_at(sum(span) / 2) for span in pairwise(sorted(changes))}
        at_work = {access[span] for span in access if covers([self.shift], sum(span) / 2)} - {Access.CLOSED}
        if not at_work:
            return Passage(Access.CLOSED)
        return Passage(max(at_work), tuple(span for span in access if access[span] == Access.CLOSED))


def _with_direction(keys: tuple[str, ...], direction: str) -> list[str]:
    return [name for key in keys for name in (f"{key}:{direction}", key)]


def _as_conditional(tags: Tags) -> Tags:
    """Rewrite the old `day_on` and `hour_on` tags."""
    days = "-".join(tags[key][:2] for key in ("day_on", "day_off") if key in tags)
    starts, ends = (tags.get(key, "").split(";") for key in ("hour_on", "hour_off"))
    periods = [
        "-".join(hour if ":" in hour else f"{hour}:00" for hour in pair)
        for pair in zip(starts, ends, strict=False)
        if all(pair)
    ]
    rest = {key: value for key, value in tags.items() if key != "restriction"}
    return {**rest, "restriction:conditional": f"{tags['restriction']} @ ({days} {','.join(periods)})"}
