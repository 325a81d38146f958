"""A checkout of EcoRoute in a process that stays warm, so that two releases can be measured in one run."""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

from ecoroute_core.support.cache import cache_folder

HERE = Path(__file__).resolve().parents[1]
Outline: TypeAlias = dict[str, Any]  # a plan's fleet and main figures
Solver: TypeAlias = Callable[..., list[Outline]]


@contextmanager
def open_checkout(folder: Path) -> Iterator[Solver]:
    """Give a function that hands its arguments to `solve_server.py`, run with the checkout's `.venv` if it has one."""
    folder, python = folder.resolve(), Path(sys.executable)
    environment = dict(os.environ)
    if folder != HERE:
        python = own if (own := folder / ".venv" / "bin" / "python").exists() else python
        # Releases must not share what they have cached.
        environment.pop("NUMBA_CACHE_DIR", None)
        environment |= {"PYTHONPATH": "", "ECOROUTE_CACHE": str(cache_folder() / "other-release")}
    environment["PYTHONPATH"] = os.pathsep.join(filter(None, [str(folder), environment.get("PYTHONPATH")]))
    command = [str(python), "-P", str(HERE / "benchmarks" / "solve_server.py")]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment, text=True) as server:

        def solve(source: str | Path, **request: Any) -> list[Outline]:
            assert server.stdin
            assert server.stdout
            print(json.dumps({"source": str(source), **request}), file=server.stdin, flush=True)
            if not (answer := server.stdout.readline()):
                raise SystemExit(f"EcoRoute in {folder} could not solve {source}. Its own message is above.")
            outlines: list[Outline] = json.loads(answer)
            return outlines

        yield solve
