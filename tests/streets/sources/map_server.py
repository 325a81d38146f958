"""A local server that answers as Nominatim and Overpass do."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qs, urlsplit

from tests.builders import Town

TOWN = Town(
    "a.D.b.1.c\n      S\n    d...e",
    "ab bc bd de ec",
    restrictions=[("ab", "b", "bc", "no_straight_on")],
)
HEAD = '<osm version="0.6" generator="Overpass API"><note>ODbL</note><meta osm_base="2026-01-01T00:00:00Z"/>'
STREETS = TOWN.xml().replace('<osm version="0.6">', HEAD)
PLACE = {
    "place_id": 1,
    "osm_type": "relation",
    "lat": "50.0",
    "lon": "10.0",
    "importance": 0.5,
    "display_name": "Testheim, Bayern",
    "boundingbox": ["49.99", "50.01", "9.99", "10.01"],
    "geojson": {"type": "Point", "coordinates": [10, 50]},
}
BUSY = (429, "rate_limited", {"Retry-After": "0"})


@contextmanager
def map_server(monkeypatch):
    """Give the server. Its `replies` are used in turn by path, the last for ever; `asked` lists the requests."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.answer(urlsplit(self.path).query)

        def do_POST(self):
            self.answer(self.rfile.read(int(self.headers["Content-Length"])).decode())

        def answer(self, form):
            path = urlsplit(self.path).path
            server.asked.append((path, parse_qs(form), self.headers["User-Agent"]))
            waiting = server.replies[path]
            status, text, headers = waiting.pop(0) if len(waiting) > 1 else waiting[0]
            self.send_response(status)
            for name, value in {"Content-Length": len(text.encode()), **headers}.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(text.encode())

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked = []
        server.replies = {"/search": [(200, json.dumps([PLACE]), {})], "/api/interpreter": [(200, STREETS, {})]}
        point_at(monkeypatch, server.server_port)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def point_at(monkeypatch, port):
    monkeypatch.setenv("ECOROUTE_NOMINATIM_URL", f"http://127.0.0.1:{port}")
    monkeypatch.setenv("ECOROUTE_OVERPASS_URL", f"http://127.0.0.1:{port}/api")
    # osmnx waits a second before each search, to spare the public server.
    monkeypatch.setattr("osmnx._nominatim.time", SimpleNamespace(sleep=lambda _: None))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
