"""Sites coloured by their days: a dot for the first, and a ring round it for each further one."""

from collections.abc import Collection, Mapping
from typing import Any

from ecoroute_core.plans.period.schedule import Schedule
from ecoroute_core.study.schema.days import WEEK_DAYS
from ecoroute_core.study.study import Study
from ecoroute_core.views.common.colours import ALERT, INK, PALETTE
from ecoroute_core.views.maps.drawing import Feature, feature
from ecoroute_core.views.period.figures import days_text

DOT_PX, RING_PX, MAX_RINGS_PX = 4, 2.5, 7
DAY_COLOURS = (*PALETTE[:4], *PALETTE[5:], PALETTE[4])  # amber last: as a thin ring it passes for Tuesday's vermilion


def day_colours(schedule: Schedule) -> dict[int, str]:
    """Colour the days that have work. In a week, a weekday always has the same colour."""
    days = range(1, WEEK_DAYS + 1) if schedule.period.days <= WEEK_DAYS else schedule.plans
    return {day: DAY_COLOURS[number % len(DAY_COLOURS)] for number, day in enumerate(days) if day in schedule.plans}


def day_features(
    study: Study,
    schedule: Schedule,
    *,
    day: int | None = None,
    stream: str | None = None,
    pins: Mapping[str, int],
    picked: Collection[str],
) -> list[Feature]:
    """Draw the sites of all days, or one day's with its routes. Rings mark what is pinned, picked or in trouble."""
    colours, period, features = day_colours(schedule), schedule.period, []
    troubles = {site.id: "Its bins overflow" for site in schedule.overflows}
    troubles |= {site.id: "A visit cannot be made" for plan in schedule.plans.values() for site in plan.unserved}
    for route in schedule.plans[day].routes if day else ():
        if day and stream in (None, *route.streams):
            legs = [stop.geometry for stop in route.stops if stop.geometry]
            features.append(feature("MultiLineString", legs, color=colours[day], weight=2, opacity=0.6))
    for site, position in zip(study.sites, study.positions, strict=False):
        pattern = tuple(schedule.days[site.id])
        if stream not in (None, site.stream_name) or day not in (None, *pattern):
            continue
        today = site.current_days not in ((), pattern) and f"Today: {days_text(period, site.current_days)}"
        lines = [
            f"Site {site.id}{f': {site.name}' if site.name else ''}",
            f"{f'{site.stream.capitalize()}: ' if site.stream else ''}{days_text(period, pattern)}",
            today,
            site.id in pins and f"Pinned to {period.name_of(pins[site.id])}",
            troubles.get(site.id),
        ]
        label, shown = "\n".join(line for line in lines if line), (day,) if day else pattern
        step = min(RING_PX, MAX_RINGS_PX / len(shown))
        outer = DOT_PX + step * (len(shown) - 1)
        if site.id in picked or site.id in pins or site.id in troubles:
            colour, dashes = ALERT if site.id in troubles else INK, "2 3" if site.id in picked else None
            features.append(
                feature("Point", position, radius=outer + 3, color=colour, weight=2, fill=False, dashArray=dashes)
            )
        for ring, own in enumerate(reversed(shown)):
            style: dict[str, Any] = {
                "radius": outer - step * ring,
                "color": "#fff",
                "weight": 0.5,
                "fillColor": colours[own],
            }
            features.append(feature("Point", position, label="" if ring else label, fillOpacity=1, **style))
    return features
