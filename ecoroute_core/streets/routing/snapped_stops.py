"""Where on the streets one vehicle type stops. `snapping` works it out."""

from dataclasses import dataclass

import numpy as np

from ecoroute_core.support.cache import Array

SNAPPED_STOP = np.dtype(
    [
        ("first_point", "i4"),  # a stop's points are numbered consecutively
        ("points", "i4"),  # a site's approaches; a facility has one point; 0 where the vehicle cannot come
        ("street_m", "f8"),  # to the nearest street of any kind; infinite beyond `max_snap_m`
        ("stop_m", "f8"),  # to where this vehicle stops
        ("on_own_street", "?"),  # false where the bin must be wheeled out to another street
        ("closure_mask", "i8"),  # when a vehicle may not stand there
        ("way", "i4"),  # in the network
    ]
)


@dataclass(frozen=True, eq=False)
class SnappedStops:
    """Where one vehicle type stops for each site and facility."""

    stops: Array  # SNAPPED_STOP, by stop number
    arrivals: Array  # records.SPOT, sorted by point: where a leg may end
    departures: Array  # likewise, where one may begin
    usable_arcs: Array  # those that the vehicle can reach from a depot, and get back from
