"""The operator's own street rules: `rules.geojson`."""

import json
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import shapely
from pydantic import BeforeValidator, Field, PlainSerializer, model_validator

from ecoroute_core.study.schema.clock import Period, format_span
from ecoroute_core.study.schema.rows import Names, Row
from ecoroute_core.study.schema.validation import validated
from ecoroute_core.support.errors import InputError
from ecoroute_core.support.files import read_text

Periods = Annotated[
    tuple[Period, ...],
    BeforeValidator(lambda typed: typed.split(",") if isinstance(typed, str) else typed),
    PlainSerializer(lambda spans: ",".join(map(format_span, spans))),
]


class DrawnRule(Row):
    """A feature of `rules.geojson`."""

    rule: Literal["closed", "no_turn", "one_way", "speed", "open"] = Field(
        description="What the shape does to the streets under it. `open` needs format 2."
    )
    times: Periods = Field((), description="When it holds, such as `07:30-08:30,13:00-14:00`. Empty: all day.")
    vehicle_types: Names = Field((), description="The types it holds for, with `|` between them. Empty: all.")
    speed_kmh: float | None = Field(None, ge=1, le=130, description="For `speed`: what trucks average, as drawn.")
    geometry: dict[str, Any] = Field(description="GeoJSON in longitude and latitude.")

    @property
    def shape(self) -> shapely.Geometry:
        """The geometry, in longitude and latitude."""
        return shapely.force_2d(shapely.from_geojson(json.dumps(self.geometry)))

    @model_validator(mode="after")
    def _shape_suits_rule(self) -> Self:
        try:
            shape = self.shape
        except shapely.errors.GEOSException as error:
            raise ValueError(f"the geometry cannot be read ({error}); draw it again") from None
        if (self.rule == "speed") != (self.speed_kmh is not None) or (self.rule == "speed" and self.times):
            raise ValueError("the rule 'speed', and no other, has speed_kmh; its hours belong in [traffic]")
        kinds = ("LineString", "Polygon") if self.rule in ("closed", "open") else ("LineString",)
        if shape.geom_type.removeprefix("Multi") not in kinds or not shape.length:
            raise ValueError(f"draw '{self.rule}' as a {' or a '.join(kinds)}")
        if self.rule == "no_turn" and shapely.get_num_geometries(shape) > 1:
            raise ValueError("draw each 'no_turn' as one line")
        if not shapely.box(-180, -90, 180, 90).covers(shape.envelope):
            raise ValueError("the coordinates are not longitude and latitude; export the file as EPSG:4326")
        return self


def read_rules(path: Path) -> dict[int, DrawnRule]:
    """Read the features by their number in the file."""
    try:
        features = [
            {**(feature["properties"] or {}), "geometry": feature["geometry"]}
            for feature in json.loads(read_text(path))["features"]
        ]
    except json.JSONDecodeError as error:
        raise InputError(f"{path.name}, line {error.lineno}: this is not JSON ({error.msg}).") from None
    except (KeyError, TypeError):
        raise InputError(f"{path.name}: write a FeatureCollection, with properties and geometry in each.") from None
    rules, problems = {}, list[str]()
    for number, feature in enumerate(features, 1):
        filled = {key: value for key, value in feature.items() if value not in (None, "")}
        try:
            rules[number] = validated(DrawnRule, filled, f"{path.name}, feature {number}", "property")
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return rules


def write_rules(rules: tuple[DrawnRule, ...]) -> str:
    """Write the rules as GeoJSON."""
    rows = [rule.cells() for rule in rules]
    features = [{"type": "Feature", "geometry": row.pop("geometry"), "properties": row} for row in rows]
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False, indent=1)
