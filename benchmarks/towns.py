"""Make an illustrative study with prices and a carbon budget on real streets.

python -m benchmarks.towns KIND STREETS FOLDER [--seed N] [--budget-kg KG]
"""

import argparse
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ecoroute_core import Study, save_study, solve
from ecoroute_core.plans.diagnosis.unserved import obstacle
from ecoroute_core.problem.model import Model
from ecoroute_core.streets.network import Network
from ecoroute_core.streets.routing.router import network_of
from ecoroute_core.streets.rules.permissions import is_collection_street
from ecoroute_core.study.overrides import with_overrides
from ecoroute_core.study.schema.rows import Facility, Site, VehicleType
from ecoroute_core.study.schema.settings import Settings
from ecoroute_core.support.cache import Array

SITES, CANDIDATES = 150, 260
FROM_CENTRE_LINE_M = 4
MAX_ATTEMPTS = 20
BUDGET_ITERATIONS = 20_000
BUDGET_POSITION = 0.5  # from the cleanest plan's CO2 (0) to the cheapest plan's (1)
SITE_STREETS = ("residential", "living_street", "unclassified", "tertiary", "secondary")
FACILITY_STREETS = ("tertiary", "secondary", "primary")
FLEET_COLUMNS = (
    "type count fuel volume_m3 compaction payload_kg rate_empty rate_full idle_per_hour battery_kwh gross_t width_m "
    "height_m alleys fixed_cost cost_per_km"
)


@dataclass(frozen=True)
class Kind:
    """A kind of town. Every figure is an assumption."""

    clusters: int
    cluster_m: float  # how far a cluster's sites scatter
    radius_m: float  # within which the clusters lie
    tips_m: tuple[float, ...]  # each tip's distance from the depot
    volumes_m3: tuple[float, ...]
    kg_per_m3: tuple[float, float]
    min_per_m3: float
    early_share: float  # of sites that must be emptied by 09:30
    fleet: tuple[tuple[Any, ...], ...]  # in the order of FLEET_COLUMNS
    crew: dict[str, Any]
    settings: dict[str, Any]


KINDS = {
    # Short legs, light sacks, early deadlines and a short shift: time decides how many vehicles go out.
    "centre": Kind(
        clusters=8,
        cluster_m=350,
        radius_m=700,
        tips_m=(900,),
        volumes_m3=(0.24, 0.66, 1.1, 2.2),
        kg_per_m3=(60, 110),
        min_per_m3=2.0,
        early_share=0.25,
        fleet=(
            ("rigid", 2, "diesel", 10, 3, 4500, 0.34, 0.5, 2.4, None, 12, 2.3, 3.1, False, 85, 0.35),
            ("cage", 3, "diesel", 7, 1, 1100, 0.12, 0.17, 0.7, None, 3.5, 1.9, 2.3, True, 35, 0.15),
            ("e-van", 3, "electric", 4, 1.5, 750, 0.28, 0.36, 1.0, 25, 3, 1.6, 2, True, 60, 0.08),
            ("e-rigid", 1, "electric", 10, 3, 3800, 1.1, 1.5, 5, 90, 12, 2.3, 3.1, False, 190, 0.2),
        ),
        crew={"shift_start": "06:30", "shift_end": "11:30", "cost_per_hour": 26},
        settings={
            "fuels": {"diesel": {"price": 1.5, "co2_kg": 2.65}, "electric": {"price": 0.25, "co2_kg": 0.2}},
            "prices": {"currency": "GBP"},
        },
    ),
    # Heavy skips in scattered districts, long hauls, cheap labour and a lunch break: payload and fuel decide.
    "suburbs": Kind(
        clusters=7,
        cluster_m=450,
        radius_m=4000,
        tips_m=(4000, 7000),
        volumes_m3=(0.8, 1.1, 2.5),
        kg_per_m3=(170, 280),
        min_per_m3=2.5,
        early_share=0,
        fleet=(
            ("heavy", 2, "diesel", 16, 3, 8000, 0.42, 0.68, 3.0, None, 18, 2.5, 3.4, False, 55, 0.2),
            ("medium", 4, "diesel", 7, 2.5, 3200, 0.2, 0.31, 1.6, None, 7.5, 2.2, 2.8, False, 28, 0.1),
            ("gas", 2, "cng", 7, 2.5, 3000, 0.17, 0.26, 1.3, None, 7.5, 2.2, 2.8, False, 38, 0.1),
            ("electric", 3, "electric", 7, 2.5, 2700, 0.7, 1.0, 3.0, 70, 7.5, 2.2, 2.8, False, 80, 0.06),
            ("tipper", 3, "petrol", 2.5, 1, 800, 0.08, 0.11, 0.5, None, 1.8, 1.5, 1.9, True, 9, 0.04),
        ),
        crew={
            "shift_start": "07:00",
            "shift_end": "14:00",
            "cost_per_hour": 6,
            "break_min": 30,
            "break_opens": "10:30",
            "break_closes": "12:00",
        },
        settings={
            "fuels": {
                "diesel": {"price": 1.0, "co2_kg": 2.67},
                "petrol": {"price": 0.95, "co2_kg": 2.31},
                "cng": {"price": 0.9, "co2_kg": 2.57},
                "electric": {"price": 0.15, "co2_kg": 0.35},
            },
            "prices": {"currency": "USD"},
        },
    ),
}


