import pytest

from ecoroute_core.emissions.engine import engine_of
from ecoroute_core.emissions.fuels import fuel_of
from ecoroute_core.study.schema.factors import factor_table, presets
from ecoroute_core.study.schema.rows import VehicleType
from ecoroute_core.study.schema.settings import Settings
from ecoroute_core.study.schema.validation import validated
from ecoroute_core.support.errors import InputError


def vehicle(preset, **cells):
    return validated(VehicleType, {"type": "t", "count": 1, "preset": preset, **cells}, "fleet.csv")


def test_every_figure_is_a_fleet_column_and_names_its_source():
    for row in factor_table("presets"):
        assert row["column"] in VehicleType.model_fields
        assert row["source"]


@pytest.mark.parametrize("preset", presets())
def test_a_preset_is_a_whole_vehicle(preset):
    row = vehicle(preset)
    engine = engine_of(row, Settings(format=1))
    assert 0 < engine.driving(1, 3, 0).fuel < engine.driving(1, 3, 1).fuel
    assert engine.knows_exhaust
    assert all((row.volume_m3, row.purchase_price, row.life_years))
    assert row.payload_kg < 1000 * row.gross_t
    assert row.cells() == {"type": "t", "count": 1, "preset": preset}


@pytest.mark.parametrize(
    ("cells", "rates"),
    [
        ({"rate_empty": "0.3"}, (0.3, 0.6)),
        ({"rate_full": 0.1}, (0.05, 0.1)),
        ({"rate_empty": 1, "rate_full": 1}, (1, 1)),
    ],
)
def test_one_rate_keeps_the_presets_proportion_to_the_other(cells, rates):
    row = vehicle("compactor-6m3", **cells)
    assert (row.rate_empty, row.rate_full) == pytest.approx(rates)


def test_a_small_battery_gets_a_small_reserve():
    assert vehicle("electric-26t", battery_kwh=20).reserve_kwh == pytest.approx(2)


def test_another_fuel_keeps_the_body_and_drops_the_engine():
    row = vehicle("compactor-6m3", fuel="Electric", rate_empty=0.7)
    assert (row.volume_m3, row.rate_full, row.emission_class, row.idle_per_hour) == (6, None, None, 0)
    assert vehicle("electric-26t", fuel="diesel", rate_empty=0.5).battery_kwh is None
    with pytest.raises(InputError, match=r"runs on diesel.*Give rate_empty"):
        vehicle("compactor-6m3", fuel="cng")


@pytest.mark.parametrize("typed", ["lots", -1, "nan"])
def test_a_bad_rate_is_the_only_fault_named(typed):
    with pytest.raises(InputError, match="column rate_empty") as raised:
        vehicle("compactor-6m3", rate_empty=typed)
    assert len(raised.value.problems) == 1


def co2_kg(fuel="electric", **figures):
    return fuel_of(fuel, Settings(format=1, fuels={fuel: figures})).co2_kg


def test_the_grid_factor_is_the_countrys_unless_one_is_given():
    assert co2_kg(grid="pakistan") == 0.39861
    assert co2_kg(grid="Pakistan", co2_kg=0) == 0
    assert co2_kg() == co2_kg(grid="World")


def test_a_grid_that_cannot_be_used_is_refused():
    with pytest.raises(InputError, match=r"fuels\.electric\.grid.*Did you mean 'Finland'"):
        co2_kg(grid="finnland")
    with pytest.raises(InputError, match="only electricity"):
        co2_kg("diesel", grid="Finland")
