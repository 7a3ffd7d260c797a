"""A sentential decision diagram and its vtree, in the files of the SDD package. The weights ride in comments."""

from __future__ import annotations

import os
import shutil
import tempfile
from functools import reduce
from itertools import chain
from typing import Any

from .._base.child import run_isolated
from .._base.errors import InputError
from .._base.limits import Limits
from .._base.options import checked_options
from .._engine.gates import Gates
from .._engine.sdd_compiler import EliminationTree, elimination_order, manager_for, union_of
from .._engine.sdd_gates import sdds_of
from .._model.problem import Problem
from .atomic import atomic_path
from .text import Path
from .weighted_variables import Encoding, Netlist


def vtree_beside(path: Path) -> str:
    return f"{os.path.splitext(path)[0]}.vtree"


def write_sdd(problem: Problem, path: Path, vtree_path: Path | None = None, *, time_limit: float | None = None) -> None:
    """Write an SDD whose weighted model count is the problem's probability, and its vtree, by default beside it.

    Past 4 GiB or the time limit, 60 s by default, this raises `LimitExceeded` and writes nothing.
    """
    limits = Limits(checked_options(time_limit=time_limit))
    vtree_path = vtree_path or vtree_beside(path)
    if os.path.realpath(path) == os.path.realpath(vtree_path) or (os.path.exists(path) and not os.path.isfile(path)):
        raise InputError(f"cannot write {os.fspath(path)}: an SDD needs a plain file, and its .vtree another")
    encoding = Encoding(problem, limits)
    query = encoding.unions() if problem._is_list else encoding.netlist
    with atomic_path(path) as sdd, atomic_path(vtree_path) as vtree, tempfile.TemporaryDirectory() as folder:
        with limits.stage("the SDD could not be compiled"):
            run_isolated(_compile, (query, encoding.groups, encoding.true, folder), limits)
        for name, draft, comments in (
            ("sdd", sdd, chain(encoding.legend(), encoding.weight_lines())),
            ("vtree", vtree, ()),
        ):
            with open(os.path.join(folder, name), "rb") as saved, open(draft, "wb") as file:
                file.writelines(f"{line}\n".encode() for line in comments)
                shutil.copyfileobj(saved, file)


def _compile(query: Netlist | list[list[list[int]]], groups: list[list[int]], true: int, folder: str) -> None:
    """Runs in the child process. A group's variables stay together in the vtree, as one block."""
    grouped = set(chain.from_iterable(groups))
    blocks = groups + [[variable] for variable in range(1, true + 1) if variable not in grouped]
    if isinstance(query, Netlist):
        manager, outputs = sdds_of(Gates(query.gates), blocks, query.variables)
    else:
        manager, outputs = _sdds_of_unions(query, blocks)
    root = reduce(manager.conjoin, outputs, manager.literal(true))
    for group in groups:
        root &= _exactly_one(manager, group)
    root.save(os.fsencode(os.path.join(folder, "sdd")))
    manager.vtree().save(os.fsencode(os.path.join(folder, "vtree")))


def _sdds_of_unions(unions: list[list[list[int]]], blocks: list[list[int]]) -> tuple[Any, list[Any]]:
    """Along a tree decomposition of the proofs, which is many times as fast as gate by gate."""
    block_of = {variable: index for index, block in enumerate(blocks) for variable in block}
    scopes = [[block_of[abs(literal)] for literal in proof] for proof in chain.from_iterable(unions)]
    tree = EliminationTree(scopes, elimination_order(scopes, len(blocks)))
    manager = manager_for(tree, blocks)
    numbered = (dict(enumerate(proofs, first)) for proofs, first in zip(unions, (0, len(unions[0])), strict=False))
    return manager, [union_of(manager, tree, proofs, manager.literal) for proofs in numbered]


def _exactly_one(manager: Any, variables: list[int]) -> Any:
    none, one = manager.true(), manager.false()
    for variable in reversed(variables):
        occurs = manager.literal(variable)
        none, one = ~occurs & none, (occurs & none) | (~occurs & one)
    return one
