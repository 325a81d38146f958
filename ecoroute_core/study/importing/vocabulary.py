"""What cities call their columns."""

import re
from collections.abc import Sequence

from ecoroute_core.study.tables.columns import words_of
from ecoroute_core.study.tables.numbers import UNITS

# The likelier names of each come first.
_NAMES = {
    "lat": "lat latitude latitud latitudine latitudinea breitengrad breite breedtegraad breddegrad breiddegrad "
    "leveysaste szerokość šířka szélesség enlem lintang vĩđộ πλάτος широта 緯度 纬度 위도 العرض عرض רוחב "
    "अक्षांश ละติจูด",
    "lon": "lon longitude lng long longitud longitudine longitudinea längengrad laengengrad länge laenge lengtegraad "
    "längdgrad længdegrad lengdegrad pituusaste długość délka hosszúság boylam bujur kinhđộ μήκος долгота довгота "
    "經度 经度 経度 경도 الطول طول אורך देशांतर ลองจิจูด",
    "x": "x easting eastings xcoord coordx xcoordinate xkoord utmx rechtswert ostwert east este ost itä e",
    "y": "y northing northings ycoord coordy ycoordinate ykoord utmy hochwert nordwert north norte nord pohjoinen n",
    "id": "id identifier identifiant identificador identificativo kennung tunnus objectid fid gid uid uuid nro nr no "
    "ref code codigo cod codice nummer номер 編號 编号 番号 번호",
    "name": "name nom nombre nome naam namn navn nimi nazwa název название 名称 名稱 이름 address adresse dirección "
    "endereço indirizzo adres adress osoite адрес 地址 地點 住所 주소 location standort local logradouro street",
    "container": "bintype type tipo typ container contenedor contentor conteneur behälter contenitore",
    "volume": "volume volumen vol capacity capacidad capacidade capacité capacità kapazität inhoud tilavuus объем 容量",
    "weight": "weight peso poids gewicht vikt vægt paino waga masse mass вес масса 重量",
}
NAMES = {role: ["".join(words_of(name)) for name in names.split()] for role, names in _NAMES.items()}
_AMOUNT_FIELDS = {"volume": "volume_m3", "weight": "weight_kg"}
_AMOUNT_WORDS = {"amount", "waste", "total", "load", "quantity", "menge", "cantidad", "quantidade", "quantite"}


def columns_named(role: str, names: Sequence[str]) -> list[int]:
    """Return the columns that fit a role best: by their whole name if any does, else by a word in it."""
    ranks = {index: rank for index, name in enumerate(names) if (rank := _rank(role, name))}
    return [index for index, rank in ranks.items() if rank == min(ranks.values())]


def ranked_columns(role: str, names: Sequence[str]) -> list[int]:
    """Return all the columns that may fit a role, the likeliest first."""
    ranks = {index: rank for index, name in enumerate(names) if (rank := _rank(role, name))}
    return sorted(ranks, key=ranks.__getitem__)


def amount_in(name: str, unit_in_cells: str | None) -> tuple[str, str | None] | None:
    """Return the field and the unit of a column of amounts. The unit is `None` if the name does not give one."""
    words = words_of(name)
    kinds = [kind for kind in _AMOUNT_FIELDS if _rank(kind, name)]
    is_amount = bool(kinds or _AMOUNT_WORDS.intersection(words))
    # A single letter is a unit only beside a word for an amount.
    units = [word for word in words if word in UNITS and (len(word) > 1 or is_amount)]
    for unit in (*units, unit_in_cells):
        if unit and UNITS[unit][0] in _AMOUNT_FIELDS and not {"per", "max", "min", "tare"}.intersection(words):
            return _AMOUNT_FIELDS[UNITS[unit][0]], unit if unit in units else None
    return (_AMOUNT_FIELDS[kinds[0]], None) if kinds else None


def header_score(names: Sequence[str]) -> int:
    """Rate a row as the header of a bin file."""
    if any(re.search(r"(?<![\d.])\d+[.,]\d\d+(?![\d.])", name) for name in names):
        named = all(any(_rank(role, name) for name in names) for role in ("lat", "lon"))
        if not named:  # a row of data, whatever words it has
            return -1
    short = [name for name in names if 0 < len(name) < 60]
    found = {role for role in NAMES if any(_rank(role, name) for name in short)}
    score = len(found) + 2 * ({"lat", "lon"} <= found or {"x", "y"} <= found)
    score += any({"geometry", "geom", "wkt", "coordinates", "position"}.intersection(words_of(name)) for name in short)
    return score if len(short) > 1 else 0


def _rank(role: str, name: str) -> tuple[int, int] | None:
    words, known = words_of(name), NAMES[role]
    if (whole := "".join(words)) in known:
        return 0, known.index(whole)
    if role in ("x", "y") and not (len(words) == 2 and words[0].startswith(("coord", "koord", "utm"))):
        known = known[:-4]  # too short or too common to mean an axis within a longer name
    words += [word.rstrip("0123456789") for word in words]
    # Chinese and Japanese put no spaces between words.
    places = [place for place, word in enumerate(known) if word in words or (word >= "\u4e00" and word in whole)]
    return (1, places[0]) if places else None
