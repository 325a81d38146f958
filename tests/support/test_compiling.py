import importlib
import pickle
import sys
from dataclasses import dataclass

import numpy as np
import pytest

from ecoroute_core.support.compiling import code_digest, entry_point
from ecoroute_core.support.structs import Struct

SOURCES = {
    "figures": "RATE = 2.0\n",
    "inner": (
        "from figures import RATE\nfrom ecoroute_core.support.compiling import inlined\n"
        "@inlined\ndef scaled(x):\n    return RATE * x\n"
    ),
    "outer": "from inner import scaled\ndef total(x):\n    return scaled(x) + 1\n",
    "unrelated": "OTHER = 1\n",
}


@pytest.mark.parametrize(
    ("edited", "old", "new", "matters"),
    [
        ("figures", "2.0", "3.0", True),
        ("inner", "* x", "+ x", True),
        ("outer", "1", "2", True),
        ("unrelated", "1", "2", False),
    ],
)
def test_the_digest_covers_all_that_compiled_code_reads(tmp_path, monkeypatch, edited, old, new, matters):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    digests = []
    for sources in (SOURCES, SOURCES | {edited: SOURCES[edited].replace(old, new)}):
        for name, source in sources.items():
            (tmp_path / f"{name}.py").write_text(source)
        importlib.invalidate_caches()
        digests.append(code_digest(importlib.import_module("outer").total))
        for name in sources:
            sys.modules.pop(name, None)
    assert (digests[0] != digests[1]) == matters


@dataclass(frozen=True, eq=False)
class Pair(Struct):
    grid: np.ndarray
    rows: np.ndarray


def add_corner(pair):
    pair.rows[1].km += pair.grid[1, 2, 3]


def test_compiled_code_works_on_the_arrays_of_a_struct_and_of_its_copy(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    add = entry_point(add_corner)
    pair = Pair(np.arange(24).reshape(2, 3, 4), np.zeros(2, [("n", "i4"), ("km", "f8")]))
    add(pair)
    copy = pickle.loads(pickle.dumps(pair))
    add(copy)
    assert (pair.rows["km"].tolist(), copy.rows["km"].tolist()) == ([0, 23], [0, 46])
