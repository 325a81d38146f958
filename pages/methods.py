"""The Methods page: how good the search is."""

from ecoroute_core.dashboard.frame import open_page
from ecoroute_core.dashboard.methods import panels, settings
from ecoroute_core.dashboard.methods.desk import current_desk

workspace = open_page("Methods")
desk = current_desk()
contest = settings.show_sidebar(desk, workspace.study)
panels.show_top(desk, contest)
settings.show_choice_of_methods(desk)
if desk.shown:
    panels.show_results(desk, desk.shown, workspace.study)