class _Kerbs:
    """A point beside each straight stretch of some classes of street, to draw places from."""

    def __init__(self, network: Network, classes: tuple[str, ...], random: np.random.Generator) -> None:
        segments = network.segments
        suits = np.array([tags.get("highway") in classes and is_collection_street(tags) for tags in network.tag_sets])
        firsts = segments.straights
        firsts = firsts[suits[network.way_tags[segments.way[segments.segment_of_point[firsts]]]]]
        tails, heads = segments.metres[firsts], segments.metres[firsts + 1]
        self.length_m = np.linalg.norm(heads - tails, axis=1)
        normals = (heads - tails)[:, ::-1] * [1, -1] / self.length_m[:, np.newaxis]
        self.metres = (tails + heads) / 2 + FROM_CENTRE_LINE_M * random.choice([-1, 1], (len(firsts), 1)) * normals
        self._random = random

    def away_m(self, point: Array) -> Array:
        away: Array = np.linalg.norm(self.metres - point, axis=1)
        return away

    def draw(self, weights: Array, count: int = 1) -> Array:
        """Draw points without repeats, evenly by length of street where the weights are equal."""
        chances = weights * self.length_m + 1e-12
        drawn: Array = self.metres[self._random.choice(len(chances), count, replace=False, p=chances / chances.sum())]
        return drawn


def make_town(name: str, streets: Path, seed: int, budget_kg: float | None = None, side: str = "left") -> Study:
    """Make a study of one of the `KINDS`. Without a budget, two short searches find one that binds and can be met."""
    kind, random = KINDS[name], np.random.default_rng(seed)
    settings = {
        "format": 1,
        "name": f"Illustrative {name} on {streets.name.partition('.')[0]}, seed {seed}",
        "description": "Streets © OpenStreetMap contributors. Bins, yards, fleet, prices and budget are illustrative.",
        "streets": str(streets.resolve()),
        "rules": {"driving_side": side, "school_closed": ["07:30-08:30"]},
        "objective": {"cost": 1},
    }
    fleet = tuple(
        VehicleType.model_validate({**dict(zip(FLEET_COLUMNS.split(), row, strict=True)), **kind.crew})
        for row in kind.fleet
    )
    empty = Study(Settings.model_validate(settings | kind.settings), (), (), fleet)
    # An extract cuts streets off at its edge, so a depot may turn out to reach little of the town.
    for _ in range(MAX_ATTEMPTS):
        study = _with_places(empty, kind, random)
        if len(study.sites) == SITES:
            return with_overrides(study, {"caps.co2_kg": budget_kg or _binding_budget_kg(study)})
    raise SystemExit(f"{streets}: found no depot from which {SITES} sites can be served. Try a larger street file.")


def _with_places(study: Study, kind: Kind, random: np.random.Generator) -> Study:
    network = network_of(study)
    assert network
    kerbs, main_roads = _Kerbs(network, SITE_STREETS, random), _Kerbs(network, FACILITY_STREETS, random)

    def cells(point: Array) -> dict[str, float]:
        return dict(zip(("lon", "lat"), network.to_lonlat(point[np.newaxis])[0].round(6), strict=True))

    middle = np.median(kerbs.metres, axis=0)
    depot = main_roads.draw(main_roads.away_m(middle) < kind.radius_m)[0]
    facilities = [{"id": "depot", "kind": "depot", **cells(depot)}]
    for number, away_m in enumerate(kind.tips_m, 1):
        tip = main_roads.draw(abs(main_roads.away_m(depot) / away_m - 1) < 0.15)[0]
        facilities.append({"id": f"tip-{number}", "kind": "disposal", "service_min": 10, **cells(tip)})
    centres = kerbs.draw(kerbs.away_m(middle) < kind.radius_m, kind.clusters)
    nearness = np.sum([np.exp(-((kerbs.away_m(centre) / kind.cluster_m) ** 2) / 2) for centre in centres], axis=0)
    sites = [
        {"id": n, **cells(point), **_waste(kind, random)} for n, point in enumerate(kerbs.draw(nearness, CANDIDATES))
    ]
    study = replace(
        study, sites=tuple(map(Site.model_validate, sites)), facilities=tuple(map(Facility.model_validate, facilities))
    )
    model = Model(study)
    if not all(vehicle_class.tips for vehicle_class in model.vehicle_classes):
        return replace(study, sites=())
    kept = [site for stop, site in enumerate(study.sites) if obstacle(model, stop) is None][:SITES]
    return replace(study, sites=tuple(site.model_copy(update={"id": str(n)}) for n, site in enumerate(kept, 1)))


def _waste(kind: Kind, random: np.random.Generator) -> dict[str, Any]:
    volume_m3 = random.choice(kind.volumes_m3)
    return {
        "volume_m3": volume_m3,
        "weight_kg": round(volume_m3 * random.uniform(*kind.kg_per_m3)),
        "service_min": round(1.5 + kind.min_per_m3 * volume_m3, 1),
        "side": "curb" if random.random() < 0.4 else "either",
        "closes": "09:30" if random.random() < kind.early_share else None,
    }


def _binding_budget_kg(study: Study) -> float:
    cheapest, cleanest = (
        solve(with_overrides(study, {"objective": {term: 1}}), iterations=BUDGET_ITERATIONS, workers=1).totals.co2_kg
        for term in ("cost", "co2")
    )
    print(f"The cheapest plan found emits {cheapest:.1f} kg, and the cleanest {cleanest:.1f} kg.")
    return round(cleanest + BUDGET_POSITION * (cheapest - cleanest))


def main() -> None:
    """Write one study."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=KINDS)
    parser.add_argument("streets", type=Path, help="an OpenStreetMap file")
    parser.add_argument("folder", type=Path, help="where to write the study")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--budget-kg", type=float, help="by default halfway between the cheapest and the cleanest plan")
    parser.add_argument("--driving-side", choices=("left", "right"), default="left")
    options = parser.parse_args()
    study = make_town(options.kind, options.streets, options.seed, options.budget_kg, options.driving_side)
    save_study(study, options.folder)


if __name__ == "__main__":
    main()
