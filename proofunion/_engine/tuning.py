"""Every tuned number of the planner, with what it trades. None of them can change a value, only how soon it comes.

Work is counted in the kernels' units, of roughly a nanosecond. Each heading names the benchmark that its numbers move.
"""

from typing import NamedTuple

# Set only by forcing.py
ONLY: str | None = None
LEFT_OUT: str | None = None
SHORT_TURNS = False

# Time limits: benchmarks.limits
GRACE = 0.08  # seconds past the limit for simplifying and the first bounds; without them all we know is [0, 1]
CRUDE_BOUNDS_PROOFS = 50_000  # from here simplifying may outlast a short limit, so one pass bounds the value first


class SmallWork(NamedTuple):
    """What a solver may spend on a core before any race, which takes about 50,000 to set up."""

    inclusion_exclusion: int  # up to HEDGE * LEAST_SLICE, the race would choose it anyway
    elimination: int  # more passes over faster solvers
    bdd: int  # more is wasted where it fails


# Small calls: benchmarks.scaling
SMALL_WORK = SmallWork(150_000, 60_000, 60_000)

# The race: benchmarks.lists
LEAST_SLICE = 50_000  # shorter turns are fairer, and spend more of the time in Python
SLICE_GROWTH = 0.5  # a turn, as a share of the solver's work so far; more restarts less and overshoots more
SURE_SLICE = 2_000_000  # the first turn of a solver that knows its cost; less is too short to share among threads
HEDGE = 3  # a solver that knows its cost runs once the others have had 1 / HEDGE of it; more trusts it sooner
RACES_AT_ONCE = 8  # more keeps a hard core from holding up the rest; fewer holds less memory
FULL_COMPRESSION = 12  # earns a diagram its whole share; random proofs compress twofold, cut sets a hundredfold
DENSE_CORE = 24  # literals for each event, above which elimination seldom finds a narrow order
LONG_CORE = 256  # events, above which branching loses to the solvers that walk along the core


class Share(NamedTuple):
    """A solver's share of the work on a list of proofs. More wins its own problems sooner, and delays all others."""

    usual: float
    dense: float
    long: float
    dense_and_long: float


class SetUp(NamedTuple):
    """The work of a solver's first slice, which cannot be cut short. Too little starts it where it cannot pay."""

    per_literal: float = 0
    per_early_literal: float = 0
    per_pair_in_proof: float = 0
    per_pair_of_events: float = 0
    per_pair_of_proofs: float = 0


EARLY_LITERALS = 8000  # the sample on which a diagram's order is chosen
LIST_SOLVERS = {
    "elimination": (Share(64, 0.25, 64, 0.25), SetUp(per_pair_in_proof=20)),
    "diagram": (Share(16, 16, 16, 16), SetUp(per_literal=30, per_early_literal=300, per_pair_of_events=2)),
    "top-down": (Share(3, 3, 1, 1), SetUp(per_literal=30, per_pair_of_proofs=0.25)),
    "sparse-elimination": (Share(0.1, 0.05, 4, 0.1), SetUp(per_pair_in_proof=400, per_pair_of_events=20)),
    "near-certain": (Share(3, 1, 1, 1), SetUp(per_literal=1000)),
}

# Threads: benchmarks.engine
THREADS_AFTER = 1e6  # work of a turn that gets a thread; to start and end one takes a tenth of that
MOST_THREADS = 256
RESTART_WITHIN = 0.2  # of the time limit, if memory gets short; more keeps more results alike, and loses more time


class OnGraphs(NamedTuple):
    """A solver's share of the work on each kind of netlist; with 0 it does not enter."""

    fault_tree: float
    acyclic: float
    cyclic: float
    set_up_per_wire: float


# The race on a graph: benchmarks.fields
GRAPH_SOLVERS = {
    "network": OnGraphs(0, 0, 16, 1000),
    "tree": OnGraphs(1, 3, 7, 2000),
    "cutpoints": OnGraphs(8, 0, 0, 3000),
    "sweep": OnGraphs(3, 3, 3, 1000),
    "bdd": OnGraphs(1, 1, 1, 400),
}
LEAST_WEIGHT = 0.08  # of its share, for a solver that seems to have hardly begun; less trusts that guess more

