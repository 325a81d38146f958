import pytest

from ecoroute_core import InputError
from ecoroute_core.study.schema.rows import Site
from ecoroute_core.study.tables.writer import write_table
from tests.study.importing.test_importer import imported, report


def table(header, *rows):
    return "\n".join([f"lat,lon,{header}", *(f"60.17,24.94,{row}" for row in rows)])


def figures(result, name):
    return [getattr(site, name) for site in result.sites]


@pytest.mark.parametrize(
    ("text", "name", "meant"),
    [
        (table("Size", "2.400 l", "360 l"), "volume_m3", 2.4),
        (table("litres", "1.100", "360"), "volume_m3", 1.1),
        (table("litres", "1.100"), "volume_m3", 1.1),
        (table("litres,service_min", "1.100,1.5", "120.5,2"), "volume_m3", 1.1),
        (table("weight_kg", "1.255", "80"), "weight_kg", 1255),
        (table("Load", "1.255 kg"), "weight_kg", 1255),
    ],
)
def test_a_point_that_may_set_off_thousands_is_asked_about(text, name, meant):
    with pytest.raises(InputError, match=r"row 2.*two ways.*--decimal-mark"):
        imported(text)
    assert figures(imported(text, decimal_mark=","), name)[0] == meant


def test_a_point_that_cannot_is_not():
    result = imported(table("Volume,Weight", "1.100 m3,1.250 t", "2 m3,12 t"))
    assert (result.sites[0].volume_m3, result.sites[0].weight_kg) == (1.1, 1250)


@pytest.mark.parametrize(
    "count", ["Qty", "No. of bins", "BINCOUNT", "Anzahl Behälter", "nb_conteneurs", "Кол-во контейнеров", "bins"]
)
def test_the_size_of_one_bin_is_multiplied_by_their_number_once(count):
    result = imported(table(f"{count},Litres per bin", "4,240", ",660"))
    assert figures(result, "volume_m3") == [0.96, 0.66]
    assert f"multiplied by '{count}'" in report(result)
    assert figures(imported(write_table(result.sites, Site)), "volume_m3") == [0.96, 0.66]


@pytest.mark.parametrize(
    ("text", "choices", "volume_m3"),
    [
        (table("count,litres,Total litres", "4,240,960"), {}, 0.96),
        (table("bins,volume_m3", "4,0.96"), {}, 0.96),
        (table("count,litres", "4,960"), {"columns": {"count": ""}}, 0.96),
        (table("K,litres", "4,240"), {"columns": {"count": "K"}}, 0.96),
        (table("count,Size", "4,4 x 240 L"), {}, 0.96),
        (table("count", "4"), {"fill": {"volume_l": "240"}}, 0.96),
        (table("Bin no,Visit count,litres", "4,2,240"), {}, 0.24),
    ],
)
def test_totals_and_other_numbers_are_told_from_counts(text, choices, volume_m3):
    assert figures(imported(text, **choices), "volume_m3") == [volume_m3]


def test_a_size_in_the_wrong_unit_is_pointed_out():
    assert "Check row 2: a bin holds over 60 m³" in report(imported(table("volume_m3", "660")))


def test_minutes_and_weights_are_offered_by_size_and_marked():
    text = table(
        "litres,count,weight_kg,service_min,type", "240,2,,,", "3200,1,400,,", "660,1,50,3,", ",1,,,", ",1,,,120L bin"
    )
    assert "no service time (4 of 5) and no weight (3 of 5), which counts as 0. Add --assume" in report(imported(text))
    result = imported(text, assume=True)
    assert figures(result, "service_min") == [1.5, 2.5, 3, 2, 0.5]
    assert figures(result, "weight_kg") == [52.8, 400, 50, 110, 13.2]
    marks = [site.cells().get("assumed") for site in result.sites[:4]]
    assert marks == ["service_min|weight_kg", "service_min", None, "service_min|weight_kg|volume_m3"]
    assert "unknown size are assumed to hold 1,100 L" in report(result)
    assert "--assume" not in report(result)
