"""The exceptions and warnings of resampcore."""

import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType

__all__ = ["FitError", "InputError", "ResampcoreWarning"]


class InputError(ValueError):
    """The data or an option cannot be used. The message names the cause and the cure."""


class FitError(RuntimeError):
    """The input was valid, but no model could be fitted to it."""


class ResampcoreWarning(UserWarning):
    """Something that bears on a result. The result's ``notes`` repeat it."""


_HELD: ContextVar[list[str] | None] = ContextVar("held_warnings", default=None)


@contextmanager
def _holding_warnings() -> Iterator[list[str]]:
    """Gathers our warnings instead of issuing them. Unlike ``catch_warnings``, it suits threads."""
    held: list[str] = []
    token = _HELD.set(held)
    try:
        yield held
    finally:
        _HELD.reset(token)


class _Notes:
    """Collects what a result has to tell its user."""

    def __init__(self, quiet: bool = False) -> None:
        self._quiet = quiet
        self.messages: tuple[str, ...] = ()
        self.warnings: tuple[str, ...] = ()  # those of the messages that are

    def add(self, message: str) -> None:
        if message not in self.messages:
            self.messages += (message,)

    def extend(self, told: Iterable[tuple[str, bool]]) -> None:
        """The core's notes, each with whether it is a warning."""
        for message, is_warning in told:
            (self.warn if is_warning else self.add)(message)

    def warn(self, message: str) -> None:
        """Note it, and warn at the user's own line, but only once."""
        if message in self.warnings:
            return
        self.add(message)
        self.warnings += (message,)
        if self._quiet:
            return
        if (held := _HELD.get()) is not None:
            return held.append(message)
        level = 1
        frame: FrameType | None = sys._getframe()
        while frame and frame.f_globals.get("__name__", "").startswith("resampcore."):
            frame, level = frame.f_back, level + 1
        warnings.warn(message, ResampcoreWarning, stacklevel=level)
