"""A driver's table that a spreadsheet has saved again."""

import pytest

from ecoroute_core import InputError
from ecoroute_core.plans.dispatch.reports import read_reports
from ecoroute_core.problem.benchmark_readers import parse_instance
from tests.builders import quick_solve
from tests.problem.instances import SOLOMON


def test_the_date_may_be_written_in_any_usual_way_but_must_be_the_plans():
    study = parse_instance(SOLOMON, "tiny.txt")
    plan = quick_solve(study, 10)
    vehicle = plan.routes[0].vehicle

    def read(date):
        table = f"date,vehicle,stop,status,time\n{date},{vehicle},1,done,07:05\n"
        return read_reports([("table.csv", table.encode())], study, plan, date="2026-03-04")

    for date in ("2026-03-04", "04/03/2026", "3/4/2026", "04.03.2026", "4 Mar 2026", "2026/03/04", "46085"):
        assert [mark.stop for mark in read(date)[vehicle]] == ["1"]
    for date in ("2026-04-03", "03.04.2026", "05/03/2026", "soon"):
        with pytest.raises(InputError, match=f"the table is for {date}"):
            read(date)
