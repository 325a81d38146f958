from ecoroute_core.streets.routing.router import router_for
from ecoroute_core.views.maps.base_map import study_bounds
from ecoroute_core.views.maps.street_map import topic_features
from tests.builders import Town
from tests.streets.towns import GRID, GRID_WAYS, HEAVY, SCHOOL


def test_each_rule_is_drawn_with_its_reason(tmp_path):
    ways = {way: {} for way in GRID_WAYS.split()} | {"cf": {"oneway": "yes"}, "de": {"hgv": "destination"}}
    ways |= {"dg": {"maxweight": "7.5"}, "eh": {"maxweight": "7.5"}, "fi": {"maxheight": "3"}}
    town = Town(GRID.replace("b...c", "b.S.c"), ways, restrictions=[("ab", "b", "be", "no_right_turn")])
    study = town.study(tmp_path, fleet=[HEAVY], rules=SCHOOL)

    def labels(topic, minute=480):
        features = topic_features(router_for(study.fleet[0], study), study_bounds(study), minute, topic)
        return {feature["properties"]["label"] for feature in features}

    assert labels("barred") == {
        f"Barred to this vehicle\n{sign}" for sign in ("Weight limit: 7.5 t", "Height limit: 3 m")
    }
    assert labels("for_stops") == {"Entered only to serve a stop\nTrucks: destination"}
    assert labels("out_of_reach") == {"No legal way from the depot and back"}
    assert labels("turn_bans") == {"No right turn\nFrom an unnamed street into an unnamed street"}
    assert (labels("closed_now"), labels("closed_now", 510)) == ({"Closed until 08:30"}, set())
    [arrows] = topic_features(router_for(study.fleet[0], study), study_bounds(study), 480, "one_ways")
    assert all(tip[1] < wing[1] for wing, tip, _ in arrows["geometry"]["coordinates"]), "they point south"
