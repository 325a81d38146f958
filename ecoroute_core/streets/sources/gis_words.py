"""The names that street exports give their columns, and the words in their cells."""

from typing import NamedTuple

from ecoroute_core.streets.rules.tags import CLASS_SPEED_KMH, CLOSED_UNLESS_SIGNED, FERRY, PATHS


class Column(NamedTuple):
    """What a key of the table `gis` names. Names are compared by their letters and digits alone."""

    tag: str
    names: str  # under which it is found without being named
    hint: str = ""  # a pattern for the names of columns that may be it


COLUMNS = {
    "name": Column("name", "street street_name full_name road_name st_name"),
    "direction": Column(
        "oneway",
        "oneway dir flow_direction flow_dir traffic_direction traf_dir traffic_flow travel_direction travel_dir "
        "dir_travel dir_of_travel oneway_dir directionality flow",
        "dir|flow|oneway|sens|sentid|richt|einbahn|suunta",
    ),
    "street_class": Column(
        "highway",
        "highway class fclass road_class carto_class func_class functional_class road_type road_classification",
        "class|hierarch|categ|klass",
    ),
    "speed_kmh": Column(
        "maxspeed",
        "maxspeed speed speed_limit speed_zone posted_speed spd_limit speed_mph speed_limit_mph",
        "speed|spd|veloc|vitesse|tempo|mph|kph|kmh",
    ),
    "max_weight_t": Column(
        "maxweight", "maxweight weight_limit max_weight_kg weight_limit_kg max_weight_lbs", "weight|tonn|gewicht|peso"
    ),
    "max_width_m": Column("maxwidth", "maxwidth width_limit max_width_cm max_width_ft"),
    "max_height_m": Column(
        "maxheight", "maxheight height_limit max_height_cm max_height_ft", "height|clearance|headroom|altura"
    ),
    "max_length_m": Column("maxlength", "maxlength length_limit max_length_ft"),
    "max_axle_t": Column("maxaxleload", "maxaxleload axle_limit", "axle"),
    "truck_ban": Column(
        "truck_ban", "no_trucks no_truck hgv_ban no_hgv trucks_banned truck_prohibited", "truck|hgv|lorr|lkw|camion"
    ),
    "from_level": Column("from_level", "f_zlev from_zlev f_zlevel f_elev f_level frm_lvl_co start_grade_separation"),
    "to_level": Column("to_level", "t_zlev to_zlev t_zlevel t_elev t_level to_lvl_co end_grade_separation"),
}
# Under these names a column is surely one of directions, so a value that is not known is an error.
PLAIN_DIRECTION_NAMES = ("direction", "oneway", "dir")
# N and T are left out: each means opposite things in exports that are in common use.
_DIRECTION_WORDS = {
    "forward": "forward yes y true 1 ft f ab fromto with positive indirection",
    "backward": "backward reverse -1 tf ba tofrom against negative inoppositedirection",
    "both": "both no false 0 b twoway tw bothways bothdirections bidirectional alternating",
    "closed": "closed reversible",
}
DIRECTIONS = {"": "both"} | {word: meaning for meaning, words in _DIRECTION_WORDS.items() for word in words.split()}
DIRECTION_TAGS = {
    "forward": {"oneway": "yes"},
    "backward": {"oneway": "-1"},
    "both": {"oneway": "no"},
    "closed": {"access": "no"},
}
YES_OR_NO = dict.fromkeys(("yes", "y", "true", "t", "1", "-1", "x"), "yes") | dict.fromkeys(
    ("no", "n", "false", "f", "0"), "no"
)
_NOT_DRIVEN = {
    *("footpath", "steps", "sidewalk", "walkway", "trail", "corridor", "platform", "elevator", "raceway", "escape"),
    *("construction", "proposed", "planned", "abandoned", "disused", "razed", "bus_guideway", "via_ferrata", "none"),
    *("railway", "rail", "railroad", "tramway", "river", "stream", "canal"),
}
CLASS_TAGS = {
    **{name: {"highway": name} for name in (*CLASS_SPEED_KMH, *CLOSED_UNLESS_SIGNED, *PATHS, FERRY, *_NOT_DRIVEN)},
    **{name: {"highway": "service", "service": name} for name in ("alley", "driveway", "parking_aisle")},
    "private": {"highway": "residential", "access": "private"},
    "roundabout": {"highway": "road", "junction": "roundabout"},
    "freeway": {"highway": "motorway"},
    "arterial": {"highway": "primary"},
    "collector": {"highway": "tertiary"},
    "local": {"highway": "residential"},
    "": {"highway": "road"},
}
