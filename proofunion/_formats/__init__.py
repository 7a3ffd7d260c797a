"""Reading problems from files. Each format is a module; this one picks among them."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, TypeAlias, get_args

from .._base.errors import InputError
from .._base.spelling import option
from .._model.problem import Problem
from .dnf import read_dnf
from .queries import no_such_query
from .reading import Reading, column_names, query_names
from .recognition import format_of, is_open_psa, suffix_of
from .table.sources import content_of
from .text import File, Loaded, display_name, is_file, is_open, is_standard_input, load, quote

Format: TypeAlias = Literal["dnf", "json", "csv", "tsv", "gk", "problog", "clingo", "open-psa"]
FORMATS: tuple[Format, ...] = get_args(Format)
_PROGRAMS = ("problog", "clingo")


def read(
    path: File | Sequence[File] | Any,
    *,
    format: Format | None = None,
    probabilities: File | Mapping[str, Any] | Sequence[Any] | Any | None = None,
    columns: Mapping[str, Any] | None = None,
    encoding: str | None = None,
    mission_time: float | None = None,
    queries: str | Iterable[str] | None = None,
    time_limit: float | None = None,
    run_python: bool = False,
) -> dict[str, Problem]:
    """Read the queries of a file, in any of the formats.

    Args:
        path: A path, "-" for standard input, an open file, a data frame or the result of a database query. A file may
            be compressed with gzip or xz. A list of files is one program.
        format: By default it is recognised; a ProbLog program, which can run code, by the suffix .pl alone.
        probabilities: For a table of proofs that has none, a table of events or a mapping from their names. For an
            Open-PSA model, also a further file of it. A list gives several.
        columns: The heading for each role, as in {"event": "Name"}. The roles are proof, event, probability, rate,
            mttf, query and group. A list gives several headings, and None says that no column has the role.
        encoding: That of a text file; by default UTF-8.
        mission_time: Turns failure rates into probabilities.
        queries: The only ones to read, in order. They may be any gates of a fault tree, or goals of a program.
        time_limit: The seconds that grounding a program may take; by default 30.
        run_python: Lets a ProbLog program load Python modules of its own.

    Returns:
        A problem for each query, by name. A file that names no query has one, called "query".

    Raises:
        InputError: The message names the file, the place and the cause.
        LimitExceeded: A program could not be grounded, or GK's proofs unfolded, within the limits.

    Examples:
        >>> import io
        >>> pu.read(io.StringIO("p dnf 2 2\\n1 0\\n2 0\\n"))["query"].solve().value
        0.75
    """
    assumptions: list[str] = []
    reading = Reading(
        format=format,
        probabilities=probabilities,
        columns=column_names(columns),
        encoding=encoding,
        mission_time=mission_time,
        queries=query_names(queries),
        time_limit=time_limit,
        run_python=run_python,
        warn=assumptions.append,
    )
    try:
        problems = read_problems(path, reading)
    except InputError as error:
        for assumption in assumptions:  # a wrong one may be the cause
            error.add_note(assumption)
        raise
    for assumption in assumptions:
        warnings.warn(assumption, stacklevel=2)
    return problems


def read_problems(path: Any, reading: Reading) -> dict[str, Problem]:
    """`read`, telling `reading.warn` what it had to assume."""
    format, supplies = reading.format, reading.supplies
    if format is not None and format not in FORMATS:
        raise InputError(f"unknown format {quote(format)}; the formats are {', '.join(FORMATS)}")
    files = path if isinstance(path, list | tuple) and path and all(map(is_file, path)) else [path]
    if sum(map(is_standard_input, [*files, *supplies])) > 1:
        raise InputError("two inputs cannot both come from standard input")
    if len(files) > 1:
        return _read_program(files, files, format or _format_of_several(files), reading)
    (path,) = files
    source = load(path) if is_file(path) else path
    if isinstance(source, Loaded) and (format == "open-psa" if format else is_open_psa(source)):
        from .open_psa import read_open_psa

        return read_open_psa(source, reading)  # XML says its own encoding
    text = content_of(source, reading)
    if not isinstance(text, str):
        from .table.proofs import read_grids

        if format not in (None, "csv", "tsv"):
            raise InputError(f"{text[0].name} is a table, and cannot be read as {format}")
        return _asked(read_grids(text, reading), text[0].name, reading)
    name = display_name(path)
    if not text or text.isspace():
        hint = "; if it comes from GK, that may have run out of memory: see its standard error, and raise -mbsize"
        from_gk = format == "gk" or (format is None and not supplies and suffix_of(name) in ("", ".json"))
        raise InputError(f"{name} is empty{hint * from_gk}")
    format = format or format_of(text, name, bool(supplies or reading.columns))
    if format in _PROGRAMS:
        return _read_program([path], [source], format, reading)
    return _asked(_read_text(text, name, format, reading), name, reading)


def _format_of_several(files: Sequence[Any]) -> str:
    suffixes = [suffix_of(display_name(file)) for file in files]
    if suffixes[0] not in (".pl", ".lp"):
        raise InputError(
            f"only a program may be in several files, and {display_name(files[0])} ends in neither .pl nor .lp; "
            f"pass {option('format', 'problog')} for a program, or {option('probabilities')} for a table of events"
        )
    return "problog" if ".pl" in suffixes else "clingo"


def _read_program(files: Sequence[Any], contents: Sequence[Any], format: str, reading: Reading) -> dict[str, Problem]:
    """Its reader picks the goals, each of which may have many answers."""
    from .programs import read_program, sources_of

    name = display_name(files[0])
    if format not in _PROGRAMS:
        raise InputError(f"only a program may be in several files, and {name} is to be read as {format}")
    if format == "problog" and not reading.format and any(map(is_open, files)):  # an upload has any name it likes
        mend = f"to run it, pass {option('format', 'problog')}"
        raise InputError(f"{name} may be a ProbLog program, which can run code; {mend}")
    _refuse_table_options(name, format, reading)
    grounder = None if format == "problog" and not reading.format else format  # a suffix .pl leaves it open
    return read_program(sources_of(contents, reading.encoding), grounder, reading)


def _refuse_table_options(name: str, format: str, reading: Reading) -> None:
    if reading.columns:
        raise InputError(f"{name} is read as {format}, which has no columns to name; only tables do")
    if reading.supplies:
        raise InputError(f"{name} is read as {format}, which holds its own probabilities; only tables take them apart")
    reading.mission_time_is_unused(name)


def _asked(problems: dict[str, Problem], name: str, reading: Reading) -> dict[str, Problem]:
    for query in reading.queries:
        if query not in problems:
            raise no_such_query(name, query, problems)
    return {query: problems[query] for query in reading.queries} or problems


def _read_text(text: str, name: str, format: str, reading: Reading) -> dict[str, Problem]:
    if format in ("csv", "tsv"):
        from .table.proofs import read_table

        return read_table(text, name, reading)
    _refuse_table_options(name, format, reading)
    if format == "dnf":
        return read_dnf(text, name, reading.warn)
    if format == "json":
        from .json_format import read_json

        return read_json(text, name)
    from .gk import read_gk

    return read_gk(text, name)
