"""What cities call their columns."""

import re
from collections.abc import Sequence

from ecoroute_core.study.tables.columns import words_of
from ecoroute_core.study.tables.numbers import UNITS

_ADDRESS = (
    "address adresse dirección endereço indirizzo adres adress osoite адрес адреса διεύθυνση 地址 地點 住所 주소 morada"
)
_STREET = "logradouro street straße strasse rue calle rua straat ulica улица postcode zip"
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
    "ref code codigo cod codice nummer номер код идентификатор 編號 编号 番号 번호",
    "name": "name nom nombre nome naam namn navn nimi nazwa název название наименование назва "
    f"bezeichnung όνομα 名称 名稱 이름 {_ADDRESS} location standort local logradouro street",
    "container": "bintype type tipo typ container contenedor contentor conteneur behälter contenitore",
    "volume": "volume volumen vol capacity capacidad capacidade capacité capacità kapazität inhoud tilavuus "
    "объем вместимость емкость pojemność objem cap 容量",
    "weight": "weight peso poids gewicht vikt vægt paino waga masse mass вес масса 重量",
}
NAMES = {role: ["".join(words_of(name)) for name in names.split()] for role, names in _NAMES.items()}
_ADDRESSES = {"".join(words_of(name)) for name in f"{_ADDRESS} {_STREET} addr".split()}
# Only a whole name counts for these: "priority road" is no priority, and "collection hours" may be a duration.
_RULES = {
    "priority": "priority prio prioridad prioridade priorité priorità priorität prioriteit prioritet priorytet "
    "приоритет 優先度 优先级",
    "windows": "windows window timewindow timewindows openinghours accesshours collectionhours servicehours hours "
    "horario horarios horaire horaires orario zeitfenster öffnungszeiten tijdvenster venstertijden",
}
_RULE_OF_NAME = {"".join(words_of(name)): field for field, names in _RULES.items() for name in names.split()}
_ROW_NUMBERS = {"fid", "objectid", "gid", "oid", "ogcfid", "rowid"}  # a GIS gives them anew with each export
# Names whose words are run together, as in BASKETID. Only endings that few other words share are trusted.
_JOINED = {
    "id": r".{3,}(?<!val)(?<!gr)(?<!pa)(?<!qu)(?<!sol)(?<!hybr)(?<!madr)id"
    r"|(?!ha?us|hui|hous|tel|str).{3,}(nr|nummer)|номер.+",
    "name": r".{2,}(name|naam|nimi|address|adresse)|(наименование|название|адрес).+",
    "lat": r".+latitude?|(gps|geo|wgs(84)?|bin|site|pos|point)lat|lat(itude?)?(wgs(84)?|dd|deg)",
    "lon": r".+longitude?|(gps|geo|wgs(84)?|bin|site|pos|point)(long?|lng)|lon(g|gitude?)?(wgs(84)?|dd|deg)",
    "x": r"(point|pos|gps|geo)x|xpos|xkoordinate?",
    "y": r"(point|pos|gps|geo)y|ypos|ykoordinate?",
    "container": r"(bin|basket|container|behalter)(type?|art)",
    "volume": r".{2,}(volumen?|capacity|inhoud)",
    "weight": r".{2,}(weight|gewicht)",
}
_BIN = (
    r"bins?|carts?|baskets?|cans?|containere?[sn]?|contenedor(es)?|contentor(es)?|conteneurs?|contenitor[ei]|bacs?"
    r"|behalter|behaelter|tonnen|bakken|pojemnik\w*|контеинер\w*|баков"
)
_COUNT = (
    r"count|cnt|qty|quantity|anzahl|anz|stuck|aantal|antal|cantidad|quantidade|qtde?|qt|quantite|quantita|ilosc|liczba"
    r"|pocet|lukumaara|kpl|количество|колво|数量|數量"
)
_COUNT_OF_BINS = re.compile(
    rf"({_COUNT})|({_COUNT}|number|num|no|nr|n|nb|nombre|numero|total)(of|de|di)?({_BIN})|({_BIN})({_COUNT})"
    r"|bins|containers|carts|units|contenedores|contentores|conteneurs"
)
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


def is_address(name: str) -> bool:
    """Tell whether a column holds an address or a part of one."""
    return any(word in _ADDRESSES or word.endswith(("address", "adresse")) for word in words_of(name))


def rule_named(name: str) -> str | None:
    """Return `priority` or `windows`, if a column's name means either."""
    return _RULE_OF_NAME.get("".join(words_of(name)))


def is_row_number(name: str) -> bool:
    """Tell a GIS's own numbering from the ids that the crews know."""
    return "".join(words_of(name)) in _ROW_NUMBERS


def counts_bins(name: str) -> bool:
    """Tell whether a column says how many bins stand at a site. `Bin no` is an id, and `No of bins` a count."""
    return bool(_COUNT_OF_BINS.fullmatch("".join(words_of(name))))


def is_total(name: str) -> bool:
    """Tell whether a column's amounts are said to be for all the bins of a site."""
    return bool(re.search(r"total|gesamt|totaal|^sum|site|общ|суммарн|всего|итого|[總总]", "".join(words_of(name))))


def amount_in(name: str, unit_in_cells: str | None) -> tuple[str, str | None] | None:
    """Return the field and the unit of a column of amounts. The unit is `None` if the name does not give one."""
    words = re.sub(rf"\bper ({_BIN}|site)\b", "", " ".join(words_of(name))).split()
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
    if places:
        return 1, places[0]
    return (2, 0) if re.fullmatch(_JOINED[role], whole) else None
