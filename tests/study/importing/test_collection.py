"""Streams, days and frequencies in bin files, and fill rates from logs. All rows here are made up."""

from fractions import Fraction

import pytest

from ecoroute_core import InputError
from ecoroute_core.study.importing.collection.day_words import languages_of, visits_a_week, weekdays_in
from ecoroute_core.study.importing.collection.fill_rates import estimate_fill_rates
from ecoroute_core.study.importing.importer import Choices, import_sites
from ecoroute_core.study.importing.sources import read_source
from ecoroute_core.study.schema.rows import Site
from ecoroute_core.study.schema.settings import CollectionPeriod
from ecoroute_core.study.tables.writer import write_table


def imported(header, *rows, **choices):
    lines = [f"id;lat;lon;{header}", *(f"b{number};50.{number}1;10.1;{row}" for number, row in enumerate(rows))]
    return import_sites(read_source("\n".join(lines).encode(), "bins.csv"), Choices(**choices))


def said(result):
    return " ".join(finding.text for finding in result.findings)


@pytest.mark.parametrize(
    ("header", "cells", "streams"),
    [
        ("type", ["Restafval", "Glas", "Plastic"], ["residual", "glass", "plastic"]),
        ("CONTENTOR_RESÍDUO", ["Lixos", "Papel e Cartão", "Organicos"], ["residual", "paper", "organic"]),
        ("Fraktion", ["Glas grün", "Altpapier", "Windeln"], ["glas grün", "paper", "windeln"]),
        ("stream", ["Vidro", "Lixos", ""], ["vidro", "lixos", ""]),
        ("Material", ["Plastic", "Metal", "Plastic"], ["", "", ""]),
        ("Kind", ["Class A", "Glass", "Class B"], ["", "", ""]),
    ],
)
def test_streams_are_recognised(header, cells, streams):
    assert [site.stream for site in imported(header, *cells).sites] == streams


def test_a_place_with_several_streams_becomes_a_site_for_each():
    sites = imported("Waste type;Litres", "Glass, paper;240", "Plastic and cans;660").sites
    assert [(site.id, site.stream, site.volume_m3) for site in sites] == [
        ("b0-glass", "glass", 0.24),
        ("b0-paper", "paper", 0.24),
        ("b1", "packaging", 0.66),
    ]


def test_a_column_for_each_stream_is_offered_and_read_when_chosen():
    assert '--column "stream=glas|oel"' in said(imported("glas;oel", "X;", "X;X"))
    sites = imported("glas;oel", "X;", "X;X", columns={"stream": "glas|oel"}).sites
    assert [(site.id, site.stream) for site in sites] == [("b0", "glass"), ("b1-glass", "glass"), ("b1-oil", "oil")]


def test_an_assumed_weight_goes_by_the_stream_and_names_its_source():
    result = imported("Fraktion;Litres", "Glas grün;1000", "Windeln;1000", assume=True)
    assert [site.weight_kg for site in result.sites] == [300, 100]
    assert "300 kg per m³ (Defra 2025)" in said(result)


@pytest.mark.parametrize(
    ("cell", "days"),
    [
        ("Mon, Thurs", (1, 4)),
        ("Mondays and Fridays", (1, 5)),
        ("MWF", (1, 3, 5)),
        ("TTh", (2, 4)),
        ("Mon-Wed, Fri-Sat", (1, 2, 3, 5, 6)),
        ("Sat to Mon", (1, 6, 7)),
        ("2ª, 4ª e 6ª feira", (1, 3, 5)),
        ("segunda-feira a sábado", (1, 2, 3, 4, 5, 6)),
        ("L-X-V", (1, 3, 5)),
        ("lun./jeu.", (1, 4)),
        ("Di + Fr", (2, 5)),
        ("ma t/m vr", (1, 2, 3, 4, 5)),
        ("ma, to, la", (1, 4, 6)),
        ("週一、週四", (1, 4)),
        ("月・木", (1, 4)),
        ("Diário", (1, 2, 3, 4, 5, 6, 7)),
    ],
)
def test_weekdays_in_many_languages(cell, days):
    assert weekdays_in(cell, languages_of([cell])[0]).days == days


