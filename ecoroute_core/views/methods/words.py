"""What the methods and the figures are called, and each method's colour."""

from typing import NamedTuple

from ecoroute_core.analysis.methods.experiment import Results
from ecoroute_core.problem.benchmark import Benchmark
from ecoroute_core.solvers.methods import METHODS
from ecoroute_core.study.study import Study
from ecoroute_core.views.common.colours import PALETTE


class About(NamedTuple):
    """A method for people who have not read its paper."""

    title: str
    summary: str
    paper: str


ABOUT = {
    "auto": About(
        "EcoRoute's default",
        "Takes a few nearby stops out and puts them back better, over and over.",
        "After Christiaens and Vanden Berghe (2020)",
    ),
    "hgls": About(
        "Hybrid guided local search",
        "Penalises costly legs to get unstuck, and tries bigger changes when gains fade.",
        "Khalid et al. (2026)",
    ),
    "gls": About(
        "Guided local search",
        "Starts with the cheapest next leg, then penalises costly legs to get unstuck.",
        "Faizan et al. (2025)",
    ),
    "vnts": About(
        "Variable neighbourhood tabu",
        "Takes turns with eight kinds of change, and forbids undoing recent ones.",
        "Molina et al. (2019)",
    ),
    "alns-ts": About(
        "Adaptive large neighbourhood",
        "Breaks up and repairs parts of the plan, and learns which ways work best.",
        "Zhang et al. (2026)",
    ),
    "ga": About(
        "Genetic algorithm", "Breeds a population of visiting orders, and keeps the fittest.", "Ait Elasri et al."
    ),
    "pso": About("Particle swarm", "Moves a swarm of visiting orders towards the best ones seen.", "Ait Elasri et al."),
    "sa": About(
        "Simulated annealing",
        "Changes one visiting order at random, and accepts ever fewer setbacks.",
        "Ait Elasri et al.",
    ),
}


def name_of(study: Study) -> str:
    """Name what was planned."""
    return study.settings.name or "Unnamed study"


def title_of(method: str) -> str:
    """Name a method."""
    return ABOUT[method].title


def label_of(method: str) -> str:
    """Name a method, with what `--method` calls it."""
    return f"{title_of(method)} ({method})"


def colour_of(method: str) -> str:
    """Give a method the same colour whichever others are compared."""
    return PALETTE[list(METHODS).index(method) % len(PALETTE)]


def gamma_text(gamma: float) -> str:
    """Write a payload effect as papers do, with two decimals unless it has more."""
    return f"{gamma:.2f}" if round(gamma, 2) == gamma else repr(gamma)


class Figure(NamedTuple):
    """A figure of a run as it is shown. `key` is its field, and `scale` turns that into `unit`."""

    key: str
    name: str
    unit: str
    decimals: int
    scale: float = 1

    @property
    def heading(self) -> str:
        """The name and the unit."""
        return ", ".join(filter(None, (self.name, self.unit)))

    def written(self, value: float) -> str:
        """Write a value without its unit."""
        return f"{value * self.scale:,.{self.decimals}f}"


SCORE = Figure("objective", "Score", "% of reference", 2, 100)
VEHICLES = Figure("vehicles", "Vehicles", "", 1)
_FIGURE_OF_TERM = {"distance": "km", "energy": "energy_kwh", "co2": "co2_kg", "cost": "cost"}


def figures_of(results: Results) -> dict[str, Figure]:
    """Return the figures that mean something here, by key. A benchmark has units of its own, and no CO2."""
    study = results.experiment.study
    if isinstance(study, Benchmark):
        figures = [Figure("km", "Distance", "file units", 2)]
        figures += [Figure("energy_kwh", "Energy", "file units", 2)] * any(row.battery_kwh for row in study.fleet)
        figures += [Figure("cost", "Cost", "file units", 2)] * bool(study.settings.objective.cost)
    else:
        figures = [
            Figure("km", "Distance", "km", 1),
            Figure("energy_kwh", "Energy", "kWh", 1),
            Figure("co2_kg", "CO₂", "kg", 1),
            Figure("cost", "Cost", study.settings.prices.currency or "money", 1),
        ]
    return {figure.key: figure for figure in (SCORE, *figures, VEHICLES)}


def objective_figure(results: Results) -> Figure:
    """Return what was minimised: the one figure that the objective weighs, or else the score."""
    terms = [term for term, weight in results.experiment.study.settings.objective if weight]
    return figures_of(results).get(_FIGURE_OF_TERM.get(terms[0], ""), SCORE) if len(terms) == 1 else SCORE


def duration_text(seconds: float) -> str:
    """Write a rough length of time."""
    if seconds < 90:
        return f"{max(5, 5 * round(seconds / 5))} seconds"
    return f"{seconds / 60:.0f} minutes" if seconds < 90 * 60 else f"{seconds / 3600:,.1f} hours"
