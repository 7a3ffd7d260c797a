"""The C++ kernels. Events are numbers here, and a literal is 2 * event, plus 1 if negated."""

from collections.abc import Callable
from types import ModuleType
from typing import Literal, overload

import numpy as np
from numpy.typing import NDArray

INCLUSION_EXCLUSION_BOUND: int

class OutOfTime(Exception): ...
class OutOfMemory(MemoryError): ...
class ImpossibleEvidence(Exception): ...

class Declined(Exception):
    """The core is beyond what this solver can hold."""

class Number:
    """About 31 digits, and no underflow."""

    def __init__(self, value: float, /) -> None: ...
    @staticmethod
    def from_parts(high: float, low: float, exponent: int, /) -> Number:
        """(high + low) * 2 ** exponent."""

    def log(self) -> float: ...
    def __float__(self) -> float: ...
    def __add__(self, other: Number | float, /) -> Number: ...
    def __sub__(self, other: Number | float, /) -> Number: ...
    def __mul__(self, other: Number | float, /) -> Number: ...
    def __truediv__(self, other: Number | float, /) -> Number: ...
    def __lt__(self, other: Number | float, /) -> bool: ...
    def __gt__(self, other: Number | float, /) -> bool: ...

class Budget:
    """Kernels that hold one raise OutOfTime or OutOfMemory past it, and call `poll` now and then, which may raise."""

    def __init__(self, seconds: float, bytes: int, poll: Callable[[], None] | None) -> None: ...
    def allow_seconds(self, seconds: float, /) -> None: ...
    def spend(self, work: int, /) -> None: ...
    def look_at_clock(self) -> None: ...
    def branch(self) -> Budget:
        """For a side task, on any thread: its own count of work, and the same deadline, memory and idle threads."""

    def abandon(self) -> None:
        """From any thread. It and its branches then run out of time."""

    def add_idle_threads(self, more: int, /) -> int: ...
    def abandon_if_crowded_within(self, seconds: float, /) -> None: ...
    @property
    def is_abandoned(self) -> bool: ...
    @property
    def work(self) -> int:
        """Spent so far, in units of roughly a nanosecond."""

class Formula:
    """Numbers the events, and appends them to `events`. Without `p` it is to be compiled."""

    def __init__(
        self,
        proofs: object,
        exclusive: object,
        given: object,
        events: list[object],
        checks: ModuleType,
        p: object = ...,
    ) -> None: ...
    @property
    def proof_count(self) -> int: ...
    def proofs(self) -> list[list[int]]: ...
    def evidence(self) -> list[list[int]] | None: ...
    def packed(self, evidence: bool, /) -> tuple[bytes, bytes]:
        """The literals of the proofs or of the evidence, and where each row starts, as 32-bit numbers."""

    @property
    def has_evidence(self) -> bool: ...
    def groups(self) -> list[list[int]]:
        """As events, not literals."""

    @property
    def largest_group_sum(self) -> float: ...
    def packed_probabilities(self) -> bytes: ...
    def probabilities(self) -> list[float]: ...
    def evidence_is_possible(self) -> bool: ...

def without_probabilities(formula: Formula, /) -> Formula: ...
def evidence_alone(formula: Formula, /) -> Formula:
    """Its proofs are the formula's evidence."""

def summed_proofs(formula: Formula, budget: Budget, /) -> int:
    """How many proofs `summed_gradient` would take, those of the evidence included."""

def summed_gradient(formula: Formula, budget: Budget, /) -> tuple[Number, list[float]] | None:
    """The value by inclusion-exclusion, and the gradient of its logarithm: NaN at probabilities of 0 and 1.

    None if the proofs are too many, negate a member of a group, or come close to underflow.
    """

