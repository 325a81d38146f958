"""A street's tags in a driver's words."""

from ecoroute_core.streets.rules.tags import Tags

_LIMITS = {
    "maxweight": ("Weight limit", "t"),
    "maxweightrating": ("Gross weight limit", "t"),
    "maxwidth": ("Width limit", "m"),
    "maxheight": ("Height limit", "m"),
    "maxlength": ("Length limit", "m"),
    "maxaxleload": ("Axle load limit", "t"),
    "width": ("Width", "m"),
}
_USERS = {
    "hgv": "Trucks",
    "motorcar": "Cars and vans",
    "motor_vehicle": "Motor vehicles",
    "vehicle": "Vehicles",
    "access": "Access",
    "goods": "Goods vehicles",
    "barrier": "Barrier",
    "locked": "Locked",
    "smoothness": "Surface",
    "impassable": "Impassable",
}
_KINDS = {
    "alley": "An alley",
    "pedestrian": "A pedestrian street",
    "ferry": "A ferry",
    "footway": "A footway",
    "path": "A path",
    "cycleway": "A cycleway",
    "busway": "A busway",
    "emergency_access": "For emergency vehicles",
    "reversible": "The direction changes during the day",
}


def sign_text(tags: Tags) -> list[str]:
    """List the limits and access signs of a way or barrier."""
    lines = [_KINDS[tags[key]] for key in ("highway", "service", "oneway") if tags.get(key) in _KINDS]
    for key, value in tags.items():
        name, *parts = key.split(":")
        text = value.replace("_", " ").replace(" @ ", " when ")
        scope = "".join(f" ({_USERS.get(part, part).lower()})" for part in parts if part != "conditional")
        if name in _LIMITS and value != "default":
            words, unit = _LIMITS[name]
            lines.append(f"{words}{scope}: {text}{f' {unit}' if value.replace('.', '').isdecimal() else ''}")
        elif name in _USERS and "lanes" not in parts and (key, value) != ("barrier", "no"):
            lines.append(f"{_USERS[name]}{scope}: {text}")
    return lines
