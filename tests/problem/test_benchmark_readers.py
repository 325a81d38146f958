"""Benchmark files as people save and damage them."""

import pytest

from ecoroute_core import InputError
from ecoroute_core.problem.benchmark_readers import load_instance, parse_instance
from tests.problem.instances import CORDEAU, KIM, SCHNEIDER, SOLOMON, TAILLARD, VRPLIB, written


@pytest.mark.parametrize("text", [SOLOMON, VRPLIB, CORDEAU, TAILLARD, SCHNEIDER, KIM], ids=range(6))
def test_old_macintosh_line_ends_change_nothing(text):
    assert parse_instance("\r".join(text.splitlines()), "a.txt").digest == parse_instance(text, "a.txt").digest


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (" \n", "the file is empty"),
        (SOLOMON.replace("1  10 0", "l  10 0"), "'l' in the line 'l 10 0 10 0 20 5' is not a number"),
        (SOLOMON.replace("3  11 0", "3  11,5 0"), "'11,5' in the line .* is not a number such as 2.5"),
        (SOLOMON.replace("3  11 0 10", "3  11 0 -10"), "stop 3, value weight_kg: found '-10.0'"),
        (SOLOMON.replace("3  11", "2  11"), "it lists stop 2 2 times"),
        (SOLOMON.replace(" 3 100", ""), "the vehicles' number and capacity"),
        (SOLOMON.replace(" 3 100", " 3 0"), "the vehicles, value payload_kg"),
        (SOLOMON[: SOLOMON.index("1  10")], "it lists no customers"),
        (VRPLIB.replace("CAPACITY : 10\n", ""), "it has no CAPACITY"),
    ],
    ids=["empty", "typo", "comma", "negative", "twice", "no fleet", "no room", "no customers", "no capacity"],
)
def test_a_damaged_file_is_refused_in_its_own_terms(text, cause):
    with pytest.raises(InputError, match=f"^a.txt: .*{cause}"):
        parse_instance(text, "a.txt")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Dear Sir", "not a study"),
        (SOLOMON[:-8], "Solomon file.*needs 7 numbers"),
        (CORDEAU[: CORDEAU.rindex("4 50")], "announces 6 lines and lists 5"),
        (VRPLIB.replace("EUC_2D", "GEO"), "not supported"),
        (SCHNEIDER.replace("/2.0/", "/0/"), "Schneider file"),
    ],
    ids=["prose", "cut short", "line missing", "unsupported", "zero"],
)
def test_a_damaged_file_is_refused_with_its_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load_instance(written(tmp_path, text))
