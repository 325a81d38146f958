"""What one user has open: a study, their changes to it, and the plan with its Undo. The journal keeps it on disk."""

import datetime
import time
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from ecoroute_core.analysis.best_plans import opening_plan
from ecoroute_core.dashboard.shell.head_start import has_base_map
from ecoroute_core.dashboard.shell.journal import Inputs, Journal
from ecoroute_core.dashboard.shell.live_solve import Backdrop, LiveSolve
from ecoroute_core.dashboard.shell.offers import Offer, with_names_of
from ecoroute_core.dashboard.shell.plan_work import Work, editing, giving, replanning, rescoring
from ecoroute_core.dashboard.shell.steps import MAX_UNDOS, Step, asks_for_search, bearing, made_for, study_of
from ecoroute_core.dashboard.shell.tasks import Task, TaskRunner
from ecoroute_core.plans.dispatch.amendments import Amendments
from ecoroute_core.plans.dispatch.changes import with_changes
from ecoroute_core.plans.dispatch.editor import Editor, movable_sites, type_of
from ecoroute_core.plans.dispatch.reports import Reports
from ecoroute_core.plans.plan import Plan
from ecoroute_core.plans.storage.working_plans import Saved
from ecoroute_core.plans.tours import Tour
from ecoroute_core.problem.model import model_of
from ecoroute_core.solvers import warm_up
from ecoroute_core.solvers.stopping import suggested_seconds
from ecoroute_core.study.overrides import with_overrides
from ecoroute_core.study.study import Study
from ecoroute_core.support.errors import InputError
from ecoroute_core.views.common.wording import counted

AT_ONCE_S = 0.6  # a plan that is scored within this time shows with no progress bar
EDIT_WAIT_S = 3.0  # for a dispatcher's edit: drawing a city's old plan again meanwhile would double the wait
DRAFT_WAIT_S, DRAFT_POLL_S = 0.9, 0.02
CHANGED, STUDY_CHANGED, FILES_CHANGED = "Changed the settings", "Changed the study", "The study's files changed"
FRESH_SEARCH = "A fresh search"


