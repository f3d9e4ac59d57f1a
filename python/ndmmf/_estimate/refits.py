"""Running refits here, on an executor, or on a Dask cluster."""

from __future__ import annotations

import math
import pickle
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from .. import _core
from .._base.errors import NdmmfError, require
from .._base.progress import Control
from .._base.table import Array
from .._fitted.plain import Settings
from .._fitted.pooled import PooledSettings

Outcome = dict[str, Any]


@dataclass(frozen=True)
class Job:
    """A job holds all that a worker needs, as plain values. Each refit draws its own split from the seed."""

    # This is the number of species, and of events.
    shape: tuple[int, int]
    records: dict[str, Array]
    settings: Settings | PooledSettings
    level: float
    # This is the scheme, the size that defines its splits, and the seed.
    splits: tuple[str, int, int]
    refits: int

    def validator(self, control: Control) -> _core.Validator:
        return _core.Validator(self.shape, self.records, self.settings, self.level, control)


def run_batch(job: Job, refits: tuple[int, int], threads: int) -> Outcome:
    return job.validator((threads, None)).refit(job.splits, refits, (threads, None))


def on_executor(executor: Executor, job: Job, control: Control, remote_job: object = None) -> list[Outcome]:
    """Run the refits in batches. `remote_job` stands for the job if the workers have it already."""
    threads, on_progress = control
    # A batch costs a copy of the data and a full fit; the square root keeps that small and the batches many.
    size = math.isqrt(job.refits - 1) + 1
    batches = [(start, min(start + size, job.refits)) for start in range(0, job.refits, size)]
    submitted: Any = job if remote_job is None else remote_job
    futures = [executor.submit(run_batch, submitted, batch, threads or 1) for batch in batches]
    try:
        for done, future in enumerate(as_completed(futures), 1):
            future.result()
            if on_progress:
                on_progress("refits", done, len(futures))
        return [future.result() for future in futures]
    finally:
        for future in futures:
            future.cancel()


@contextmanager
def _dask_client(address: str) -> Iterator[Any]:
    distributed = require("distributed", "dask")
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise NdmmfError(
            f"cannot reach a Dask scheduler at {address!r}: {error}. Check that it is running"
        ) from None
    with client:
        yield client


def on_dask(address: str, job: Job, control: Control) -> list[Outcome]:
    with _dask_client(address) as client:
        try:
            client.wait_for_workers(1, timeout=60)
            # The scheduler can run a task again for a worker that is lost; scattered data would be gone.
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                remote_job = client.submit(pickle.loads, pickle.dumps(job), pure=False)
            return on_executor(client.get_executor(pure=False), job, control, remote_job)
        except NdmmfError:
            raise
        except Exception as error:
            raise NdmmfError(
                f"the Dask cluster at {address!r} failed: {error!r}. Check that it has workers, and that "
                f"each has ndmmf {_core.VERSION}"
            ) from error
