"""Loads the files that a program consults, each once.

ProbLog skips a file that it has loaded only if the path is spelled the same, and a fact loaded twice is two events.
It also reads files in the locale's encoding, in which a name may differ from that in the main file.
"""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator
from typing import Any

from problog import clausedb
from problog.program import PrologString

from ..text import Warn, read_text


class Loader:
    def __init__(self, encoding: str | None, warn: Warn) -> None:
        self.programs: dict[str, Any] = {}  # by the name for messages
        self.runs_python = False
        self._encoding, self._warn = encoding, warn
        self._spellings: dict[tuple[int, int], str] = {}  # the first, by device and inode

    def parse(self, text: str, name: str, **options: Any) -> Any:
        path = self._one_spelling(name)
        self.programs[name] = PrologString(text, source_root=os.path.dirname(path), source_files=[path], **options)
        return self.programs[name]

    @contextlib.contextmanager
    def installed(self) -> Iterator[None]:
        """Changes ProbLog's classes meanwhile, since it makes its databases itself."""
        resolve, load = clausedb.ClauseDB.resolve_filename, clausedb.PrologFile

        def resolve_once(database: Any, filename: Any) -> Any:
            path = resolve(database, filename)
            self.runs_python |= isinstance(path, str) and path.endswith(".py")
            return self._one_spelling(path) if isinstance(path, str) and os.path.exists(path) else path

        def load_as_text(path: str, **options: Any) -> Any:
            return self.parse(read_text(path, encoding=self._encoding), path, **options)

        clausedb.ClauseDB.resolve_filename, clausedb.PrologFile = resolve_once, load_as_text
        try:
            yield
        finally:
            clausedb.ClauseDB.resolve_filename, clausedb.PrologFile = resolve, load

    def _one_spelling(self, name: str) -> str:
        path = os.path.join(os.getcwd(), name) if not os.path.isabs(name) else name
        try:
            status = os.stat(path)
        except OSError:  # such as standard input
            return path
        return self._spellings.setdefault((status.st_dev, status.st_ino), path)
