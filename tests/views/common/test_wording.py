from ecoroute_core.plans.plan import Cap, Plan, Totals
from ecoroute_core.views.common.wording import cap_remarks


def test_a_caps_cost_per_tonne_is_given_or_said_to_be_unclear():
    priced, unclear, slack = (
        Cap(name="co2_kg", limit=10, value=9, met=True, **known)
        for known in ({"cost_per_t": 250}, {"unclear": True}, {})
    )
    remarks = cap_remarks(Plan(status="complete", totals=Totals(), routes=[], caps=[priced, unclear, slack]))
    assert [("costs 250 per tonne" in remark, "is not clear" in remark) for remark in remarks] == [
        (True, False),
        (False, True),
    ]
