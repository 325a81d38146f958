"""What one user has open. Nothing here is shared between users."""

from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from ecoroute_core.dashboard.jobs import Job
from ecoroute_core.dashboard.opening import opening_study
from ecoroute_core.plans.plan import Plan
from ecoroute_core.solvers.planning import Planner
from ecoroute_core.solvers.running import Effort, default_workers
from ecoroute_core.study.overrides import with_overrides
from ecoroute_core.study.study import Study

QUICK_SECONDS = 2.0


@dataclass
class Workspace:
    """A study, the user's changes to it, and the newest plan."""

    base: Study
    overrides: dict[str, Any] = field(default_factory=dict)
    seconds: float = QUICK_SECONDS
    plan: Plan | None = None
    error: str | None = None
    job: Job[Plan] | None = None
    generation: int = 0  # part of every control's key, so that opening a study resets them all
    _planned_for: tuple[str, float] | None = None

    @property
    def study(self) -> Study:
        """The study with the user's changes."""
        return with_overrides(self.base, self.overrides, "The sidebar")

    def open(self, study: Study) -> None:
        """Work on another study, or on this one afresh."""
        if self.job:
            self.job.stop()
        self.base, self.overrides, self.generation = study, {}, self.generation + 1
        self.plan = self.error = self.job = self._planned_for = None

    def keep_plan_current(self) -> None:
        """Collect a finished plan, and plan again if anything has changed. A new job replaces a running one."""
        if self.job and not self.job.running:
            self.plan, self.error, self.job = self.job.result or self.plan, self.job.error, None
        study, start = self.study, self.plan
        if (study.digest, self.seconds) == self._planned_for:
            return
        if self.job:
            self.job.stop()
        effort = Effort(self.seconds, workers=default_workers())
        self.job = Job(lambda watch: Planner(study, watch).solve(effort, start=start))
        self._planned_for, self.error = (study.digest, self.seconds), None


def current_workspace() -> Workspace:
    """Return this browser tab's workspace."""
    if "workspace" not in st.session_state:
        st.session_state["workspace"] = Workspace(opening_study())
    workspace: Workspace = st.session_state["workspace"]
    return workspace
