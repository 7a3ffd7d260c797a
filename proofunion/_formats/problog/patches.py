"""Replaces parts of ProbLog for a while. It makes its terms, databases and engines itself, so no subclass would do."""

from __future__ import annotations

import contextlib
import functools
import threading
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

F = TypeVar("F", bound=Callable[..., Any])


class Patches:
    def __init__(self) -> None:
        self._patches: list[tuple[Any, str, Callable[..., Any]]] = []
        self._undo = contextlib.ExitStack()
        self._lock, self._users = threading.Lock(), 0

    def around(self, owner: Any, name: str) -> Callable[[F], F]:
        """The decorated function is called in place of `owner.name`, with the original as its first argument."""

        def register(patch: F) -> F:
            self._patches.append((owner, name, patch))
            return patch

        return register

    def apply(self) -> None:
        """They stay until each caller has withdrawn them."""
        with self._lock:
            self._users += 1
            for owner, name, patch in self._patches if self._users == 1 else ():
                original = getattr(owner, name)
                self._undo.callback(setattr, owner, name, original)
                setattr(owner, name, _joined(patch, original))

    def withdraw(self) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._undo.close()

    @contextlib.contextmanager
    def applied(self) -> Iterator[None]:
        self.apply()
        try:
            yield
        finally:
            self.withdraw()


def _joined(patch: Callable[..., Any], original: Callable[..., Any]) -> Callable[..., Any]:
    """Unlike a `partial`, a function can be a method."""
    return functools.wraps(original)(lambda *arguments, **options: patch(original, *arguments, **options))
