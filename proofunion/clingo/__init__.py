"""The proof graph of whatever clingo grounds. It needs an extra: pip install 'proofunion[clingo]'."""

from __future__ import annotations

import copyreg
from collections.abc import Iterable, Mapping
from typing import Any

try:
    import clingo
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "proofunion.clingo needs an extra: pip install 'proofunion[clingo]'", name=error.name
    ) from error

from .._base.checks import show
from .._base.errors import InputError
from .._model.proof_graph import ProofGraph
from ._observer import GroundProgram
from ._translation import Translation

__all__ = ["Recorder"]


class Recorder:
    """Notes what clingo grounds, and turns it into a proof graph.

    Args:
        control: One that has grounded nothing yet. Its `ground` may then be called many times.

    Raises:
        InputError: If `control` has grounded already.
    """

    def __init__(self, control: clingo.Control) -> None:
        if len(control.symbolic_atoms):
            raise InputError("this Control has grounded already; make the Recorder before control.ground(...)")
        self._control, self._program = control, GroundProgram()
        control.register_observer(self._program)
        control.enable_cleanup = False  # it would forget the names of atoms that solving finds false

    def graph(
        self, chances: Mapping[Any, float], *, exclusive: Iterable[Iterable[Any]] = ()
    ) -> tuple[ProofGraph, dict[clingo.Symbol, float]]:
        """Translate what has been grounded so far.

        Choices are independent, but a choice of at most one atom, or of exactly one, is a group. Integrity constraints
        are evidence.

        Args:
            chances: The probability of each choice atom, by its `clingo.Symbol` or its text. An external atom with a
                chance is a choice too.
            exclusive: Further groups of choice atoms, of which at most one is chosen. An atom that stands alone in one
                is independent, whatever its bounds; those are then evidence.

        Returns:
            The graph, and the probabilities of its events. Atoms are named by their symbols. One that is nothing but a
            choice is an event, and the others are lemmas. If a choice has a body, or its atom has other rules, its
            event is `#chosen(atom)`. Helper atoms are `#aux(number)`.

        Raises:
            InputError: If a choice has no chance, a chance would be dropped, bounds may mean either a group or
                evidence, or the program has something that a proof graph lacks, such as a disjunctive head.

        Examples:
            >>> import clingo
            >>> from proofunion.clingo import Recorder
            >>> recorder = Recorder(control := clingo.Control())
            >>> control.add("1 {heads; tails} 1. win :- heads.")
            >>> control.ground([("base", [])])
            >>> graph, p = recorder.graph({"heads": 0.3, "tails": 0.7})
            >>> round(graph.solve(p)[clingo.Function("win")].value, 6)
            0.3
        """
        if not isinstance(chances, Mapping):
            raise InputError(f"chances must be a mapping from choice atoms to probabilities, not {show(chances)}")
        chances = {_symbol(key, "chances"): p for key, p in chances.items()}
        atoms = [(atom.literal, atom.symbol) for atom in self._control.symbolic_atoms]
        # An atom that turned out to have no rule may have the literal 0. It gets a number that no other has.
        symbols = {literal or -number: symbol for number, (literal, symbol) in enumerate(atoms, 1)}
        translation = Translation(self._program, symbols, chances, _numbered(exclusive, symbols))
        self._refuse_dropped(chances, translation.choices())
        return translation.graph()

    def _refuse_dropped(self, chances: Mapping[clingo.Symbol, float], choices: set[clingo.Symbol]) -> None:
        """A chance may be left over only if its predicate is nowhere in the program, and it is no slip of the pen."""
        if not (unused := [name for name in chances if name not in choices]):
            return
        atoms = self._control.symbolic_atoms
        signatures = set(atoms.signatures)
        for name in unused:
            if (
                name.type == clingo.SymbolType.Function
                and (name.name, len(name.arguments), name.positive) in signatures
            ):
                raise InputError(
                    f"{name} is no choice in the ground program, so its chance would be dropped; "
                    f"write {{{name}}} in the program, or leave it out of chances"
                )
        if bare := next((str(atom.symbol) for atom in atoms if atom.is_external and atom.symbol not in chances), None):
            raise InputError(
                f"chances has {unused[0]}, which the program lacks, and nothing for the external {bare}; "
                "mend the name, or leave it out"
            )


def _numbered(exclusive: Any, symbols: Mapping[int, clingo.Symbol]) -> list[list[int]]:
    groups = list(exclusive) if isinstance(exclusive, Iterable) else [exclusive]
    if any(isinstance(group, str) or not isinstance(group, Iterable) for group in groups):
        raise InputError(f"exclusive must be a list of groups, each a list of atoms, not {show(exclusive)}")
    numbers = {symbol: atom for atom, symbol in symbols.items()} if groups else {}
    try:
        return [[numbers[_symbol(key, "exclusive")] for key in group] for group in groups]
    except KeyError as error:
        raise InputError(f"exclusive has {error.args[0]}, which is no choice in the ground program") from None


def _symbol(key: object, argument: str) -> clingo.Symbol:
    if isinstance(key, clingo.Symbol):
        return key
    try:
        if isinstance(key, str):
            return clingo.parse_term(key, logger=lambda code, message: None)
    except (RuntimeError, ValueError):
        pass
    raise InputError(f"{argument} has {show(key)}; it must be a clingo.Symbol, or the text of a ground atom")


def _reduce(symbol: clingo.Symbol) -> tuple[Any, ...]:
    """By default a symbol is pickled as its address, which crashes any other process that opens the graph."""
    if symbol.type == clingo.SymbolType.Function:
        return clingo.Function, (symbol.name, symbol.arguments, symbol.positive)
    return clingo.parse_term, (str(symbol),)


copyreg.pickle(clingo.Symbol, _reduce)
