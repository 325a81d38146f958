"""The Methods page: how good the search is."""

from ecoroute_core.dashboard.methods import panels, settings
from ecoroute_core.dashboard.methods.state import current_state
from ecoroute_core.dashboard.shell.frame import open_page

workspace = open_page("Methods")
state = current_state()
experiment = settings.show_sidebar(state, workspace.study)
panels.show_top(state, experiment)
settings.show_choice_of_methods(state)
if state.shown:
    panels.show_results(state, state.shown, workspace.study)
