from dataclasses import replace

import pytest

from ecoroute_core import InputError
from ecoroute_core.analysis.journeys import journey
from ecoroute_core.streets.routing.router import network_of
from ecoroute_core.streets.rules.picked_lines import pick_street, pick_turn
from ecoroute_core.study.schema.drawn_rules import DrawnRule


def test_picked_streets_and_turns_become_rules_that_bind(helsinki):
    network, vehicle = network_of(helsinki), helsinki.fleet[0]
    ends = helsinki.positions[-2:]
    before = journey(helsinki, vehicle, *ends, 600).taken
    street = pick_street(network, tuple(before.line[len(before.line) // 2 :][:3].mean(axis=0)))
    closed = replace(helsinki, drawn_rules=(DrawnRule(rule="closed", geometry=street.geometry),))
    assert journey(closed, vehicle, *ends, 600).taken.km != before.km
    with pytest.raises(InputError, match="do not meet"):
        pick_turn(network, *ends)
    with pytest.raises(InputError, match="no street there"):
        pick_street(network, (0, 0))