class Graph:
    """Its nodes are the events, whose new names it appends to `events`, then the lemmas, and last any evidence."""

    def __init__(
        self,
        lemmas: list[object],
        definitions: list[object],
        exclusive: object,
        given: object,
        events: list[object],
        checks: ModuleType,
    ) -> None: ...
    @property
    def has_evidence(self) -> bool: ...
    @property
    def proof_count(self) -> int: ...
    @staticmethod
    def reachability(
        vertices: int,
        ends: list[int],
        both_ways: bool,
        edge_works_if: bool | None,
        fallible: list[int],
        source: int,
        targets: list[int],
        cutoff: int | None,
    ) -> Graph:
        """Its events are the edges, unless they always work, and then the fallible vertices.

        Its last lemma says that all targets are reached.
        """

    @property
    def lemma_count(self) -> int: ...
    @property
    def unweighted(self) -> Formula:
        """The events and their groups, with no proofs."""

    def weighted(self, p: object, events: list[object], checks: ModuleType) -> Formula: ...
    def definition(self, node: int, /) -> tuple[int, list[list[int]]]:
        """How many of a lemma's proofs must hold, and those proofs."""

    def cone(self, queries: list[int], /) -> list[int]:
        """The nodes that these literals and the evidence depend on, each after those it needs from off its cycle."""

    def cycle_through_negation(self) -> list[int]:
        """The premises that lead from a lemma back to itself, the first of them negated; empty if there are none."""

def event_count(graph: Graph, /) -> int: ...
def evidence_of(graph: Graph, /) -> int | None:
    """The literal of its evidence."""

def subgraph(
    graph: Graph, queries: list[int], as_evidence: bool, given: int | None = None
) -> tuple[Graph, list[int], list[int]]:
    """What the queries and the evidence depend on, with the rest of those groups; the old nodes; the new queries.

    A graph without evidence may be `given` a literal, which becomes the part's last lemma.
    """

def small_share(graph: Graph, query: int, most_premises: int, /) -> list[int] | None:
    """The old nodes of a `subgraph`, in no order; None if they have too many premises."""

def weights_of_part(part: Graph, whole: Formula, nodes: list[int], /) -> Formula: ...
def graph_of_list(formula: Formula, /) -> Graph:
    """It has one lemma, and then any evidence."""

def graph_gates(graph: Graph, literals: list[int], budget: Budget, /) -> tuple[bytes, ...]:
    """What these depend on as plain gates, without the evidence, for `_engine.gates.Gates`."""

def core_gates(reduction: Reduction, core: int, /) -> tuple[bytes, ...]:
    """The same of a core that is a netlist."""

def core_proofs(reduction: Reduction, core: int, /) -> tuple[bytes, bytes, int]:
    """Of a list, as `Formula.packed` has them, and where the evidence starts among them."""

def core_weights(reduction: Reduction, core: int, /) -> tuple[bytes, bytes, bytes]:
    """Each variable's first event; then the weights of the events and of each variable's rest, as three doubles."""

class TooManyProofs(Exception): ...

class MinimalProofs:
    """Of some literals of a graph together, whatever its evidence. Rows come as `Formula.packed` has them.

    A formula with probabilities settles the events of 0 and 1. `costs` are by literal, or empty; all proofs up to
    `most_cost` are kept, and few others. Raises TooManyProofs after `patience` work, which counts from the first lemma
    with more than `crowd` proofs, or from the start if that is negative. If it is not, a cycle is unrolled once its
    fixpoint has had `trial` work for each wire.
    """

    def __init__(
        self,
        graph: Graph,
        formula: Formula,
        literals: list[int],
        budget: Budget,
        costs: list[float],
        most_cost: float,
        crowd: float,
        patience: int,
        trial: int = 0,
    ) -> None: ...
    @property
    def count(self) -> float: ...
    def literal_count(self) -> float: ...
    def all(self) -> tuple[bytes, bytes]:
        """The shortest first."""

    def cheapest(self, count: int, most_cost: float = ...) -> tuple[bytes, bytes]: ...

def list_sizes(graph: Graph, queries: list[int], budget: Budget, /) -> list[float]:
    """About how many premises each query's proofs have when they are multiplied out; infinite if they cannot be."""

def may_have_tables(graph: Graph, formula: Formula, /) -> bool:
    """Whether any proofs could exclude each other, as the rows of a table do."""

