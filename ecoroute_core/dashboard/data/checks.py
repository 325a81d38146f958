"""The last step, and the page's heading: what is wrong, saving, and going on to plan."""

from functools import partial

import streamlit as st

from ecoroute_core.dashboard.data.state import DataState, showing_faults
from ecoroute_core.dashboard.shell.frame import follow, plain
from ecoroute_core.dashboard.shell.plan_panels import show_defaults
from ecoroute_core.plans.diagnosis.checks import check_readiness
from ecoroute_core.plans.diagnosis.defaults import defaults_of
from ecoroute_core.study.storage.library import file_stem
from ecoroute_core.study.storage.saver import zip_study
from ecoroute_core.support.errors import InputError
from ecoroute_core.support.files import BUNDLE
from ecoroute_core.views.common.wording import counted

STEPS = ("1 Study", "2 Bins", "3 Depot and tips", "4 Vehicles", "5 Today's routes", "6 Check")
_STEP_OF_FILE = dict(
    zip(("study.toml", "sites.csv", "facilities.csv", "fleet.csv", "current_routes.csv"), STEPS, strict=False)
)


def show_heading(state: DataState) -> None:
    """Name the study, say how it stands, and offer to save it, download it and plan."""
    study, unread, problems = state.draft.reading
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title(plain(study.settings.name or "Data"), anchor=False, width="content")
        if problems:
            st.badge(f"{len(problems):,} to mend: see step 6", color="orange")
        else:
            st.badge(f"{len(study.sites):,} bins, {sum(kind.count for kind in study.fleet):,} vehicles", color="green")
            if defaults := defaults_of(study):
                st.badge(f"{counted(len(defaults), 'default')}: see step 6", color="orange")
        if state.draft is not state.saved:
            st.badge("Not saved", color="gray")
        st.space("stretch")
        saving = st.button("Save", help="Keep this study on this computer. An example is saved as a copy.")
        st.download_button(
            "Download",
            partial(zip_study, study),
            f"{file_stem(study)}.zip",
            "application/zip",
            help="The whole study, streets included, as a zip.",
            on_click="ignore",
            disabled=bool(unread),
            key="data.download",
        )
        if st.button("Plan routes", type="primary", disabled=bool(problems)):
            st.switch_page(BUNDLE / "pages" / "routes.py")
    if saving:
        with showing_faults():
            state.save()
            st.rerun()
    if state.message:
        st.caption(plain(state.message))


def show_check(state: DataState) -> None:
    """List the faults by the step that mends them, or else what would keep a plan from being complete."""
    study, _, problems = state.draft.reading
    if problems:
        st.markdown("Until these are mended, the other pages go on showing the last study that had no faults.")
        by_step: dict[str, list[str]] = {}
        for problem in problems:
            step = next((step for file, step in _STEP_OF_FILE.items() if problem.startswith(file)), STEPS[0])
            by_step.setdefault(step, []).append(problem)
        for step in sorted(by_step):
            st.error(f"**Step {step}**  \n{plain(str(InputError(*by_step[step])))}")
        return
    runner = state.checking
    if state.checked_digest != study.digest:
        state.checked_digest = study.digest
        runner.start(lambda callbacks: check_readiness(study, callbacks.report))
    runner.collect()
    if runner.busy:
        follow(runner)
    elif runner.result is None:
        st.error(plain(runner.error or ""))
    else:
        defaults = defaults_of(study)
        if all(finding.severity != "error" for finding in runner.result):
            (st.info if defaults else st.success)(
                "The tables agree, and nothing was found that keeps a bin from being served."
            )
        show_defaults(defaults, expanded=True)
        for finding in runner.result:
            (st.error if finding.severity == "error" else st.warning)(plain(str(finding)))
