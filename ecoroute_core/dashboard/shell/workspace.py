"""What one user has open. Nothing here is shared between users."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import streamlit as st

from ecoroute_core.dashboard.shell.live_solve import Backdrop, LiveSolve, opening_plan
from ecoroute_core.dashboard.shell.start_study import opening_study
from ecoroute_core.dashboard.shell.tasks import Task, TaskRunner
from ecoroute_core.plans.dispatch.amendments import Amendments
from ecoroute_core.plans.dispatch.editor import Editor
from ecoroute_core.plans.dispatch.locks import Locks
from ecoroute_core.plans.plan import Plan
from ecoroute_core.plans.tours import Tour
from ecoroute_core.problem.model import model_of
from ecoroute_core.solvers.stopping import Callbacks, suggested_seconds
from ecoroute_core.study.overrides import with_overrides
from ecoroute_core.study.study import Study

AT_ONCE_S = 0.6  # an edit that is scored within this time shows with no progress bar
DRAFT_WAIT_S, DRAFT_POLL_S = 0.9, 0.02
MAX_UNDOS = 20
CHANGED = "Changed the settings"


class Step(NamedTuple):
    """A plan, what it was made from, and the change that led to it."""

    change: str
    base: Study
    overrides: dict[str, Any]
    amendments: Amendments
    study: Study
    plan: Plan
    backdrop: Backdrop


@dataclass
class Workspace:
    """A study, the user's changes to it, and the newest plan."""

    base: Study
    overrides: dict[str, Any] = field(default_factory=dict)
    amendments: Amendments = field(default_factory=Amendments)
    seconds: float = 0.0  # of each search; by default as the size of the study suggests
    online_tiles: bool = False
    plan: Plan | None = None
    error: str | None = None
    runner: TaskRunner[Plan] = field(default_factory=TaskRunner)
    search: LiveSolve | None = None  # what `runner` is working on
    steps: list[Step] = field(default_factory=list)  # the last one holds `plan`
    generation: int = 0  # part of controls' keys, so that opening a study resets them
    _change: str = ""
    _is_edit: bool = False
    _began: float = 0.0
    _planned_for: tuple[str, float] | None = None
    _made: tuple[tuple[Any, ...], Study] | None = None

    def __post_init__(self) -> None:
        self.seconds = self.seconds or suggested_seconds(len(self.base.sites))

    @property
    def study(self) -> Study:
        """The study with the user's changes."""
        key = self.base, repr(self.overrides), self.amendments.skipped, self.amendments.added
        if not self._made or self._made[0] != key or self._made[0][0] is not self.base:
            self._made = key, self.amendments.applied_to(with_overrides(self.base, self.overrides, "The sidebar"))
        return self._made[1]

    def open(self, study: Study) -> None:
        """Work on another study, or on this one afresh."""
        self._abandon()
        if (suggested := suggested_seconds(len(study.sites))) != suggested_seconds(len(self.base.sites)):
            self.seconds = suggested
        self.base, self.overrides, self.generation = study, {}, self.generation + 1
        self.amendments, self.steps = Amendments(), []
        self.plan = self.error = self._planned_for = None

    def override(self, changes: Mapping[str, Any]) -> None:
        """Change keys of the study, or raise `InputError` and change none. What makes no difference is not kept."""
        wanted = {**self.overrides, **changes}
        digest = with_overrides(self.base, wanted, "The sidebar").digest
        rest = {key: value for key, value in wanted.items() if key not in changes}
        self.overrides = rest if with_overrides(self.base, rest, "The sidebar").digest == digest else wanted

    def keep_plan_current(self) -> None:
        """Collect a finished plan, and plan again if anything has changed. A new task replaces a running one."""
        if self.search and self.runner.collect():
            plan, error, search, self.search = self.runner.result, self.runner.error, self.search, None
            if plan:
                self._record(self._change, search.study, plan, search.backdrop)
            elif self._is_edit:
                self._go_back_to(self.steps[-1])
            self.error = error
        if (self.study.digest, self.seconds) == self._planned_for:
            return
        if kept := None if self.plan else opening_plan(self.study, self.seconds):
            task = self._begin(CHANGED, self.amendments, lambda search, callbacks: search.reopen(callbacks, kept))
            self._is_edit = False
            task.wait(DRAFT_WAIT_S)  # so that the first page need not be drawn twice
            self.keep_plan_current()
        else:
            self.plan_again(CHANGED, self.amendments)
            self._is_edit = False

    def wait_for_draft(self) -> None:
        """Give a new search a moment for its first plan. Drawing the old plan again first would only hold it up."""
        task, search = self.runner.task, self.search
        if not (self.steps and task and search) or search.first_draft_s > DRAFT_WAIT_S / 3:
            return  # there is no old plan, or no hope of a new one in time
        while task.running and not search.draft and time.monotonic() < self._began + DRAFT_WAIT_S:
            task.wait(DRAFT_POLL_S)

    def plan_again(self, change: str, amendments: Amendments, locks: Locks | None = None) -> None:
        """Search from the plan in hand. `locks` hold for this search in place of the amendments' own."""
        start, seconds = self.plan and amendments.start_from(self.plan), self.seconds
        self._begin(
            change,
            amendments,
            lambda search, callbacks: search.solve(callbacks, seconds, start, locks or amendments.locks),
        )

    def edit(self, change: str, amendments: Amendments, tours_of: Callable[[Editor, Study], list[Tour]]) -> None:
        """Change the routes by hand and score them, with no search."""
        last = self.steps[-1]

        def work(search: LiveSolve, callbacks: Callbacks) -> Plan:
            # A stand-in for today's routes takes a search of its own to make, so the old one is kept.
            search.reference = None if search.study.current_routes else last.plan.reference
            tours = tours_of(Editor(model_of(last.study), last.plan, last.amendments.locks), search.study)
            return search.planner(callbacks).score(tours, method="edited")

        self._begin(change, amendments, work).wait(AT_ONCE_S)

    def amend(self, change: str, amendments: Amendments) -> None:
        """Record a decision that leaves the routes as they are, such as a lock."""
        self.amendments, last, self.error = amendments, self.steps[-1], None
        self._record(change, last.study, last.plan, last.backdrop)

    @property
    def on_screen(self) -> tuple[Study, Plan | None, Backdrop]:
        """The best so far of a running search, or else the last finished plan, with what it was made for."""
        if (search := self.search) and search.draft:
            return search.study, search.draft, search.backdrop
        if self.steps:
            return self.steps[-1].study, self.steps[-1].plan, self.steps[-1].backdrop
        return self.study, None, Backdrop()

    @property
    def shows_sketch(self) -> bool:
        """Whether the plan on screen only stands in until the search has one."""
        return bool(self.search and self.search.sketch and self.search.draft is self.search.sketch)

    @property
    def is_settled(self) -> bool:
        """Whether the plan belongs to the study as it now stands, so that it can be edited."""
        return bool(self.steps) and not self.runner.busy and self.steps[-1].study.digest == self.study.digest

    @property
    def can_undo(self) -> bool:
        """Whether there is an earlier plan to go back to."""
        return len(self.steps) > self.is_settled

    def undo(self) -> None:
        """Take back the last change, whether or not its plan is finished."""
        if self.can_undo:
            if self.is_settled:
                self.steps.pop()
            self._go_back_to(self.steps[-1])

    def _begin(self, change: str, amendments: Amendments, work: Callable[[LiveSolve, Callbacks], Plan]) -> Task[Plan]:
        amendments.applied_to(self.base)  # refuses bad sites before anything has changed
        self._abandon()
        self.amendments, self._change, self._is_edit, self.error = amendments, change, True, None
        search = self.search = LiveSolve(self.study, self.steps[-1].backdrop if self.steps else Backdrop())
        self._planned_for = search.study.digest, self.seconds
        self._began = time.monotonic()
        return self.runner.start(lambda callbacks: work(search, callbacks))

    def _record(self, change: str, study: Study, plan: Plan, backdrop: Backdrop) -> None:
        self.plan = plan
        if study.digest == self.study.digest:  # or else a control has changed since, and another plan follows
            step = Step(change, self.base, dict(self.overrides), self.amendments, study, plan, backdrop)
            self.steps = [*self.steps[-MAX_UNDOS:], step]

    def _go_back_to(self, step: Step) -> None:
        self._abandon()
        self.base, self.overrides = step.base, dict(step.overrides)
        self.amendments, self.plan = step.amendments, step.plan
        self._planned_for, self.error = (self.study.digest, self.seconds), None

    def _abandon(self) -> None:
        self.runner.cancel()
        self.search = None


def current_workspace() -> Workspace:
    """Return this browser tab's workspace."""
    if "workspace" not in st.session_state:
        st.session_state["workspace"] = Workspace(opening_study())
    workspace: Workspace = st.session_state["workspace"]
    return workspace
