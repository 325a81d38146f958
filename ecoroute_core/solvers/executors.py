"""Where independent searches run: threads on this computer, or a Dask cluster, behind one interface."""

import io
import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from ecoroute_core.study.storage.street_files import sidecars
from ecoroute_core.study.study import Study
from ecoroute_core.support.cache import cache_folder, digest
from ecoroute_core.support.errors import InputError
from ecoroute_core.support.files import read_bytes, write_bytes

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
CONNECT_TIMEOUT_S = 5


@contextmanager
def open_executor(cluster: str | None, workers: int) -> Iterator[Executor]:
    """Give an executor on the Dask scheduler at `cluster`, or else on `workers` local threads."""
    if not cluster:
        pool = ThreadPoolExecutor(workers)  # the kernel releases the interpreter lock
        try:
            yield pool
        finally:
            pool.shutdown(cancel_futures=True)
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--cluster needs Dask. Install EcoRoute with its [cluster] extra.") from None
    connect: Any = Client
    try:
        client = connect(cluster, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--cluster {cluster}: no Dask scheduler answers there ({error}). Check the address."
        ) from None
    with client:
        if not (threads := sum(client.nthreads().values())):
            raise InputError(
                f"--cluster {cluster}: the scheduler has no workers. Start one with 'dask worker {cluster}'."
            )
        yield ClusterExecutor(client.get_executor(pure=False), threads)


class ClusterExecutor(Executor):
    """Runs tasks on Dask, which runs them again if their worker dies. Each study travels with its street file."""

    def __init__(self, remote: Executor, threads: int) -> None:
        self._remote, self.threads = remote, threads

    def submit(
        self, function: Callable[Arguments, Result], /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Future[Result]:
        """Send a module-level function and its arguments."""
        parcel = io.BytesIO()
        _Packer(parcel).dump((function, args, kwargs))
        return self._remote.submit(_open_and_run, parcel.getvalue())


class _Packer(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if not isinstance(value, Study):
            return NotImplemented
        streets = value.street_file
        contents = {path.name: read_bytes(path) for path in ([streets, *sidecars(streets)] if streets else [])}
        return _landed, (type(value), {field.name: getattr(value, field.name) for field in fields(value)}, contents)


def _landed(kind: type[Study], values: dict[str, Any], street_files: dict[str, bytes]) -> Study:
    """Rebuild a study on a worker, with its streets in that worker's cache."""
    if street_files:
        folder = cache_folder() / "received" / digest(*street_files.values())
        for name, content in street_files.items():
            if not (folder / name).exists():
                write_bytes(folder / name, content)
        streets = Path(values["settings"].streets).name
        values |= {"folder": folder, "settings": values["settings"].model_copy(update={"streets": streets})}
    return kind(**values)


def _open_and_run(parcel: bytes) -> Any:
    function, args, kwargs = pickle.loads(parcel)
    return function(*args, **kwargs)
