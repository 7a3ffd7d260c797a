"""The probability that at least one of several overlapping proofs holds.

The public interface is `__all__`, and the modules `pooling`, `torch`, `problog`, `deepproblog` and `clingo`.
"""

import importlib as _importlib
import typing as _typing

from . import _moved
from ._base.errors import InputError, LimitExceeded, ProofUnionError
from ._base.events import AtLeast, Not
from ._base.result import Result
from ._base.version import __version__ as __version__
from ._model.problem import Problem
from ._model.union import union_probability

_moved.register()

__all__ = [
    "AtLeast",
    "Circuit",
    "Comparison",
    "Explanation",
    "Fit",
    "InputError",
    "LikeliestProofs",
    "LikeliestWorld",
    "LimitExceeded",
    "Not",
    "Problem",
    "ProgramFit",
    "ProofGraph",
    "ProofUnionError",
    "Result",
    "compare",
    "compile",
    "connection_problem",
    "distribution",
    "explain",
    "fit",
    "fit_program",
    "inclusion_exclusion",
    "likeliest_proofs",
    "likeliest_world",
    "read",
    "sample",
    "shapley",
    "solve_many",
    "union_probability",
]

# Loaded on first use, so that a reasoner's first call pays for none of them.
_HOMES = {
    "Circuit": "._circuit",
    "Comparison": "._analysis.comparison",
    "Explanation": "._analysis.explanation",
    "Fit": "._analysis.fitting",
    "ProgramFit": "._formats.problog.learning",
    "LikeliestProofs": "._analysis.likeliest.proofs",
    "LikeliestWorld": "._analysis.likeliest.world",
    "ProofGraph": "._model.proof_graph",
    "compare": "._analysis.comparison",
    "compile": "._analysis.compiling",
    "connection_problem": "._formats.network",
    "distribution": "._analysis.counting",
    "explain": "._analysis.explanation",
    "fit": "._analysis.fitting",
    "fit_program": "._formats.problog.learning",
    "inclusion_exclusion": "._analysis.plain_sum",
    "likeliest_proofs": "._analysis.likeliest.proofs",
    "likeliest_world": "._analysis.likeliest.world",
    "read": "._formats",
    "sample": "._analysis.sampling",
    "shapley": "._analysis.shares",
    "solve_many": "._model.many",
}

if _typing.TYPE_CHECKING:
    from . import pooling as pooling
    from ._analysis.comparison import Comparison, compare
    from ._analysis.compiling import compile
    from ._analysis.counting import distribution
    from ._analysis.explanation import Explanation, explain
    from ._analysis.fitting import Fit, fit
    from ._analysis.likeliest.proofs import LikeliestProofs, likeliest_proofs
    from ._analysis.likeliest.world import LikeliestWorld, likeliest_world
    from ._analysis.plain_sum import inclusion_exclusion
    from ._analysis.sampling import sample
    from ._analysis.shares import shapley
    from ._circuit import Circuit
    from ._formats import read
    from ._formats.network import connection_problem
    from ._formats.problog.learning import ProgramFit, fit_program
    from ._model.many import solve_many
    from ._model.proof_graph import ProofGraph
else:

    def __getattr__(name):
        if name == "pooling":
            return _importlib.import_module(".pooling", __name__)
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(_importlib.import_module(_HOMES[name], __name__), name)
        return globals()[name]

    def __dir__():
        return [*__all__, "pooling"]
