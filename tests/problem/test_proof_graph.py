"""ProofGraph as a caller meets it."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import pytest

import proofunion as pu
from proofunion import AtLeast, Not

LEMMAS = {
    "at s": [[]],
    "at a": [["at s", "sa"], ["at b", "ab"]],
    "at b": [["at s", "sb"], ["at a", "ab"]],
    "cut off": [[Not("at b")]],
    "quorum": AtLeast(2, [["sa"], ["sb"], ["at b", "x"]]),
    "unproved": [],
}
P = dict.fromkeys(["sa", "sb", "ab", "x"], 0.5)
VALUES = {"at s": 1, "at a": 0.625, "at b": 0.625, "cut off": 0.375, "quorum": 0.4375, "unproved": 0}


def values(results):
    return {query: result.value for query, result in results.items()}


def test_every_lemma_is_solved_by_default():
    assert values(pu.ProofGraph(LEMMAS).solve(P)) == pytest.approx(VALUES)
    assert pu.ProofGraph({}).solve({}) == pu.ProofGraph(LEMMAS).solve(P, []) == {}


def test_a_query_may_be_an_event_or_a_negation():
    results = pu.ProofGraph(LEMMAS, given=[["at b"]]).solve(P, iter(["sb", Not("at a"), "sb"]))
    assert values(results) == pytest.approx({"sb": 0.8, Not("at a"): 0.2})


def test_it_is_a_copy_and_survives_pickling():
    lemmas = {"a": [["x"]], "b": AtLeast(2, (proof for proof in [["a"], ["y"], [Not("z")]]))}
    graph = pu.ProofGraph(lemmas, exclusive=[["x", "y"]], given=[["a"], ["z"]])
    lemmas["a"].append([])
    p = {"x": 0.25, "y": 0.5, "z": 0.5}
    again = pickle.loads(pickle.dumps(graph))
    assert again.lemmas == {"a": (("x",),), "b": AtLeast(2, (("a",), ("y",), (Not("z"),)))}
    assert values(again.solve(p)) == values(graph.solve(p)) == pytest.approx({"a": 0.4, "b": 0.2})
    assert pickle.loads(pickle.dumps(graph.problem("b", p))).solve().value == pytest.approx(0.2)


def test_problems_of_one_graph_share_their_work():
    graph = pu.ProofGraph(LEMMAS)
    problems = {lemma: graph.problem(lemma, P) for lemma in LEMMAS}
    problems |= {"other": graph.problem("at a", P | {"sa": 1}), "flat": pu.Problem([["a"]], {"a": 0.25})}
    with ThreadPoolExecutor(1) as threads:
        results = pu.solve_many(problems, threads)
    assert list(results) == list(problems)
    assert values(results) == pytest.approx(VALUES | {"other": 1, "flat": 0.25})
    assert results["at a"].steps[0].detail.startswith("queries: 6")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([["a"]],), "must be a mapping from each lemma"),
        (({"a": ["x"]},), r"lemmas\['a'\]\[0\] is the bare string 'x'"),
        (({"a": [["x"]], "b": "x"},), r"lemmas\['b'\] must be a list of proofs"),
        (({"a": [["x"]], "b": [["x"], [["y"]]]},), r"lemmas\['b'\]\[1\] has \['y'\], which is not hashable"),
        (({Not("a"): [["x"]]},), "a lemma has a plain name"),
        (({"a": [[Not("a")]]},), r"'a' depends on its own negation: 'a' needs Not\('a'\)$"),
        (({"a": [[Not("b")]], "b": [["c"]], "c": [["x"], ["a"]]},), r"'a' needs Not\('b'\) needs 'c' needs 'a'"),
        (({"a": [["x"]]}, [["x", "a"]]), r"'a' is a lemma.*exclusive\[0\]; give the fact an event of its own"),
        (({"a": [["x"]]}, (), []), "for no evidence, pass given=None"),
    ],
)
def test_a_wrong_graph_is_refused(arguments, message):
    with pytest.raises(pu.InputError, match=message):
        pu.ProofGraph(*arguments)


@pytest.mark.parametrize(
    ("p", "queries", "message"),
    [
        (P | {"at a": 0.5}, None, "'at a' is a lemma.*has a probability; give the fact an event of its own"),
        ({"sa": 0.5}, None, "has no probability"),
        (P, ["at c"], "'at c' is neither a lemma nor an event"),
        (P, "at a", r"such as \['at a'\]"),
        (P, [["at a"]], "is neither a lemma nor an event"),
    ],
)
def test_a_wrong_call_is_refused(p, queries, message):
    with pytest.raises(pu.InputError, match=message):
        pu.ProofGraph(LEMMAS).solve(p, queries)


@pytest.mark.parametrize("count", [-1, 1.5, "2", True])
def test_a_vote_needs_a_whole_count(count):
    with pytest.raises(pu.InputError, match="whole number"):
        AtLeast(count, [["a"]])


def test_a_tuple_that_names_a_lemma_is_not_taken_for_several_queries():
    with pytest.raises(pu.InputError, match=r"such as \[\('a', 'b'\)\]"):
        pu.ProofGraph({("a", "b"): [["a", "b"]]}).solve({"a": 0.5, "b": 0.5}, ("a", "b"))


def test_named_queries_read_only_the_probabilities_that_they_depend_on():
    class Watched(dict):
        def __getitem__(self, event):
            read.append(event)
            return super().__getitem__(event)

    graph = pu.ProofGraph({("lemma", i): [[i], [i + 1, i + 2]] for i in range(0, 300, 3)}, exclusive=[[5, 299]])
    read, p = [], Watched(dict.fromkeys(range(300), 0.5))
    assert graph.solve(p, [("lemma", 3)])["lemma", 3].value == pytest.approx(0.625, rel=1e-12)
    assert sorted(read) == [3, 4, 5, 299]