@dataclass
class Workspace:
    """A study, the user's changes to it, and the newest plan."""

    base: Study
    overrides: dict[str, Any] = field(default_factory=dict)
    amendments: Amendments = field(default_factory=Amendments)
    seconds: float = 0.0  # of each search; by default as the size of the study suggests
    online_tiles: bool = False
    plan: Plan | None = None
    baseline: Plan | None = None  # what the drivers have: the plan last issued or opened, or that before the first edit
    error: str | None = None
    notice: str | None = None  # about the saved plan as a whole, on every page until it is dismissed
    offer: Offer | None = None
    runner: TaskRunner[Plan] = field(default_factory=TaskRunner)
    search: LiveSolve | None = None  # what `runner` is working on
    steps: list[Step] = field(default_factory=list)  # the last one holds `plan`
    generation: int = 0  # part of controls' keys, so that opening a study resets them
    journal: Journal = field(init=False)
    is_editing: bool = False  # the running task is an edit, which is taken back if it fails
    on_save: Callable[[], object] = bool
    _change: str | None = None  # that the running task will record; None if it only draws the backdrop
    _asked: str = ""  # the words for a change to the study that no task has taken up yet
    _offers_search: bool = False  # once the running task is over
    _began: float = 0.0
    _planned_for: tuple[str, float] | None = None
    _made: tuple[tuple[Any, ...], Study] | None = None
    _whole: tuple[Study, str, Study] | None = None

    def __post_init__(self) -> None:
        self.seconds = self.seconds or suggested_seconds(len(self.base.sites))
        self.journal = Journal.of(self.base)

    @property
    def study(self) -> Study:
        """The study with the user's changes."""
        key = self.base, repr(self.overrides), self.amendments.skipped, self.amendments.added
        if not self._made or self._made[0] != key or self._made[0][0] is not self.base:
            self._made = key, study_of(self.base, self.overrides, self.amendments)
        return self._made[1]

    @property
    def period_overrides(self) -> dict[str, Any]:
        """The sidebar's changes, without the choice of a day."""
        return {key: value for key, value in self.overrides.items() if key.partition(".")[0] != "period"}

    @property
    def whole(self) -> Study:
        """The study with the sidebar's changes, and with all the days of its period if it has one."""
        if not self.base.settings.period:
            return self.study
        key = repr(self.period_overrides)
        if not self._whole or self._whole[0] is not self.base or self._whole[1] != key:
            self._whole = self.base, key, with_overrides(self.base, self.period_overrides, "The sidebar")
        return self._whole[2]

    @property
    def is_held(self) -> bool:
        """Whether the plan is edited, issued or opened from a file, so that no search replaces it unasked."""
        return self.baseline is not None

    @property
    def on_screen(self) -> tuple[Study, Plan | None, Backdrop]:
        """The best so far of a running search, or else the last finished plan, with what it was made for."""
        if (search := self.search) and search.draft:
            return search.study, search.draft, search.backdrop
        if self.steps:
            return self.steps[-1].study, self.steps[-1].plan, self.steps[-1].backdrop
        return self.study, None, Backdrop()

    @property
    def awaits_streets(self) -> bool:
        """Whether a large street file is still being read, or its reading was stopped."""
        return bool(self.runner.busy or self.error) and not has_base_map(self.base)

    @property
    def shows_sketch(self) -> bool:
        """Whether the plan on screen only stands in until the search has one."""
        return bool(self.search and self.search.sketch and self.search.draft is self.search.sketch)

    @property
    def is_settled(self) -> bool:
        """Whether the plan belongs to the study as it now stands, so that it can be edited."""
        return bool(self.steps) and not self.runner.busy and self.steps[-1].digest == bearing(self.study)

    @property
    def can_undo(self) -> bool:
        """Whether there is an earlier plan to go back to."""
        return len(self.steps) > self._is_recorded

    def handed_out(self) -> Plan:
        """Return the last finished plan for its files: with its issue mark, or else its changes from the baseline."""
        last, baseline = self.steps[-1], self.baseline
        plan = last.amendments.noted_in(last.plan).model_copy(update={"issue": None, "changes": None})
        if baseline and baseline.issue and (baseline.routes, baseline.unserved) == (plan.routes, plan.unserved):
            return plan.model_copy(update={"issue": baseline.issue, "changes": baseline.changes})
        return with_changes(baseline, plan, last.amendments.locks.now) if baseline else plan

    def open(self, study: Study, overrides: Mapping[str, Any] | None = None) -> None:
        """Begin a new working plan, of another study or of this one. The old one stays on disk."""
        self.save()
        if (suggested := suggested_seconds(len(study.sites))) != suggested_seconds(len(self.base.sites)):
            self.seconds = suggested
        journal = self.journal.another() if study.folder == self.journal.on_disk.folder else Journal.of(study)
        self._start_over(journal, Inputs("", study, dict(overrides or {}), Amendments()))
        self.save()

    def resume(self, saved: Saved) -> None:
        """Go on with a saved working plan, or raise `InputError` and change nothing."""
        journal, work = Journal.resuming(saved), saved.work
        inputs, baseline = journal.inputs(work.inputs), work.baseline and journal.parts.plan(work.baseline)
        steps = journal.topped_up([])
        _ = study_of(*inputs[1:]).digest  # its street file may be gone
        self._start_over(journal, inputs)
        self.steps, self.baseline, self.seconds = steps, baseline or None, work.seconds
        self.plan = steps[-1].plan if steps else None
        try:
            if fresh := journal.with_new_files(self.base):
                self._revise(fresh, FILES_CHANGED)
        except InputError as error:
            self.notice = f"The study's files cannot be read now, so this is the study as it was.\n{error}"

    def take_study(self, study: Study) -> None:
        """Take the Data page's study. The plan, its edits and Undo stay, unless it is another study altogether."""
        is_same = study.folder == self.base.folder and any(site.id in self.base.stop_numbers for site in study.sites)
        if not (is_same or bearing(study) == bearing(self.base)):
            self.open(study)
            return
        if (study.folder, study.as_read) != (self.base.folder, self.base.as_read):
            self.journal.follow(study)
        self._revise(study, STUDY_CHANGED)
        self.save()

    def override(self, changes: Mapping[str, Any]) -> None:
        """Change keys of the study, or raise `InputError` and change none. What makes no difference is not kept."""
        wanted = {**self.overrides, **changes}
        digest = with_overrides(self.base, wanted, "The sidebar").digest
        rest = {key: value for key, value in wanted.items() if key not in changes}
        self.overrides = rest if with_overrides(self.base, rest, "The sidebar").digest == digest else wanted

    def keep_plan_current(self) -> None:
        """Collect a finished plan, plan again if anything has changed, and save. A new task replaces a running one."""
        self._collect()
        if (bearing(self.study), self.seconds) != self._planned_for:
            self._follow_study()
        if self.is_settled and not self.steps[-1].backdrop.key and not self.error:
            self._draw_backdrop()
        if self.steps:
            self.steps[-1] = self.steps[-1].labelled_as(self.base)
            self.plan = self.steps[-1].plan if self.is_settled else self.plan
        self._keep_offer_current()
        self.save()

    def save(self) -> None:
        """Write whatever has changed to disk. Failing that, say so and go on."""
        inputs = Inputs(self._change or self._asked, self.base, self.overrides, self.amendments)
        if self.is_editing and self.steps:  # an edit is made once its plan is
            inputs = Inputs("", self.steps[-1].base, self.steps[-1].overrides, self.steps[-1].amendments)
        try:
            self.journal.save(inputs, self.steps, self.baseline, self.seconds)
        except InputError as error:
            self.notice = f"This plan could not be saved, so a reload would lose its last changes.\n{error}"
        self.on_save()

    def wait_for_draft(self) -> None:
        """Give a new search a moment for its first plan. Drawing the page without it first would only hold it up."""
        task, search = self.runner.task, self.search
        if not (task and search and (self.steps or warm_up.is_ready())) or search.first_draft_s > DRAFT_WAIT_S / 3:
            return  # there is no hope of one in time
        while task.running and not search.draft and time.monotonic() < self._began + DRAFT_WAIT_S:
            task.wait(DRAFT_POLL_S)

    def plan_again(
        self,
        change: str,
        amendments: Amendments,
        reports: Reports | None = None,
        *,
        mends_all: bool = False,
        offers_search: bool = False,
    ) -> None:
        """Change the plan as little as the amendments allow. Only `mends_all` also mends what was wrong before."""
        self._edit(change, amendments, replanning(self.steps[-1].plan, amendments, reports, mends_all=mends_all))
        self._offers_search = offers_search

    def edit(self, change: str, amendments: Amendments, tours_of: Callable[[Editor, Study], list[Tour]]) -> None:
        """Change the routes by hand and score them, with no search."""
        self._edit(change, amendments, editing(self.steps[-1], tours_of))

    def give_sites(self, site_ids: Collection[str], vehicle: str) -> None:
        """Give sites to a vehicle and lock them to it, but for those that are done or on a locked route."""
        last, locks = self.steps[-1], self.amendments.locks
        vehicle_type = type_of(last.study, last.plan, locks, vehicle)
        moving, staying = movable_sites(model_of(last.study), last.plan, locks, site_ids, vehicle)
        stay = f"; {len(staying)} stay, being done or on a locked route" if staying else ""
        work = giving(last.plan, locks, moving, vehicle, vehicle_type)
        change = f"Gave {counted(len(moving), 'site')} to {vehicle}{stay}"
        self._edit(change, self.amendments.locking(sites=locks.sites | set(moving)), work)

    def amend(self, change: str, amendments: Amendments) -> None:
        """Record a decision that leaves the routes as they are, such as a lock."""
        self.amendments, last, self.error = amendments, self.steps[-1], None
        self.baseline = self.baseline or last.plan
        self._record(change, last.study, last.plan, last.backdrop)

    def improve(self, change: str, plan: Plan) -> None:
        """Put a better plan of the same study in the place of one that is not held, as a step that can be undone."""
        self._record(change, self.steps[-1].study, plan, self.steps[-1].backdrop)

    def put_plan(
        self, change: str, plan: Plan, *, base: Study | None = None, overrides: Mapping[str, Any] | None = None
    ) -> None:
        """Put a given plan in the working one's place, as a step that can be undone.

        `base` and `overrides` are what it was made from. If it was made from anything else, it is changed as little as
        it takes to fit.
        """
        base, amendments = base or self.base, Amendments.of(plan.dispatch)
        overrides = dict(self.overrides if overrides is None else overrides)
        study = study_of(base, overrides, amendments)
        self._abandon()
        self.base, self.overrides, self.amendments, self.baseline = base, overrides, amendments, plan
        if plan.made_by and plan.made_by.inputs_digest == study.digest:
            self._edit(change, amendments, rescoring(plan))
        else:
            self._edit(f"{change}, fitted to the study as it is now", amendments, replanning(plan, amendments))

    def issue(self, date: datetime.date) -> None:
        """Freeze the plan as a date's next revision."""
        self.baseline = self.journal.issued.issue(self.handed_out(), date, self.base, self.overrides)
        self.save()

    def search_afresh(self, title: str = FRESH_SEARCH, changes: Mapping[str, Any] | None = None) -> None:
        """Search with no regard for who has which site now, perhaps with other settings, and offer what is found."""
        self.drop_offer()
        self.offer = Offer(title, self.steps[-1], {**self.overrides, **(changes or {})})
        self.offer.search(self.seconds)

    def offer_plan(self, title: str, plan: Plan) -> None:
        """Offer a plan of the study as it now stands."""
        self.drop_offer()
        last = self.steps[-1]
        self.offer = Offer(title, last, dict(self.overrides))
        solve = LiveSolve(last.study, last.backdrop, plan.reference)
        self.offer.runner.start(lambda _: with_names_of(last.plan, plan, solve)).wait(AT_ONCE_S)

    def take_offer(self) -> None:
        """Put the plan on offer in the working one's place."""
        if (offer := self.offer) and (plan := offer.runner.result) and self.is_settled:
            self.overrides, self.baseline, self.error = offer.overrides, self.baseline or offer.step.plan, None
            self._planned_for = bearing(self.study), self.seconds
            self._record(f"Took the offer: {offer.title}", self.study, plan, offer.step.backdrop)

    def drop_offer(self) -> None:
        """Keep the working plan."""
        if self.offer:
            self.offer.runner.cancel()
        self.offer = None

    def undo(self) -> None:
        """Take back the last change, whether or not its plan is finished."""
        if self.can_undo:
            if self._is_recorded:
                self.steps.pop()
            self.steps = self.journal.topped_up(self.steps)
            self._go_back_to(self.steps[-1])

    @property
    def _is_recorded(self) -> bool:
        """Whether the last step is the last thing that the user asked for."""
        return bool(self.steps) and not self._change and self.steps[-1].digest == bearing(self.study)

    def _start_over(self, journal: Journal, inputs: Inputs) -> None:
        self._abandon()
        self.drop_offer()
        self.journal, self.generation, self.steps = journal, self.generation + 1, []
        self._asked, self.base, self.overrides, self.amendments = inputs
        self.plan = self.baseline = self.error = self.notice = self._planned_for = None

    def _revise(self, study: Study, change: str) -> None:
        """Go on with a changed study. What the sidebar says gives way to what the study now says."""
        before = self.base
        replaced = {
            name
            for name in ("objective", "caps", "period")
            if getattr(study.settings, name) != getattr(before.settings, name)
        }
        replaced |= {"fleet"} if study.fleet != before.fleet else set()
        kept = {key: value for key, value in self.overrides.items() if key.partition(".")[0] not in replaced}
        for overrides, amendments in ((kept, self.amendments), ({}, self.amendments), ({}, Amendments())):
            try:
                study_of(study, overrides, amendments)
            except InputError:
                continue
            self.overrides, self.amendments = overrides, amendments
            break
        self.base, self._asked = study, self._asked if bearing(study) == bearing(before) else change
        if self.steps and self.steps[-1].base is before and bearing(study) == bearing(before) and self._is_recorded:
            last = self.steps[-1]
            self.steps[-1] = last._replace(base=study, study=self.study, plan=made_for(last.plan, self.study))
            self.plan = self.steps[-1].plan

    def _follow_study(self) -> None:
        """Bring the plan in line with a study that was changed from outside: by the sidebar, another page or a file."""
        last, study, amendments = self.steps[-1] if self.steps else None, self.study, self.amendments
        asked, self._asked = self._asked, ""
        searches_longer = self._planned_for is not None and self._planned_for[1] != self.seconds and not self.is_held
        if last and (last.digest, last.amendments) == (bearing(study), amendments) and not searches_longer:
            self._abandon()
            self.plan, self._planned_for = last.plan, (last.digest, self.seconds)
            return
        if self._planned_for and self._planned_for[0] == bearing(study) and not searches_longer:
            self._planned_for = bearing(study), self.seconds  # the edit under way does not search
            return
        is_other_base = last is not None and bearing(last.base) != bearing(self.base)
        change = asked or (STUDY_CHANGED if is_other_base else CHANGED)
        start, seconds, is_broad = self.plan, self.seconds, not last or asks_for_search(last.study, study)
        if start and (self.is_held or not (is_broad or searches_longer)):
            self._begin(change, amendments, replanning(start, amendments, mends_all=is_broad)).wait(AT_ONCE_S)
            self._offers_search = is_broad
        elif kept := None if start else opening_plan(study, seconds):
            # With a wait, so that the first page need not be drawn twice.
            self._begin(change, amendments, lambda search, callbacks: search.reopen(callbacks, kept)).wait(DRAFT_WAIT_S)
        else:
            self._begin(
                change, amendments, lambda search, callbacks: search.solve(callbacks, seconds, start, amendments.locks)
            )
        self._collect()

    def _draw_backdrop(self) -> None:
        plan = self.steps[-1].plan
        self._begin(None, self.amendments, lambda search, callbacks: search.reopen(callbacks, plan)).wait(DRAFT_WAIT_S)
        self._collect()

    def _collect(self) -> None:
        if not (self.search and self.runner.collect()):
            return
        plan, error, search, change = self.runner.result, self.runner.error, self.search, self._change
        self.search = self._change = None
        if plan and change is None:
            self.steps[-1] = self.steps[-1]._replace(backdrop=search.backdrop)
        elif plan:
            self._record(change or CHANGED, search.study, plan, search.backdrop)
            if self._offers_search and self.is_settled:
                self.search_afresh()
        elif self.is_editing and self.steps:
            self._go_back_to(self.steps[-1])
        self.error, self.is_editing = error, False

    def _keep_offer_current(self) -> None:
        if offer := self.offer:
            offer.runner.collect()
            last = self.steps[-1] if self._is_recorded else None
            if not last or (last.plan.routes, last.amendments, last.digest) != (
                offer.step.plan.routes,
                offer.step.amendments,
                offer.step.digest,
            ):
                self.drop_offer()

    def _edit(self, change: str, amendments: Amendments, work: Work) -> None:
        task = self._begin(change, amendments, work)
        self.is_editing, self.baseline = True, self.baseline or self.plan
        task.wait(EDIT_WAIT_S)

    def _begin(self, change: str | None, amendments: Amendments, work: Work) -> Task[Plan]:
        study_of(self.base, self.overrides, amendments)  # refuses bad sites before anything has changed
        self._abandon()
        self.amendments, self._change, self.error = amendments, change, None
        search = self.search = LiveSolve(self.study, self.steps[-1].backdrop if self.steps else Backdrop())
        self._planned_for = bearing(search.study), self.seconds
        self._began = time.monotonic()
        return self.runner.start(lambda callbacks: work(search, callbacks))

    def _record(self, change: str, study: Study, plan: Plan, backdrop: Backdrop) -> None:
        self.drop_offer()
        if (digest := bearing(study)) != bearing(self.study):  # a control has changed since, and another plan follows
            self.plan = plan
            return
        self.plan, overrides = made_for(plan, self.study), dict(self.overrides)
        step = Step(
            change, self.base, overrides, self.amendments, self.study, self.plan, backdrop, self.is_held, digest
        )
        self.steps = [*self.steps[-MAX_UNDOS:], step]

    def _go_back_to(self, step: Step) -> None:
        self._abandon()
        self.drop_offer()
        step = self.steps[-1] = step.labelled_as(self.base)
        self.base, self.overrides = step.base, dict(step.overrides)
        self.amendments, self.plan = step.amendments, step.plan
        if not (step.is_held or (self.baseline and self.baseline.issue)):
            self.baseline = None
        self._planned_for, self.error = (step.digest, self.seconds), None

    def _abandon(self) -> None:
        self.runner.cancel()
        self.search = self._change = None
        self.is_editing = self._offers_search = False
