"""The plan that a study opened with, kept in the cache, so that opening it again takes no search."""

import numpy as np

from ecoroute_core.plans.plan import Plan
from ecoroute_core.solvers.stopping import StoppingCriterion
from ecoroute_core.study.study import Study
from ecoroute_core.support.cache import digest, load_arrays, source_digest, store_arrays
from ecoroute_core.support.files import DATA


def kept_plan(study: Study, stopping: StoppingCriterion) -> Plan | None:
    """Return the plan that this code made of just this study with this effort, if there is one."""
    arrays = load_arrays("plan", _key(study, stopping))
    return Plan.model_validate_json(arrays["json"].tobytes()) if arrays else None


def keep_plan(study: Study, stopping: StoppingCriterion, plan: Plan) -> None:
    """Keep the plan of a search that began from nothing and ran to its end."""
    store_arrays("plan", _key(study, stopping), {"json": np.frombuffer(plan.model_dump_json().encode(), np.uint8)})


def _key(study: Study, stopping: StoppingCriterion) -> str:
    factors = [path.read_bytes() for path in sorted((DATA / "factors").glob("*.csv"))]
    return digest(study.digest, study.settings.streets, stopping, source_digest("**/*.py"), *factors)
