"""Writes files whole or not at all."""

import os
import secrets
import signal
import stat
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from resampcore.errors import InputError


def path_of(path: str | os.PathLike[str]) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be the name of a file, not a {type(path).__name__}")
    return Path(path)


class _Terminated(BaseException):
    """Unwinds the stack, as a signal that ends the process would not."""


@contextmanager
def _cleaning_up_on_signals(path: Path) -> Iterator[None]:
    """SIGTERM and SIGHUP still end the process, but only after the block has cleaned up.

    A program that handles or ignores them itself is left to do so.
    """
    is_main = threading.current_thread() is threading.main_thread()
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    numbers = [each for each in numbers if is_main and signal.getsignal(each) == signal.SIG_DFL]
    received: list[int] = []

    def unwind(number: int, _: object) -> None:
        received.append(number)
        if len(received) == 1:  # a second signal must not break off the cleaning
            raise _Terminated

    try:
        for number in numbers:
            signal.signal(number, unwind)
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)
        if received:
            with suppress(OSError):  # after SIGHUP there may be no terminal
                print(f"resampcore: terminated while writing {path}", file=sys.stderr, flush=True)
            signal.raise_signal(received[0])
            # The first process of a container is not ended by a signal that it does not handle.
            raise SystemExit(128 + received[0])


def _copy_permissions(old: os.stat_result, file: Path) -> None:
    mode = stat.S_IMODE(old.st_mode)
    if hasattr(os, "chown"):
        with suppress(OSError):  # only root can give a file away
            os.chown(file, old.st_uid, -1)
        with suppress(OSError):
            os.chown(file, -1, old.st_gid)
        if file.stat().st_gid != old.st_gid:  # another group gets no more than everyone had
            mode &= ~stat.S_IRWXG | (mode & stat.S_IRWXO) << 3
    with suppress(OSError):  # some file systems have no modes
        file.chmod(mode)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch file that takes the place of `path` once it is complete, and on the disk.

    It gets the permissions of the file that it replaces. An error names `path`, not the scratch.
    """
    target = path.resolve()
    scratch = target.with_name(f".{secrets.token_hex(6)}{path.suffix}")
    with _cleaning_up_on_signals(path):
        try:
            old = target.stat() if target.exists() else None
            if old and not (stat.S_ISREG(old.st_mode) or stat.S_ISDIR(old.st_mode)):
                raise OSError("it is a pipe or a device, which a new file would replace")
            # What replaces a private file must not be open to others while it is written.
            scratch.touch(0o600 if old else 0o666, exist_ok=False)
            yield scratch
            with scratch.open("r+b") as written:
                os.fsync(written.fileno())
            if old:
                _copy_permissions(old, scratch)
            os.replace(scratch, target)
        except OSError as error:
            if error.errno is None:
                raise OSError(f"{path} cannot be written: {error}") from error
            raise OSError(error.errno, error.strerror, str(path)) from None
        finally:
            with suppress(OSError):
                scratch.unlink()