# The other forms of a graph: benchmarks.fields
FEW_PROOFS = 32  # a graph with fewer gets no other form; more spares small calls the attempt
TABLES_LEAD_PER_PROOF = 1000  # before simplifying, which costs about as much; more delays graphs that only look tabular
LISTS_DELAY = 3e6  # more spares easy graphs the counting, and delays those that are easy only as lists
LISTING_PER_PREMISE = 100  # about what writing and simplifying a list takes
LONGEST_LIST = 2e7  # premises; more holds more memory

# Merging equal lemmas: benchmarks.engine
MERGING_DELAY = 2e7  # about what loading the SAT solver takes; more spares more graphs the attempt
MERGING_DELAY_PER_PROOF = 4000  # if that is more: enough for a long, easy graph
FIRST_MERGING = 4e6  # its first turn, which shows whether there is anything to merge
MERGING_SHARE = 16  # times the square of the share of nodes that merge; more trusts that gain sooner
LEAST_MERGING_SHARE = 0.1  # more slows the graphs in which nothing merges
LEAST_MERGED = 0.1  # of the nodes; with less, the merged graph is not even written
MERGED_WIRES = 0.7  # of those that simplifying leaves; more starts the solvers again on a graph that is hardly easier
LEADING_MERGED_WIRES = 0.5  # the same, for it to lead; a fault tree with more can be harder than it was
LESSER_FORM_SHARE = 0.25  # for each form of the graph that does not lead
MOST_MERGED_NODES = 200_000  # a larger graph's first turn would overrun a time limit

# Queries of a graph one by one, beside all of them together: benchmarks.fields
SINGLES_DELAY = 2e7  # the work after which they start; less slows the usual case, in which sharing wins
SINGLES_SHARE = 0.25  # of the shared work, at least; more frees easy queries sooner, and slows a long shared solve
SINGLES_HURRY = 5  # times their progress is their share; less wastes more on queries that are hard only together
LAST_SINGLE_SHARE = 1.2  # the same for a few queries, whose progress shows only when they are done
TASK_OVERHEAD = 100_000  # what a single query or a restriction costs in Python

# Exact solvers against the approximation: benchmarks.limits.
# The solvers may have had a LEAD, and a SHARE of the approximation's work. More finds exact answers sooner, and
# delays estimates.
UPDATING_PER_QUERY = 40_000  # work between two looks at what is known; a look takes about half as long
EXACT_LEAD = 1e8  # only an exact answer will do, so the bounds just serve a progress display or an error
EXACT_LEAD_PER_LITERAL = 1000  # the same, for cores whose set-up is long
LITERALS_PER_WIRE = 4  # what a graph's wire counts for in the leads; less lets bounds hold up a long, easy graph
EXACT_SHARE = 32  # less gives tighter bounds in the error, and slows every long solve
TIMED_LEAD = 1e7  # under a time limit; more leaves a short limit with crude bounds
TIMED_LEAD_PER_LITERAL = 300  # less lets the first bounds hold up a long, easy problem
TIMED_SHARE = 8  # against the bounds; less slows an exact answer, and more loosens the bounds where there is none
EXACT_PART_OF_TIME = 0.62  # then the samples get the rest, which is a little over the third that an epsilon would need
EPSILON_LEAD = 5e5  # with epsilon, samples are usually done within milliseconds
EPSILON_LEAD_PER_LITERAL = 20  # enough for a chain to come out exact
EPSILON_SHARE = 1 / 16  # more slows the usual case, in which the samples win
DECIDING_SHARE = 1  # with a threshold or top and no epsilon, where some queries must become exact
NARROWING = 0.25  # with them, a graph starts again once only this part of its queries is open; more starts it oftener
SAMPLES_OVERDUE = 3e8  # samples are soon done or far from it, so past this work the solvers get the most
RARE_OVERDUE = 2e9  # the same, where proposals must first be found
OVERDUE_PER_LITERAL = 1000  # the same, where each sample is long
OVERDUE_SHARE = 4  # more slows a small epsilon, and helps where samples will never do

