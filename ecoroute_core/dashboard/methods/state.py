"""What one user has on the Methods page. Uploads stay in memory, and nothing here is shared between users."""

from dataclasses import dataclass, field, replace

import streamlit as st

from ecoroute_core.analysis.methods.experiment import (
    DEFAULT_RUN_SECONDS,
    DEFAULT_RUNS,
    Experiment,
    Results,
    has_payload_effect,
    parse_gammas,
    run_experiment,
)
from ecoroute_core.dashboard.shell.tasks import TaskRunner
from ecoroute_core.problem.benchmark import Benchmark, Rounding
from ecoroute_core.problem.benchmark_readers import FORMATS, parse_instance
from ecoroute_core.solvers.methods import METHODS
from ecoroute_core.solvers.stopping import Callbacks, StoppingCriterion, default_workers
from ecoroute_core.study.study import Study
from ecoroute_core.support.encodings import decode
from ecoroute_core.support.errors import InputError


@dataclass
class MethodsState:
    """The settings, which Streamlit would forget when the page is left, and the comparison made or under way."""

    methods: list[str] = field(default_factory=lambda: list(METHODS))
    runs: int = DEFAULT_RUNS
    seconds: float = DEFAULT_RUN_SECONDS
    uses_file: bool = False
    benchmark: Benchmark | None = None
    upload_error: str | None = None
    rounding: Rounding = "exact"
    fewest_vehicles: bool = False
    varies_gamma: bool = False
    gammas: str = "0, 0.05, 0.10"
    runner: TaskRunner[Results] = field(default_factory=TaskRunner)
    error: str | None = None
    results: Results | None = None  # the task's thread sets it as runs finish
    shown: Results | None = None
    started: int = 0  # comparisons so far, which is part of the keys of controls that each one resets

    def take_upload(self, content: bytes | None, name: str = "") -> None:
        """Read a benchmark file, or forget the last one."""
        self.benchmark = self.upload_error = None
        if content is None:
            return
        try:
            if content.startswith(b"PK\x03\x04"):
                raise InputError(
                    f"{name}: this is a zip or a workbook. Upload one {FORMATS} file, or open a study on the Data page."
                )
            self.benchmark = parse_instance(decode(content, name)[0], name)
            self.fewest_vehicles = self.benchmark.vehicles_first
        except InputError as error:
            self.upload_error = str(error)

    def subject(self, open_study: Study) -> Study | None:
        """Return what the methods are to plan, unless a file is still awaited."""
        if not self.uses_file:
            return open_study
        return self.benchmark and replace(self.benchmark, rounding=self.rounding)

    def experiment(self, study: Study) -> Experiment:
        """Put the settings together, or raise `InputError`."""
        gammas = parse_gammas(self.gammas) if self.varies_gamma and has_payload_effect(study) else ()
        stopping = StoppingCriterion(self.seconds, workers=default_workers())
        fewest_vehicles = self.fewest_vehicles if self.uses_file else None
        return Experiment(study, tuple(self.methods), self.runs, stopping, gammas, fewest_vehicles)

    def start(self, experiment: Experiment) -> None:
        """Compare in the background."""
        if self.runner.busy:
            return

        def publish(results: Results) -> None:
            self.results = results

        def work(callbacks: Callbacks) -> Results:
            return run_experiment(experiment, callbacks, publish)

        self.results, self.error, self.started = None, None, self.started + 1
        self.runner.start(work)

    def collect(self) -> None:
        """Take the result of a task that has ended."""
        if self.runner.collect():
            self.results, self.error = self.runner.result or self.results, self.runner.error
        self.shown = self.results


def current_state() -> MethodsState:
    """Return this browser tab's state of the Methods page."""
    state: MethodsState = st.session_state.setdefault("methods.state", MethodsState())
    state.collect()
    return state
