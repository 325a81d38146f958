"""Notices about the crews' time: a figure that is given and takes none, and a long day with no break."""

from collections.abc import Iterator, Sequence

from ecoroute_core.plans.evaluation.driven_tour import DrivenTour
from ecoroute_core.problem.model import Model
from ecoroute_core.study.schema.clock import format_clock

LONG_DAY_MIN = 240  # an assumption: a crew with a break_min would expect its break in a longer day


def working_time_notices(model: Model, tours: Sequence[DrivenTour]) -> Iterator[str]:
    """Give the notices of a study, and of the tours that are driven in it."""
    yield from _idle_depot_minutes(model)
    yield from _days_without_a_break(tours)


def _idle_depot_minutes(model: Model) -> Iterator[str]:
    study = model.study
    for depot in study.stops_of_kind("depot") if study.stops_of_kind("disposal") else ():
        charges_there = any(vehicle_class.jobs[depot].charger_kw for vehicle_class in model.vehicle_classes)
        if (place := study.places[depot]).service_min:
            but = ", except on a stop to charge" * charges_there
            yield f"The service_min of depot {place.id} has no effect{but}, since vehicles unload at a tip."


def _days_without_a_break(tours: Sequence[DrivenTour]) -> Iterator[str]:
    for tour in tours:
        vehicle, (opens, closes) = tour.vehicle_class.vehicle, tour.vehicle_class.break_window
        if not vehicle.break_min or vehicle.break_after_min or any(label.took_break for label in tour.labels):
            continue
        leaves, ends = tour.labels[1].set_out, tour.labels[-1].ready
        if ends - leaves > LONG_DAY_MIN and tour.labels[-1].faults == 0:
            yield (
                f"{tour.vehicle} works {(ends - leaves) / 60:.1f} h with no break, since its day from "
                f"{format_clock(leaves)} to {format_clock(ends)} does not span the break window of "
                f"{format_clock(opens)} to {format_clock(closes)}. Give break_after_min (format 2) to require one."
            )