@pytest.mark.parametrize(
    ("cell", "column", "rate"),
    [
        ("Weekly", "", 1),
        ("twice a week", "", 2),
        ("3x/week", "", 3),
        ("2 vezes por semana", "", 2),
        ("zweimal wöchentlich", "", 2),
        ("5 days a week", "", 5),
        ("6/7", "", 6),
        ("every other week", "", "1/2"),
        ("1x per 2 weken", "", "1/2"),
        ("14-täglich", "", "1/2"),
        ("cada 15 días", "", "1/2"),
        ("Monthly", "", "1/4"),
        ("0,5", "Visits per week", "1/2"),
        ("14", "Interval (days)", "1/2"),
        ("2", "Frequency", None),
        ("biweekly", "", None),  # it means both
    ],
)
def test_frequencies(cell, column, rate):
    assert visits_a_week(cell, column) == (rate and Fraction(rate))


def test_days_and_frequencies_give_the_period_and_survive_a_second_import():
    result = imported("Days;Frequency", "Mon, Thu;weekly", "Tue (even weeks);", "Fri;fortnightly", ";3 x week")
    expected = [((1, 4, 8, 11), 4), ((9,), 1), ((5,), 1), ((), 6)]
    assert [(site.current_days, site.visits) for site in result.sites] == expected
    assert result.period == CollectionPeriod(days=14, off=(6, 7, 13, 14))
    assert "does not say in which week" in said(result)
    again = import_sites(read_source(write_table(result.sites, Site).encode(), "sites.csv"), Choices())
    assert [(site.current_days, site.visits) for site in again.sites] == expected


def test_visits_are_counted_for_the_period_of_the_study():
    result = imported("Frequency", "daily", "monthly", period=CollectionPeriod(days=7, off=(7,)))
    assert [site.visits for site in result.sites] == [6, 1]
    assert "0.25 visits do not fit the week" in said(result)


def test_a_column_for_each_weekday():
    sites = imported("Mon;Tue;Wed;Thu;Fri", "x;;;x;", "no;yes;no;no;no").sites
    assert [site.current_days for site in sites] == [(1, 4), (2,)]


def test_what_is_in_doubt_is_said():
    assert "were read as" in said(imported("Days", "ma", "ma"))
    assert "'2' does not say how often" in said(imported("Frequency", "2", "3"))
    assert "'on call' under 'Days' was not understood" in said(imported("Days", "Mon", "Tue", "on call"))


def estimated(log, **site):
    return estimate_fill_rates([{"id": "a", **site}, {"id": "b"}], log.encode(), "log.csv")


def test_a_log_finds_its_bin_however_an_accent_is_stored():
    log = "Bin,Time,Net weight (kg)\nA\u03081,2026-05-04,90\nA\u03081,2026-05-11,70\nA\u03081,2026-05-18,70\n"
    assert estimated(log, id="\u00c41").sites[0]["weight_kg_per_day"] == 10


def test_a_rate_is_what_was_found_over_the_days_since_the_first_emptying():
    # 4 May 2026 is a Monday. The first load does not count, and two lifts make the second: 420 kg in 10 days.
    log = "Bin,Time,Net weight (kg)\n" + "".join(
        f"{name},2026-05-{day} {time},{kg}\n"
        for name, day, time, kg in [
            ("a", "14", "08:00", 130),
            ("a", "04", "08:00", 999),
            ("a", "07", "08:00", 60),
            ("a", "07", "08:01", 60),
            ("a", "11", "08:00", 170),
            ("b", "11", "08:00", 5),
            ("z", "11", "08:00", 5),
        ]
    )
    rates = estimated(log, stream="glass")
    found = {"weight_kg_per_day": 42, "volume_m3_per_day": 0.14, "current_days": "1+4", "visits": 2}
    assert rates.sites == [{"id": "a", "stream": "glass", **found}, {"id": "b"}]
    assert "fewer than two emptyings are left as they were: b" in said(rates)
    assert [finding.rows for finding in rates.findings if finding.kind == "skipped"] == [[8]]


def test_fill_levels_count_against_what_the_bins_hold_and_a_hole_in_the_log_is_left_out():
    log = "container;date;fill %\na;01.05.2026;10\na;03.05.2026;40\na;05.05.2026;60\na;07.05.2026;50\na;30.06.2026;100"
    (site, _), _, _ = rates = estimated(log, volume_m3=2.0, weight_kg=160.0)
    assert (site["volume_m3_per_day"], site["weight_kg_per_day"], site["holds_m3"]) == (0.5, 40, 2)
    assert "a hole in the log" in said(rates)


def test_a_log_of_dates_alone_goes_by_the_stated_amounts():
    rates = estimated("bin,date\na,2026-05-01\na,2026-05-05", volume_m3=1.0)
    assert rates.sites[0] == {"id": "a", "volume_m3": 1, "volume_m3_per_day": 0.25}
    with pytest.raises(InputError, match="no column holds the ids"):
        estimated("bin,date\nq,2026-05-01")
