"""Which columns of a tracker's or a bin lifter's log hold the vehicle, the time and the bin."""

import re
from collections.abc import Collection, Sequence
from datetime import UTC
from itertools import islice

from ecoroute_core.study.tables.columns import words_of
from ecoroute_core.study.tables.reader import Table
from ecoroute_core.study.tables.timestamps import NO_DATE, Timestamps, parse_timestamps

SAMPLE_CELLS = 30
_ID = "(id|no|nr|num|number|nummer|name|code|ref)?"
_VEHICLE = (
    "vehicle|veh|truck|lorry|car|van|rcv|fahrzeug|kfz|lkw|vehiculo|veiculo|vehicule|veicolo|camion|caminhao|viatura"
    "|voertuig|wagen|fordon|ajoneuvo|pojazd|vozidlo|auto|машина|автомобиль|тс|車輛|车辆|車両"
)
_PLATE = (
    "(licen[cs]e|number)?plate|reg(istration)?|vrm|vrn|kennzeichen|matricula|placa|patente|immatriculation|targa"
    "|kenteken|госномер|車號|车牌号?"
)
# For each role, the forms of a name with its words run together, the likeliest first.
_NAMES = {
    "vehicle": (
        f"(id|no|nr|номер)?({_VEHICLE})({_ID}|{_PLATE})",
        f"({_PLATE}){_ID}",
        f"(device|tracker|unit|asset|fleet|imei|vin){_ID}",
        f"(trip|track|route|round|tour|crew|driver){_ID}",
    ),
    "type": (f"({_VEHICLE})?(type|typ|tipo)",),
    "time": (
        "(gps|fix|event|lift|device|local|utc)?(datetime|dateandtime|timestamp|time)(utc|local)?",
        "tst|ts|dt|recordedat|zeit(punkt|stempel)?|uhrzeit|datumzeit|(fecha|data)?(y|e)?hora|(date)?heure|horodatage"
        "|ora|tijd(stip)?|tid|aika|czas|(дата)?и?время|時間|时间|日時",
    ),
    "date": ("(gps|fix|event|lift|local|utc)?(date|day)|datum|fecha|data|jour|дата|日期|日付",),
    "stop": (f"(stop|site|bin|container|cart|behalter|contenedor|contentor|conteneur|контеинер){_ID}", "id|rfid|tag"),
}


def log_column(role: str, names: Sequence[str]) -> int | None:
    """Return the column whose name fits a role best."""
    joined = ["".join(words_of(re.sub(r"(?<=\w)\s*[(\[].*", "", name))) for name in names]
    fitting = (index for form in _NAMES[role] for index, name in enumerate(joined) if re.fullmatch(form, name))
    return next(fitting, None)


def log_score(names: Sequence[str]) -> int:
    """Rate a row as the header of a log."""
    return sum(log_column(role, names) is not None for role in _NAMES) if sum(map(bool, names)) > 1 else 0


def column_cells(table: Table, index: int | None) -> list[str]:
    """Return a cell for every row, empty where it has none."""
    return [line[index] if index is not None and index < len(line) else "" for line in table.rows.values()]


def time_columns(
    table: Table, taken: Collection[int | None], time: int | None = None, date: int | None = None
) -> list[int]:
    """Find the column with the time, by its name or else its cells. One with the date goes first, if that is apart."""

    def dated(index: int) -> bool:
        sample = list(
            islice(filter(None, (line[index] for line in table.rows.values() if index < len(line))), SAMPLE_CELLS)
        )
        times = parse_timestamps(sample).times
        return sum(bool(time and time.year > NO_DATE.year) for time in times) > len(sample) / 2

    time = log_column("time", table.columns) if time is None else time
    date = log_column("date", table.columns) if date is None else date
    if time is not None:
        return [time] if date is None or date == time or dated(time) else [date, time]
    others = [index for index in range(len(table.columns)) if index not in taken]
    written = (index for index in others if any(":" in cell for cell in table.cells(index)[:SAMPLE_CELLS]))
    return next(
        ([index] for index in (*[date] * (date is not None), *written) if index is not None and dated(index)), []
    )


def read_times(table: Table, columns: Sequence[int]) -> Timestamps:
    """Read each row's time from the columns that `time_columns` found."""
    times = parse_timestamps(column_cells(table, columns[-1]))
    if {"utc", "gmt"}.intersection(words_of(table.columns[columns[-1]])):
        times = times._replace(times=[time and time.replace(tzinfo=time.tzinfo or UTC) for time in times.times])
    if len(columns) == 1:
        return times
    days = parse_timestamps(column_cells(table, columns[0]))
    joined = [
        time + (day.date() - NO_DATE.date()) if day and time else None
        for day, time in zip(days.times, times.times, strict=True)
    ]
    return Timestamps(joined, days.remark)