class Reduction:
    """A simplified formula: a circuit that waits for its cores. Without `split`, proofs are only cleaned."""

    @overload
    def __init__(self, formula: Formula, split: bool, budget: Budget, /) -> None: ...
    @overload
    def __init__(self, formula: Formula, graph: Graph, queries: list[int], budget: Budget, /) -> None: ...
    @staticmethod
    def of_tables(formula: Formula, graph: Graph, queries: list[int], budget: Budget, /) -> Reduction | None:
        """The graph as written, as one core of tables; None unless it looks like a Bayesian network."""

    @staticmethod
    def of_lists(formula: Formula, graph: Graph, queries: list[int], budget: Budget, /) -> Reduction:
        """Each query as the list of its proofs. Their `list_sizes` must be finite."""

    is_precise: bool
    """Makes the solvers keep about 24 digits."""

    @property
    def kept_proofs(self) -> int: ...
    @property
    def core_count(self) -> int: ...
    def open_outputs(self) -> list[int]:
        """For each query, whether it waits for an open core."""

    def is_list(self, core: int, /) -> bool:
        """Otherwise it is a netlist of gates, or tables."""

    def kind(self, core: int, /) -> Literal["list", "tables", "fault_tree", "acyclic", "cyclic"]: ...
    def has_evidence(self, core: int, /) -> bool: ...
    def output_count(self, core: int, /) -> int: ...
    def open_cores(self) -> list[int]: ...
    def shape(self, core: int, /) -> tuple[int, int, int]:
        """How many proofs, events and literals; of a netlist, nodes, events and wires."""

    def elimination_order(self, core: int, budget: Budget, /) -> list[int]: ...
    def settle(self, core: int, results: list[Number], /) -> None:
        """Of a netlist: P(output and evidence) for each output, then P(evidence) if it has any."""

    def settle_small(self, by_sum: int, by_elimination: int, by_bdd: int, budget: Budget, /) -> tuple[int, int, int]:
        """Settles the cores that these solvers can within so much work, and says how many each has settled."""

    def evaluate(self, guesses: list[Number], /) -> list[tuple[Number, Number]]:
        """Each query's numerator and denominator, given a guess for each open output. Bounds in give bounds out."""

    def values(self) -> list[tuple[float, float, bool]]:
        """Of each query that is not open: its value, its logarithm, and whether it is 1 whatever the probabilities."""

def settle_list(
    formula: Formula, by_sum: int, by_elimination: int, by_bdd: int, budget: Budget, /
) -> tuple[tuple[float, float, bool], bool] | None:
    """A small list's `Reduction`, `settle_small` and `values` in one call, and whether the sum settled it all."""

class Attempt:
    """One exact solver at work on one core."""

    def __init__(self, solver: str, reduction: Reduction, core: int, budget: Budget, /) -> None: ...
    def remaining(self) -> float | None:
        """The work still to do, if the solver can tell."""

    def progress(self) -> float | None:
        """A guess at the share of its work that is done, if the solver has one."""

    def compression(self) -> float | None:
        """How many times smaller than the proofs it has found their structure to be, if it looks for any."""

    def advance(self, work: int, /) -> bool:
        """True once it has the answer."""

    def settle(self) -> None: ...
    def close(self) -> None: ...

def take_uses() -> str:
    """The solvers and other techniques that have done something since the last call, between line breaks."""

class Bounds:
    def __init__(self, reduction: Reduction, core: int, budget: Budget, /) -> None: ...
    def ranges(self) -> list[tuple[Number, Number]]: ...
    def advance(self, work: int, /) -> bool:
        """False once nothing is left to refine."""

def crude_bounds(formula: Formula, budget: Budget, /) -> tuple[Number, Number]:
    """From the largest and the summed availability of a list as it was given."""

class PrunedDiagrams:
    """`Bounds` for a netlist without cycles."""

    def __init__(self, reduction: Reduction, core: int, budget: Budget, /) -> None: ...
    def ranges(self) -> list[tuple[Number, Number]]: ...
    def advance(self, work: int, /) -> bool: ...
    def wish_for(self, output: int, negated: bool, /) -> None:
        """From now on, its diagram from above is kept as a proposal."""

    def proposal(self, output: int, negated: bool, /) -> Proposal | None: ...

