"""Spreads tasks over a Dask cluster. Nothing else knows of Dask."""

import math
import reprlib
import sys
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from typing import Any, TypeVar

from resampcore._support import _extras
from resampcore.errors import InputError

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_BATCHES_A_THREAD = 3  # so that a slow or lost worker holds up little
_SECONDS_TO_CONNECT = 10


class _Parcel:
    """Keeps Dask from searching its content for tasks, and lets one worker's tasks share it."""

    def __init__(self, content: Any) -> None:
        self.content = content

    def __call__(self) -> "_Parcel":
        return self


def _call(function: _Parcel, shared: _Parcel, item: _Parcel) -> Any:
    return function.content(shared.content, item.content)


@contextmanager
def client_of(address: str) -> Iterator[Any]:
    """Of the scheduler at that address."""
    distributed = _extras.need("distributed", "dask", "a Dask cluster")
    try:
        client = distributed.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address} ({error})") from None
    with closing(client):
        yield client


class Cluster:
    def __init__(self, client: Any, threads_a_task: int) -> None:
        # Whoever has a client has imported its module.
        distributed = sys.modules.get("distributed")
        if distributed is None or not isinstance(client, distributed.Client):
            raise InputError(
                f"client must be a dask.distributed.Client, not {reprlib.repr(client)}; "
                f"to get Dask, {_extras.install_command('dask')}"
            )
        if client.asynchronous or client.status != "running":
            raise InputError("client must be running, and not asynchronous")
        self._client, self.threads_a_task = client, threads_a_task
        self._threads = max(sum(client.nthreads().values()), 1)

    def batches(self, count: int) -> list[range]:
        size = math.ceil(count / (_BATCHES_A_THREAD * self._threads))
        return [range(first, min(first + size, count)) for first in range(0, count, size)]

    def map(
        self, function: Callable[[Any, _Item], _Result], shared: object, items: Iterable[_Item]
    ) -> Iterator[tuple[_Item, _Result]]:
        """In order, with a bounded number under way. What is left is cancelled on an error."""
        # As the result of a task, not scattered, it can be made again if its worker dies.
        held = self._submit(_Parcel(shared))
        waiting: deque[tuple[_Item, Any]] = deque()
        try:
            for item in items:
                waiting.append((item, self._submit(_call, _Parcel(function), held, _Parcel(item))))
                if len(waiting) > _BATCHES_A_THREAD * self._threads:
                    yield waiting[0][0], waiting[0][1].result()
                    waiting.popleft()
            while waiting:
                yield waiting[0][0], waiting[0][1].result()
                waiting.popleft()
        finally:
            if self._client.status == "running":
                self._client.cancel([held, *(future for _, future in waiting)])

    def _submit(self, function: Callable[..., Any], *arguments: object) -> Any:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(function, *arguments, key=f"resampcore-{uuid.uuid4().hex}")
