"""What one user has on the Scenarios page and on the Trade-offs page."""

from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from ecoroute_core.analysis.archive import Found
from ecoroute_core.analysis.policy.fleets import named_variants, usual_variants
from ecoroute_core.analysis.policy.results import Comparison, Sweep
from ecoroute_core.analysis.policy.saved_runs import Choices, Header, Run, RunKind, RunStore, fingerprints, runs_folder
from ecoroute_core.analysis.policy.scenarios import run_comparison
from ecoroute_core.analysis.policy.sweep import run_sweep
from ecoroute_core.dashboard.shell.tasks import TaskRunner
from ecoroute_core.dashboard.shell.workspace import Workspace
from ecoroute_core.solvers.stopping import Callbacks, StoppingCriterion, default_workers
from ecoroute_core.study.overrides import with_overrides
from ecoroute_core.study.study import Study
from ecoroute_core.support.errors import InputError

SITES_REMEMBERED = 40_000  # over all the plans carried from one run to the next, to bound the memory taken


def study_for(base: Study, choices: Choices) -> Study:
    """Apply a run's settings to a study."""
    caps: dict[str, Any] = {}
    if choices.budget_share is not None:
        caps |= {"caps.co2_share": choices.budget_share, "caps.co2_kg": None}
    if choices.ceiling_kg_per_km is not None:
        caps["caps.co2_kg_per_km"] = choices.ceiling_kg_per_km
    return with_overrides(with_overrides(base, choices.overrides, "The run's settings"), caps, "The run's settings")


@dataclass
class PolicyState:
    """The settings of one kind of run, and the run that is open or under way."""

    kind: RunKind
    store: RunStore
    choices: Choices
    memory: list[Found]  # shared by both pages, so that a second run never loses a plan that the first one found
    run: Run | None = None
    name: str | None = None  # under which `run` is saved
    runner: TaskRunner[Run] = field(default_factory=TaskRunner)
    error: str | None = None
    generation: int = 0  # part of every control's key, so that `choose` resets them all
    shown: Run | None = field(default=None, repr=False)

    def start(self, workspace: Workspace) -> None:
        """Run with the present settings, in the background."""
        if self.runner.busy:
            return
        base, choices = workspace.base, self.choices.model_copy(update={"overrides": dict(workspace.overrides)})
        header = Header(
            format=workspace.study.settings.format, kind=self.kind, inputs=fingerprints(base), choices=choices
        )
        del self.memory[: -max(1, SITES_REMEMBERED // len(base.sites))]

        def publish(result: Comparison | Sweep) -> None:
            self.run, self.name = Run(header, result), None

        def work(callbacks: Callbacks) -> Run:
            study, stopping = study_for(base, choices), StoppingCriterion(choices.seconds, workers=default_workers())
            options: dict[str, Any] = {"callbacks": callbacks, "publish": publish, "memory": self.memory}
            if self.kind == "sweep":
                return Run(
                    header, run_sweep(study, stopping, replace=choices.replace, prices=choices.prices, **options)
                )
            variants = usual_variants(study, choices.usual_fleets, choices.electric_share)
            variants |= {name: variant for name, variant in named_variants(study).items() if name in choices.variants}
            return Run(header, run_comparison(study, variants, stopping, **options))

        self.error = None
        self.runner.start(work)

    def collect(self) -> None:
        """Take the result of a task that has ended."""
        if self.runner.collect():
            if self.runner.result:
                self.run, self.name = self.runner.result, None
            self.error = self.runner.error
        self.shown = self.run

    def reopen(self, workspace: Workspace, name: str) -> None:
        """Show a saved run, and put every control back as it was for that run."""
        self.run, self.name, self.error = self.store.load(name), name, None
        self.choose(self.run.header.choices)
        try:
            study = with_overrides(workspace.base, self.choices.overrides)
        except InputError:
            self.error = "The fleet and limits of this run no longer fit the study, so they were not put back."
            return
        if study.digest != workspace.study.digest:
            workspace.open(workspace.base)
            workspace.overrides = dict(self.choices.overrides)

    def control(self, name: str) -> str:
        """Name a control. Its default comes from `choices`, since Streamlit forgets the controls of a page left."""
        return f"{self.kind}.{id(self)}.{self.generation}.{name}"

    def choose(self, choices: Choices) -> None:
        """Set every control."""
        self.choices, self.generation = choices, self.generation + 1


def current_states(workspace: Workspace) -> dict[RunKind, PolicyState]:
    """Return this browser tab's states of the two pages. Opening another study clears them."""
    store = RunStore(runs_folder(workspace.base))
    states: dict[RunKind, PolicyState] = st.session_state.get("policy.states", {})
    if not states or states["sweep"].store != store:
        for state in states.values():
            state.runner.cancel()
        choices, memory = Choices(variants=list(workspace.base.settings.variants)), list[Found]()
        states = {
            "comparison": PolicyState("comparison", store, choices, memory),
            "sweep": PolicyState("sweep", store, choices, memory),
        }
        st.session_state["policy.states"] = states
    for state in states.values():
        state.collect()
    return states
