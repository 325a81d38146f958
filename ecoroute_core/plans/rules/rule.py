"""What a hard rule consists of. docs/extending.md adds one step by step."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple, TypeAlias

from ecoroute_core.plans.evaluation.driven_tour import DrivenTour
from ecoroute_core.plans.plan import Reason
from ecoroute_core.problem.model import Model, VehicleClass
from ecoroute_core.study.schema.rows import VehicleType

Measure: TypeAlias = Literal["m³", "kg", "sites"]  # of a day's work; volumes are loose


class Fault(NamedTuple):
    """One place where a tour breaks a rule."""

    stop: int | None  # None if it is the day as a whole
    message: str
    position: int | None = None  # in the tour, for a rule that is checked stop by stop


class HardRule(ABC):
    """A rule that every route keeps. Violations, unserved sites, the workload check and vehicle swaps all read it."""

    kind: str  # of its violations in a plan
    reason: Reason  # of a site that it keeps from being served
    crew_columns: tuple[str, ...] = ()  # its columns of fleet.csv that stay with the crew when the vehicle is swapped
    advice_order: int = 100  # where several rules stand in the way, the lowest is spoken of first

    @abstractmethod
    def check(self, tour: DrivenTour) -> Iterator[Fault]:
        """Give each place where a tour breaks the rule."""

    @abstractmethod
    def remedy(self, tour: DrivenTour, fault: Fault) -> str:
        """Say what would mend a fault of a tour to a single site, with the value that would do."""

    def relaxation(self, vehicle_class: VehicleClass) -> str | None:
        """Name what to try when the fleet is full, such as "more trips", if the rule limits this class."""
        return None

    def day_capacity(self, vehicle: VehicleType) -> Mapping[Measure, float]:
        """Bound the work that the rule lets one vehicle do in a day."""
        return {}


class SiteRule(HardRule):
    """A rule that can bar a vehicle class from a site outright, which is known without timing a tour."""

    @abstractmethod
    def admits(self, model: Model, vehicle_class: VehicleClass, site: int) -> bool:
        """Tell whether the class could serve the site if it did nothing else."""

    @abstractmethod
    def refusal(self, model: Model, site: int, vehicle_classes: Sequence[VehicleClass]) -> str:
        """Give the cause and the remedy for a site that admits none of these classes."""

    def remedy(self, tour: DrivenTour, fault: Fault) -> str:
        """Give the refusal of the tour's one site."""
        return self.refusal(tour.model, tour.sites[0], [tour.vehicle_class])
