"""A pickle names the module of each class in it. This keeps the names that released pickles hold resolving."""

import sys
from importlib import import_module
from types import ModuleType

_HOMES = {
    "_comparison": {"Comparison": "_analysis.comparison"},
    "_errors": dict.fromkeys(("ProofUnionError", "InputError", "LimitExceeded", "ChildFailed"), "_base.errors"),
    "_events": {"Not": "_base.events"},
    "_explanation.report": dict.fromkeys(("Explanation", "Importance", "LikelyProof"), "_analysis.explanation"),
    "_formats.gk.doubts": {"DoubtfulProblem": "_model.stored"},
    "_formats.network.connection": {"Connection": "_model.stored"},
    "_formats.problog.evidence": {"ProgramQuery": "_model.stored"},
    "_graph": {"ProofGraph": "_model.proof_graph", "LemmaProblem": "_model.stored", "_weighted": "_model.stored"},
    "_lemma_problem": dict.fromkeys(("LemmaProblem", "_weighted"), "_model.stored"),
    "_negation": {"NegatedList": "_model.stored"},
    "_problem": {"Problem": "_model.problem"},
    "_result": dict.fromkeys(("Result", "Step", "Steps"), "_base.result"),
}


class _Forwarder(ModuleType):
    """Loads a class's new home only when a pickle asks for it."""

    def __getattr__(self, name: str) -> object:
        homes = _HOMES[self.__name__.removeprefix("proofunion.")]
        if name not in homes:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"proofunion.{homes[name]}"), name)


def register() -> None:
    for name in _HOMES:
        sys.modules[f"proofunion.{name}"] = _Forwarder(f"proofunion.{name}")
