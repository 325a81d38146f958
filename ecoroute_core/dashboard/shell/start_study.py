"""Which study the dashboard opens with. `ecoroute app` says so through the environment."""

import os

from ecoroute_core.study.overrides import parse_overrides
from ecoroute_core.study.storage.loader import load_study
from ecoroute_core.study.storage.locations import DEFAULT_EXAMPLE
from ecoroute_core.study.study import Study

STUDY_VARIABLE, SET_VARIABLE = "ECOROUTE_STUDY", "ECOROUTE_SET"


def opening_study() -> Study:
    """Load the study that was named, or the default example."""
    overrides = parse_overrides(os.environ.get(SET_VARIABLE, "").splitlines())
    return load_study(os.environ.get(STUDY_VARIABLE) or DEFAULT_EXAMPLE, overrides=overrides)
