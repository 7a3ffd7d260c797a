"""Parses a program's files and those that it consults, and stands between the program and Python.

ProbLog itself reads files in the locale's encoding, in which a name may differ from that in the main file.
"""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from problog import clausedb, library_paths
from problog.errors import ProbLogError
from problog.program import DefaultPrologFactory, PrologString, SimpleProgram

from ..._base.errors import InputError
from ..._base.spelling import option
from ..prolog import Source, name_of
from ..text import quote, read_text
from .patches import Patches
from .repairs import repairs

EXHAUSTION = (MemoryError, RecursionError, SystemError)


class Loader:
    def __init__(self, sources: Sequence[Source], encoding: str | None = None, *, run_python: bool = False) -> None:
        self.files: list[str] = []  # that the program has loaded
        self.has_loaded_python = False  # also from ProbLog's library
        self._sources, self._encoding, self._run_python = sources, encoding, run_python
        self._names = {name if os.path.isabs(name) else os.path.join(os.getcwd(), name): name for name, _ in sources}
        self._refusal: InputError | None = None

    @contextlib.contextmanager
    def program(self) -> Iterator[Any]:
        """The parsed program. Within the block ProbLog is repaired, and its errors become `InputError`s."""
        patches = Patches()
        patches.around(clausedb.ClauseDB, "load_external_module")(self._load_python)
        patches.around(clausedb, "PrologFile")(self._consult)
        with repairs.applied(), patches.applied(), self._explained(name_of(self._sources), self._sources[0].name):
            yield self._joined()
        if self._refusal:  # which `try_call` has swallowed
            raise self._refusal

    def _joined(self) -> Any:
        """One factory finishes all the files, since a negated head renames the other clauses for its predicate."""
        program, factory, clauses = SimpleProgram(), DefaultPrologFactory(), []
        program.source_files, program.line_info = list(self._names), []
        program.source_root = os.path.dirname(program.source_files[0])
        program.source_parent = [None] * len(self._sources)
        for number, (name, text) in enumerate(self._sources):
            part = PrologString(text)
            part.parser.factory.loc_id = number
            part.parser.factory.neg_head_lits, part.parser.factory.build_program = factory.neg_head_lits, list
            with self._explained(name, name):
                clauses += part
            program.line_info += part.line_info
        for clause in factory.build_program(clauses):
            program.add_clause(clause)
        return program

    def _consult(self, original: Callable[..., Any], path: str, **options: Any) -> Any:
        self.files.append(path)
        text = read_text(path, encoding=None if is_in_library(path) else self._encoding)
        program = PrologString(text, source_root=os.path.dirname(path), source_files=[path], **options)
        with self._explained(path, path):
            iter(program)  # which parses it
        return program

    def _load_python(self, original: Callable[..., Any], database: Any, path: str) -> Any:
        if not self._run_python and not is_in_library(path):
            self._refusal = InputError(f"{name_of(self._sources)} {untrusted_fault(path)}")
            raise self._refusal
        self.files.append(path)
        self.has_loaded_python = True
        return original(database, path)

    @contextlib.contextmanager
    def _explained(self, whole: str, first: str) -> Iterator[None]:
        """ProbLog's errors name no file if they are in the `first`, and have no place at all if it knows none."""
        try:
            yield
        except (InputError, *EXHAUSTION):
            raise
        except ProbLogError as error:
            match error.location:
                case (file, line, _):
                    place = f"{self._names.get(file, file) or first}, line {line}"
                case _:
                    place = whole
            raise self._refusal or InputError(f"{place}: {error.base_message}") from None
        except Exception as error:  # from the program's own Python code, or from ProbLog on what it does not expect
            raise InputError(f"{whole}: ProbLog fails on this program ({type(error).__name__}: {error})") from None


def is_in_library(path: str) -> bool:
    """By where the file really lies: `library('../x')` and `library('/x')` lead out of it."""
    folder: str = os.path.realpath(library_paths[0])
    return os.path.commonpath([folder, os.path.realpath(path)]) == folder


def untrusted_fault(path: str) -> str:
    mend = f"if you trust it, pass {option('run_python', True)}"
    return f"loads the Python module {quote(os.path.basename(path))}, which can do anything; {mend}"
