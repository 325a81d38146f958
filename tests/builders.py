"""Tiny studies for tests: on straight lines, or on streets drawn as text."""

import csv
import json
from xml.sax.saxutils import quoteattr

import tomlkit
from pyproj import Geod

from ecoroute_core import evaluate, load_study, solve

GEOD = Geod(ellps="WGS84")
ORIGIN = (10.0, 50.0)
TRUCK = {"type": "truck", "count": 1, "rate_empty": 0.2, "rate_full": 0.4}


def write_csv(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(column for row in rows for column in row)))
        writer.writeheader()
        writer.writerows(rows)
    return path


def write_study(folder, sites, facilities=None, fleet=None, **settings):
    """Write and load a study. By default it has one truck, a depot at the origin, and minimises distance."""
    folder.mkdir(parents=True, exist_ok=True)
    document = {"format": 1, "objective": {"distance": 1}, **settings}
    (folder / "study.toml").write_text(tomlkit.dumps(document), encoding="utf-8")
    write_csv(folder / "sites.csv", sites)
    write_csv(folder / "facilities.csv", facilities or [{"id": "D", "kind": "depot", "x": 0, "y": 0}])
    write_csv(folder / "fleet.csv", fleet or [TRUCK])
    return load_study(folder)


def quick_solve(study, iterations=1500, **options):
    return solve(study, iterations=iterations, workers=1, **options)


def drive(study, *routes, vehicle_type="truck"):
    """Evaluate routes, each a sequence of stop ids."""
    rows = [
        {"vehicle": f"v{n}", "type": vehicle_type, "stop": stop} for n, route in enumerate(routes) for stop in route
    ]
    return evaluate(study, write_csv(study.folder / "given.csv", rows))


def stop_ids(route):
    return [stop.id for stop in route.stops]


class Town:
    """Streets drawn as text, north up. A column is 50 m and a row 100 m.

    Lower-case letters are nodes, digits are sites, `D` is the depot, `T` a tip and `S` a school. Ways are named by
    their nodes and are residential unless their tags say otherwise. Sites and facilities sit on the centre line, unless
    a site's `north_m` or `east_m` moves it.
    """

    def __init__(self, drawing, ways, nodes=None, restrictions=()):
        lines = drawing.strip("\n").split("\n")
        self.metres = {
            mark: (50 * column, -100 * row)
            for row, line in enumerate(lines)
            for column, mark in enumerate(line)
            if mark.isalnum()
        }
        self.ways = ways if isinstance(ways, dict) else {way: {} for way in ways.split()}
        self.nodes = {**({"S": {"amenity": "school"}} if "S" in self.metres else {}), **(nodes or {})}
        self.restrictions = restrictions  # (from way, via node or ways, to way, rule or tags)

    def lonlat(self, mark, east_m=0, north_m=0):
        east, north = self.metres[mark]
        lon_per_m = GEOD.fwd(*ORIGIN, 90, 1)[0] - ORIGIN[0]
        lat_per_m = GEOD.fwd(*ORIGIN, 0, 1)[1] - ORIGIN[1]
        return [round(ORIGIN[0] + (east + east_m) * lon_per_m, 7), round(ORIGIN[1] + (north + north_m) * lat_per_m, 7)]

    def xml(self):
        def tags(table):
            return "".join(f"<tag k={quoteattr(key)} v={quoteattr(value)}/>" for key, value in table.items() if value)

        way_id = {way: number for number, way in enumerate(self.ways, 1)}
        parts = [
            '<node id="{}" lon="{}" lat="{}">{}</node>'.format(
                ord(mark), *self.lonlat(mark), tags(self.nodes.get(mark, {}))
            )
            for mark in sorted(self.metres)
        ]
        for way, table in self.ways.items():
            refs = "".join(f'<nd ref="{ord(mark)}"/>' for mark in way)
            parts.append(f'<way id="{way_id[way]}">{refs}{tags({"highway": "residential", **table})}</way>')
        for number, (start, via, end, rule) in enumerate(self.restrictions, 1):
            vias = [("node", ord(via))] if len(via) == 1 else [("way", way_id[way]) for way in via.split()]
            members = [
                ("way", way_id.get(start, 999), "from"),
                *((*ref, "via") for ref in vias),
                ("way", way_id.get(end, 999), "to"),
            ]
            listed = "".join(f'<member type="{kind}" ref="{ref}" role="{role}"/>' for kind, ref, role in members)
            table = {"type": "restriction", **(rule if isinstance(rule, dict) else {"restriction": rule})}
            parts.append(f'<relation id="{number}">{listed}{tags(table)}</relation>')
        return f'<?xml version="1.0"?><osm version="0.6">{"".join(parts)}</osm>'

    def study(self, folder, sites=None, fleet=None, drawn=(), **settings):
        """Write the town as a study. `sites` adds cells by id; `drawn` is (marks, properties) for each drawn rule."""

        def row(mark, east_m=0, north_m=0, **cells):
            return {"id": mark, **dict(zip(("lon", "lat"), self.lonlat(mark, east_m, north_m), strict=True)), **cells}

        def rule(marks, properties):
            line = [self.lonlat(mark) for mark in marks]
            shape = (
                {"type": "Polygon", "coordinates": [line]}
                if marks[0] == marks[-1]
                else {"type": "LineString", "coordinates": line}
            )
            return {"type": "Feature", "geometry": shape, "properties": properties}

        folder.mkdir(parents=True, exist_ok=True)
        (folder / "streets.osm").write_text(self.xml(), encoding="utf-8")
        (folder / "rules.geojson").write_text(json.dumps({"features": [rule(*entry) for entry in drawn]}))
        bins = [row(mark, **(sites or {}).get(mark, {})) for mark in sorted(self.metres) if mark.isdigit()]
        facilities = [row(mark, kind=kind) for mark, kind in (("D", "depot"), ("T", "disposal")) if mark in self.metres]
        return write_study(folder, bins, facilities, fleet, streets="streets.osm", **settings)

    def passed(self, stop):
        """Spell the nodes that the leg to a stop passes."""
        marks = {tuple(self.lonlat(mark)): mark for mark in self.metres if mark.islower()}
        return "".join(marks.get(tuple(point), "") for point in stop.geometry)