class Proposal:
    """Worlds that can be drawn, among which are all those of the evidence with an output or its negation."""

    @property
    def chance(self) -> Number: ...

class Restricted:
    """A netlist with most events taken for granted. Its value bounds P(output and evidence), up to rounding."""

    def __init__(
        self,
        reduction: Reduction,
        core: int,
        output: int,
        negated: bool,
        from_above: bool,
        breadth: float,
        budget: Budget,
        /,
    ) -> None: ...
    @property
    def is_whole(self) -> bool: ...
    def reduce(self, weighted: bool, budget: Budget, /) -> Reduction: ...
    def proposal(self, solved: Reduction, budget: Budget, /) -> Proposal:
        """Of one from above, whose unweighted reduction has no open core."""

class Refutations:
    """Chooses the events of ever better proposals."""

    def __init__(
        self, reduction: Reduction, core: int, output: int, negated: bool, seed: int, budget: Budget, /
    ) -> None: ...
    def restricted(self, budget: Budget, /) -> Restricted: ...
    def widen(self, latest: Proposal, growth: float, /) -> bool:
        """False if the proposal's worlds show nothing to add."""

class Sampler:
    """Draws independent scores in [0, 1] whose means, times `scale`, are the values of the core's outputs.

    On a netlist it counts only the worlds in which the evidence holds. With a proposal, its output is the goal.
    """

    def __init__(
        self, reduction: Reduction, core: int, seed: int, budget: Budget, proposal: Proposal | None = None
    ) -> None: ...
    @property
    def scale(self) -> Number: ...
    @property
    def count(self) -> int: ...
    def totals(self) -> list[tuple[float, float]]:
        """For each output, the sum and the sum of squares of its scores."""

    def draw(self, batches: int, /) -> None:
        """Of 256 worlds each."""

class Evaluator:
    """The circuit of a reduction without probabilities, all of whose cores are settled."""

    def __init__(self, reduction: Reduction, budget: Budget, /) -> None: ...
    @staticmethod
    def load(data: bytes, groups: list[list[int]], /) -> Evaluator: ...
    def store(self) -> bytes: ...
    def move_events(self, new_numbers: list[int], /) -> None: ...
    @property
    def gate_count(self) -> int: ...
    def run(
        self,
        p: NDArray[np.float32 | np.float64],
        values: NDArray[np.float32 | np.float64] | None,
        gradients: NDArray[np.float32 | np.float64] | None,
        log: bool,
        precise: bool,
        cotangents: NDArray[np.float32 | np.float64] | None,
        threads: int,
        softmax_rounding: float = 0,
    ) -> int | None:
        """Fills the outputs; returns the first row whose evidence is impossible, if any.

        A group whose sum is within `softmax_rounding` of 1 is full, and its derivatives may be shifted by a constant.
        """

class Screen:
    """A quick check of batches. `groups` list columns."""

    def __init__(self, groups: list[list[int]], /) -> None: ...
    def passes(self, p: NDArray[np.float32 | np.float64], most: float, each: float) -> bool:
        """Whether all lie in [+0, 1], and each group of each row sums to at most max(most, 1 + each * members)."""

def scan_dnf(
    text: bytes, weights: dict[int, float], other_line: Callable[[int, str, str], int], /
) -> tuple[list[list[int]], bool]:
    """The proofs of a DNF file, and whether any has a negation. Plainly written weights are added to `weights`.

    Each other line goes to `other_line(number, line, fault)`, which returns the header's count of events, or -1 above
    the header. `fault` is empty, unless the line is a proof with something wrong.
    """

def draw_worlds(
    graph: Graph,
    formula: Formula,
    literals: list[int],
    flags: NDArray[np.bool_],
    seed: int,
    budget: Budget,
    condition: Evaluator | None,
) -> None:
    """Fills a row of `flags` for each literal with worlds in which the evidence holds.

    They are drawn given the first output of `condition`, which the evidence must imply. Raises ImpossibleEvidence if
    that is 0.
    """