# Bounds against samples: benchmarks.limits
SAMPLING_SHARE = 8.0  # for each unit of the bounds; samples nearly always reach epsilon first
SAMPLING_LEAD = 1e9  # before the bounds are refined again
LEAST_ESTIMATE_SLICE = 200_000  # shorter stops closer to epsilon, and spends more of the time in Python
GREATEST_ESTIMATE_SLICE = 50_000_000  # longer makes the progress display lag
ESTIMATE_GROWTH = 0.25  # a slice, as a share of the work so far; more overshoots epsilon
CHECKPOINT_GROWTH = 1.1  # closer looks at the samples stop sooner, and spend more of the time in Python
LIKELIEST_STAKE = 0.22  # gets the most of delta; higher suits scores of small variance, lower a small epsilon
DEFERRED_BOUNDS_LITERALS = 1e6  # with epsilon, a larger core's first bounds are crude; better ones outlast the samples

# Bounds on a graph: benchmarks.limits
BOUNDING_SHARES = {"restricting": 0.5, "pruning": 1, "proposing": 1.5}  # pruning suits fault trees, the others networks
RESTRICTING_PER_WIRE = 200  # the least that a try takes; too little puts thousands of them into one batch
FIRST_RESTRICTION_WORK = 3e6  # for one try; more delays the first bounds where even the narrowest try is hard
RESTRICTION_GROWTH = 4  # after a try that ran out; less repeats more work
RESTRICTION_WIDENING = 1.3  # after one that did not; more skips bounds that were within reach

# Rare values on a graph: benchmarks.limits
RARE_AFTER = [
    (2e7, 1e-3),
    (1e9, 0.02),
]  # after this work, an output is rare if it holds in less than this share of worlds
DELTA_OF_RARE = 0.2  # the share of delta that is kept for proposals; more slows the outputs that are not rare
PLAIN_SHARE = 1 / 8  # of plain worlds, once all outputs have proposals
FIRST_PROPOSAL_WORK = 3e7  # for one try
MOST_PROPOSAL_WORK = 5e8  # a larger circuit is too slow to draw from
PROPOSAL_WIDENING = 1.25  # more skips proposals that were within reach
BETTER_PROPOSAL = 2  # the factor on the gap for which the samples start again; less splits delta more often

# Rare evidence on a graph: benchmarks.limits
COMMON_EVIDENCE = 64, 1024  # kept of so many worlds; dropping the others then costs less than a walk down a circuit
BEARABLE_EVIDENCE = 8, 16_384  # the same, once a condition has been sought; with fewer the search goes on
FIRST_CONDITION_WORK = 1e8  # for one try; more delays the samples where only a part of the evidence compiles
LARGE_OBSERVATION = 200  # nodes; the refutations of a smaller one are as hard to compile as itself
HUGE_OBSERVATION = 20_000  # premises, past which sizes are not told apart
MOST_REFUTED = 32  # observations; each takes a search through all that it depends on
REFUTATIONS = 4  # of one observation; more keeps more worlds, and makes the circuit larger
REFUTING_WORK = 100_000_000  # for one observation
CONDITIONING_AFTER = 1e7  # work on plain worlds, too few of which were kept
CONDITIONING_LEAD_PER_PROOF = 20_000  # enough for its first worlds; one turn of a proposal may take as long
CONDITIONED_SHARE = 4  # against the bounds and the other samples; more slows the proposals for rare queries
CONDITIONING_PATIENCE = 2e9  # work without a world, after which its share is the inverse of that
DELTA_OF_CONDITIONED = 0.3  # the share of delta that is kept for it; more slows evidence that is not rare

# A smaller circuit after the race: benchmarks.learning. More work here makes each evaluation cheaper.
LEAST_SHRINKING = 1_000_000  # granted to any circuit
SHRINKING_PER_GATE = 10_000  # at most; about the cost of evaluating the circuit in hand for 5,000 rows
SHRINKING_PER_WORK = 2  # of the race; more delays `compile` where nothing smaller exists
SHRINKING_PER_PROOF = 1_000  # roughly what it takes to start; no attempt is made on less

# Listing the proofs of a graph: the work allowed once some lemma has too many. More refuses later, and lists more of
# the queries that have fewer proofs than their lemmas.
LISTING_PATIENCE = 300_000_000
FIXPOINT_TRIAL = 3000  # for each wire of a cycle, before its paths are followed instead; less refuses a grid later
BRISK_PATIENCE = 20_000_000  # for inclusion–exclusion, which may have many queries to refuse

# The vtrees of a graph take turns, each until it has made this many elements. More wastes longer on a poor one.
FIRST_SDD_SIZE = 30_000
SDD_SIZE_PER_WIRE = 50
SDD_GROWTH = 4  # from round to round; less repeats more work
