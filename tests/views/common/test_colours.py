from ecoroute_core.views.common.colours import plan_colours


def test_a_vehicle_keeps_its_colour_when_another_stays_home(helsinki_plan):
    colours, last = plan_colours(helsinki_plan), helsinki_plan.routes[-1]
    assert len(set(colours.values())) == len(colours) > 1
    assert plan_colours(helsinki_plan.model_copy(update={"routes": [last]})) == {last.vehicle: colours[last.vehicle]}