def fill_distribution(
    evaluator: Evaluator, formula: Formula, amounts: list[int], chances: NDArray[np.float64], budget: Budget, /
) -> None:
    """Of the sum of the `amounts` of the events that occur, given the first output, which must decide them."""

def keeps(
    graph: Graph, formula: Formula, count: int, most_drawn: int, seed: int, budget: Budget, condition: Evaluator | None
) -> bool:
    """Whether `draw_worlds` would have `count` worlds after drawing so many."""

def sampler_given(
    graph: Graph, formula: Formula, queries: list[int], condition: Evaluator, seed: int, budget: Budget, /
) -> Sampler:
    """It counts the queries in such worlds."""

def to_be_recorded(formula: Formula, /) -> Formula:
    """Solvers make circuits of it, which hold for its probabilities but not for all."""

def given_last_lemma(graph: Graph, /) -> Graph:
    """A copy of a graph without evidence, in which that lemma is the evidence."""

def chance_of_evidence(evaluator: Evaluator, /) -> Evaluator:
    """Of a graph's circuit: one whose only output is its witness, the probability of its evidence."""

def with_conjunction(graph: Graph, literals: list[int], failing: list[list[int]] = ...) -> Graph:
    """A copy without evidence, whose new last lemma says that all these literals hold, and none of these proofs."""

def reweighed(formula: Formula, chances: list[tuple[int, float]], /) -> Formula:
    """With new probabilities for some events."""

def loosened(formula: Formula, /) -> Formula:
    """With probabilities at which simplifying assumes nothing but that the same groups sum to 1."""

def conditionals(graph: Graph, formula: Formula, goal: int, work: int, budget: Budget, /) -> bytes:
    """log(P(goal | x) / P(goal)) by literal x, as doubles. A member's negation stands for "no member".

    The graph has no evidence. Raises Declined unless it is a Bayesian network within `work` and the goal is possible.
    """

def priced(formula: Formula, /) -> Formula:
    """To be compiled for `CheapestWorlds`, whose cheapest are then the likeliest."""

def literal_costs(formula: Formula, /) -> list[float]:
    """By literal, minus the logarithm of its probability."""

def rails(graph: Graph, formula: Formula, goal: int, breadth: int, budget: Budget, /) -> tuple[Graph, Formula]:
    """A priced graph whose events are the old literals, and whose last lemma says that they prove the goal.

    Of a negated lemma, the last but one says the opposite. A greater `breadth` keeps more worlds in its circuit.
    """

def slack(reduction: Reduction, /) -> float:
    """The circuit of a priced formula has all worlds that cost less than this much more than the cheapest."""

class NoComplement(Exception):
    """The circuit does not say when its root fails."""

class CheapestWorlds:
    """Of the first output or of the evidence, or of its failure. The formula is priced, and no core is open."""

    def __init__(
        self, reduction: Reduction, formula: Formula, of_evidence: bool, negated: bool, budget: Budget, /
    ) -> None: ...
    def cheapest(self, forced: list[int], banned: list[int], avoided: list[int] | None) -> list[int] | None:
        """What the cheapest world needs, of those with all `forced` events, no `banned` one, and not all `avoided`.

        "No member" is the negation of a group's first. None if there is no such world.
        """

class ProofSearch:
    """For a literal of a graph, whatever its evidence."""

    def __init__(self, graph: Graph, formula: Formula, goal: int, budget: Budget, /) -> None: ...
    def minimal(self, premises: list[int], implying: bool, /) -> list[int]:
        """A proof among premises that prove the goal; the first go first. With `implying`, a member fails the rest."""

    def sufficient(self, premises: list[int], /) -> list[int]:
        """Those of these distinct premises that prove the goal alone."""

    def beam(self, width: int, count: int, most_cost: float, work: int, /) -> tuple[list[list[int]], float, bool]:
        """Cheap proofs; a cost below which no minimal one was missed; and whether the work ran out."""

def hitting_sets(
    graph: Graph, formula: Formula, goal: int, count: int, most_cost: float, work: int, budget: Budget, /
) -> tuple[list[list[int]], float, bool]:
    """As `ProofSearch.beam`. Raises Declined unless the goal is the negation of a list without groups."""
