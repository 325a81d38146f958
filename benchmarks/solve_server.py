"""Solve studies on request with whichever EcoRoute is on the path, through its public API alone.

Each line of input is a request in JSON, and each line of output its answer. `checkouts.py` is the other end.
"""

import json
import sys
from collections import Counter
from typing import Any

import ecoroute_core as ecoroute

WARM_UP_ITERATIONS = 200


def _outline(plan: ecoroute.Plan) -> dict[str, Any]:
    figures = {name: getattr(plan.totals, name) for name in ("cost", "km", "co2_kg")}
    return {"complete": plan.status == "complete", "fleet": Counter(route.type for route in plan.routes), **figures}


def _answer(source: str, then: dict[str, Any] | None = None, **search: Any) -> list[dict[str, Any]]:
    """Solve a study, and `then` a changed one from that plan and within the same carbon budget."""
    study = ecoroute.load_study(source)
    ecoroute.solve(study, iterations=WARM_UP_ITERATIONS, workers=1)  # compiles, and finds the paths
    plans = [ecoroute.solve(study, **search)]
    if then:
        budget_kg = next((cap.limit for cap in plans[0].caps if cap.name in ("co2_kg", "co2_share")), None)
        changed = ecoroute.load_study(source, overrides={**then, "caps.co2_share": None, "caps.co2_kg": budget_kg})
        plans.append(ecoroute.solve(changed, start=plans[0], **search))
    return [_outline(plan) for plan in plans]


if __name__ == "__main__":
    for line in sys.stdin:
        print(json.dumps(_answer(**json.loads(line))), flush=True)
