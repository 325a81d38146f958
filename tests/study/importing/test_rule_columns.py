"""The columns of a bin file that format 2 plans with."""

from ecoroute_core.study.schema.rows import Site
from ecoroute_core.study.tables.writer import write_table
from tests.study.importing.test_importer import imported, report


def test_they_are_found_by_other_names_and_survive_a_second_import():
    result = imported(
        "id;lat;lon;Prioridad;Horario;Cantidad;Volumen (L)\n"
        "a;60.1;24.9;2;8h-10h, 14:00-16:00;3;240\nb;60.2;24.9;0;22:00-06:00;1;660\nc;60.3;24.9;1;mañana;1;660\n"
    )
    for sites in (result.sites, imported(write_table(result.sites, Site)).sites):
        assert [(site.priority, site.windows, site.bins, site.volume_m3) for site in sites] == [
            (2, ((480, 600), (840, 960)), 3, 0.72),
            (0, ((1320, 1800),), None, 0.66),
            (1, (), None, 0.66),
        ]
    for words in ("higher priority comes first", "format = 2", "'mañana' does not suit"):
        assert words in report(result)


def test_a_column_that_only_has_the_name_stays_the_user_s():
    result = imported("id,lat,lon,priority,hours\na,60.1,24.9,high,2\nb,60.2,24.9,low,3\n")
    assert result.sites[0].model_extra == {"source_priority": "high", "hours": "2"}
    assert "priority was not taken" in report(result)
    assert "format = 2" not in report(result)
