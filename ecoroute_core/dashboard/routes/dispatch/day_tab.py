"""The Day tab."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import streamlit as st

from ecoroute_core.dashboard.routes.dispatch.tab import Tab
from ecoroute_core.plans.dispatch.amendments import Amendments
from ecoroute_core.plans.dispatch.reports import marked_sites, read_reports, with_reports
from ecoroute_core.study.schema.clock import format_clock
from ecoroute_core.support.errors import InputError
from ecoroute_core.views.common.wording import counted

KEEPS_ROUNDS = "Keeping today's rounds"
CHANGE_WEIGHT = 5  # times all other aims together, so that a site leaves its round only where it must
MAX_NAMES = 6


class DayTab(Tab):
    """Plans the day or its rest again, also from the tables of the drivers' phones."""

    def show(self) -> None:
        """Draw the ways to plan again, and list the edits in force."""
        amendments, locks = self.amendments, self.locks
        now = self.ask_time("Plan the rest of the day from", "What was begun before stays. Empty: plan the whole day.")

        def plan_again() -> None:
            change = "Planned again" if (clock := now()) is None else f"Planned again from {format_clock(clock)}"
            self.workspace.plan_again(change, amendments.locking(now=clock), mends_all=True)

        with st.container(horizontal=True, gap="xsmall"):
            least = "Mends broken rules and fits in unserved sites, changing as little as possible."
            self.button("Plan again", plan_again, type="primary", help=least)
            fresh = "Looks for the best plan, and says how much it would move before anything changes."
            self.button("Search afresh", self.workspace.search_afresh, help=fresh)
        self._todays_rounds()
        self._phone_tables(now)
        held = [
            f"{words}: {', '.join(sorted(names)) if len(names) <= MAX_NAMES else counted(len(names), 'item')}"
            for words, names in (
                ("Done until", [] if locks.now is None else [format_clock(locks.now)]),
                ("Out of service", locks.retired),
                ("Locked routes", locks.routes),
                ("Locked sites", locks.sites),
                ("Skipped sites", amendments.skipped),
                ("Added sites", [site.id for site in amendments.added]),
            )
            if names
        ]
        if held:
            st.text("\n".join(held))
            drop = partial(self.workspace.plan_again, "Dropped the edits", Amendments(), offers_search=True)
            self.button("Drop all of these", drop)

    def _todays_rounds(self) -> None:
        study = self.workspace.study
        weights = dict(study.settings.objective)
        if study.current_routes:
            others = sum(weights.values()) - weights["change"]
            aims = {"objective": {**weights, "change": CHANGE_WEIGHT * others or 1}}
            self.button(
                "Keep today's rounds",
                lambda: self.workspace.search_afresh(KEEPS_ROUNDS, aims),
                help="Looks for a plan that leaves sites with today's crews, and says what that costs.",
            )

    def _phone_tables(self, now: Callable[[], float | None]) -> None:
        key = f"dispatch.phones.{self.workspace.generation}.{self.selection.tables_loaded}"
        with st.expander("Tables from the drivers' phones"):
            st.file_uploader("The tables that they handed back", accept_multiple_files=True, key=f"{key}.files")
            st.text_area("Or one that was sent as text", height=68, key=f"{key}.text")
            st.checkbox("Try skipped sites again later today", value=True, key=f"{key}.retries")
            self.button("Plan the rest of the day", lambda: self._load_tables(key, now()), type="primary")
            st.caption("It counts from their last mark, unless you type a time above.")

    def _load_tables(self, key: str, typed: float | None) -> None:
        workspace, state, study = self.workspace, st.session_state, self.workspace.study
        files = [(file.name, file.getvalue()) for file in state[f"{key}.files"] or ()]
        files += [("The pasted table", text.encode())] if (text := state[f"{key}.text"].strip()) else []
        if not files:
            raise InputError("There is no table yet. Add a file that a driver handed back, or paste its text.")
        issue = workspace.baseline and workspace.baseline.issue
        date = str(issue.date) if issue else ""
        reports = read_reports(files, study, self.plan, date=date, gone=self.amendments.skipped)
        amendments = with_reports(
            self.amendments, study, self.plan, reports, None if typed == self.locks.now else typed
        )
        skipped = marked_sites(study, reports, "skipped")
        if not state[f"{key}.retries"]:
            amendments = replace(amendments, skipped=amendments.skipped | set(skipped))
        done = len(marked_sites(study, reports, "done"))
        change = (
            f"Planned again from {format_clock(amendments.locks.now or 0)}, "
            f"with {done} done and {len(skipped)} skipped by {', '.join(reports)}"
        )
        workspace.plan_again(change, amendments, reports)
        self.selection.tables_loaded += 1
