import contextlib
import io
import itertools
import json
import math
import pickle
import random
from pathlib import Path

import pytest
from gk_simulator import Program, Proof
from hypothesis import given, settings
from hypothesis import strategies as st

import proofunion as pu
from proofunion._formats.gk import read_gk
from proofunion._formats.gk.clauses import Literal, read_term
from proofunion._formats.recognition import format_of

DATA = Path(__file__).parents[1] / "data" / "gk"
EXPECTED = json.loads((DATA / "expected.json").read_text())
X, Y = "?:X", "?:Y"


def entered(name, confidence, *literals):
    return ["in", name, "axiom", confidence], list(literals)


def derived(rule, premises, *literals):
    return [rule, *premises, "fromgoal", 1], list(literals) or False


def numbered(*steps):
    return [[number, *step] for number, step in enumerate(steps, 1)]


def answer(*proofs, value=True, against=()):
    return {
        "answer": value,
        "positive": [{"confidence": 1, "positive proof": proof} for proof in proofs],
        "negative": [{"confidence": 1, "negative proof": proof} for proof in against],
    }


def output(*answers):
    return json.dumps({"result": "proofs found", "format": "gk_raw_proofs_v1", "answers": answers})


def problem_of(*proofs):
    (problem,) = read_gk(output(answer(*proofs)), "out.json").values()
    return problem


def events_of(*steps):
    problem = problem_of(numbered(*steps))
    assert problem.solve().notes == ()
    return set(problem.proofs[0])


def from_fact(name, confidence, fact=("p", "a"), rule="mp"):
    return numbered(entered(name, confidence, fact), entered("q", 1, ["-p", "a"]), derived(rule, [1, 2]))


@pytest.mark.parametrize("file", EXPECTED)
def test_real_output_gives_problogs_values(file):
    results = [problem.solve() for problem in pu.read(DATA / file).values()]
    assert sorted(result.value for result in results) == pytest.approx(EXPECTED[file], rel=1e-12)
    assert all(result.exact and not result.notes for result in results)


def union_of(event_sets):
    subsets = (s for size in range(len(event_sets)) for s in itertools.combinations(event_sets, size + 1))
    return sum(
        -((-1) ** len(s)) * math.prod({e: p for events in s for e, p in events.items()}.values()) for s in subsets
    )


@pytest.mark.parametrize("seed", range(60))
def test_replay_recovers_the_ground_derivation(seed):
    program = Program(random.Random(seed))
    proofs = [Proof(program, open_query=seed % 2) for _ in range(3)]
    problem = problem_of(*(proof.steps for proof in proofs))
    result = problem.solve()
    assert result.notes == ()
    assert result.value == pytest.approx(union_of([proof.events for proof in proofs]), rel=1e-11)


def test_each_answer_and_side_is_a_query_and_a_repeated_answer_is_one():
    a, pair = [["$ans", "a"]], [["$ans", "b", ["f", 1]]]
    text = output(
        answer(from_fact("x", 0.5), value=a, against=[from_fact("y", 0.3)]),
        answer(from_fact("x", 0.5), value=pair),
        answer(from_fact("z", 0.2), value=a),
    )
    values = {query: problem.solve().value for query, problem in read_gk(text, "out.json").items()}
    assert values == pytest.approx({"a (supporting)": 0.6, "a (opposing)": 0.3, "b,f(1) (supporting)": 0.5})


def test_clauses_that_share_a_name_and_an_instance_are_separate_events():
    problem = problem_of(from_fact("c", 0.5), from_fact("c", 0.5, ["p", X]), from_fact("c", 0.2), from_fact("c", 0.5))
    assert set(problem.events) == {"c: p(a)", "c: p(a) #2", "c: p(a) #3"}
    assert problem.solve().value == pytest.approx(0.8)


def test_a_clause_printed_in_another_order_is_the_same_clause():
    def proof(*rule):
        facts = entered("f", 1, ["e", "a", "b"]), entered("f", 1, ["e", "b", "c"]), entered("q", 1, ["-t", "a"])
        return numbered(entered("r", 0.5, *rule), *facts, derived("mp", [[1, 2], 4, 2, 3]))

    first = proof(["-e", X, Y], ["-e", Y, "?:Z"], ["t", X])
    second = proof(["-e", X, "?:Z"], ["-e", Y, X], ["t", Y])
    assert problem_of(first, second).events == ("r: t(a) :- e(a,b), e(b,c)",)


def test_a_long_clause_in_another_order_is_never_counted_twice():
    def proof(order):
        rule = entered("r", 0.5, ["t"], *(["-e", f"?:X{n}", f"?:X{n + 1}"] for n in order))
        return numbered(rule, entered("f", 1, ["e", "a", "a"]), entered("q", 1, ["-t"]), derived("mp", [1, 3, 2]))

    assert problem_of(proof(range(7)), proof(range(7))).solve().value == 0.5
    with pytest.raises(pu.LimitExceeded, match="too many like literals"):
        problem_of(proof(range(7)), proof([1, 0, *range(2, 7)]))


def test_symbols_that_print_alike_stay_apart():
    def proof(*arguments):
        goal = entered("q", 1, ["-p", ["f", *arguments]])
        return numbered(entered("r", 0.5, ["p", X]), goal, derived("mp", [1, 2]))

    assert len(problem_of(proof("a", "b"), proof("a,b"), proof(1), proof("1"), proof(1.0)).events) == 5


def test_paramodulation_from_a_conditional_equation_right_to_left():
    assert events_of(
        entered("eq", 0.5, ["-ok", X], ["=", ["g", X], ["f", X]]),
        entered("p", 0.5, ["p", ["f", "a"], ["f", Y]]),
        derived("=", [[1, 1], [2, 0, 3]], ["p", ["f", "a"], ["g", X]], ["-ok", X]),
        entered("ok", 0.5, ["ok", X]),
        entered("q", 1, ["-p", ["f", "a"], ["g", "b"]]),
        derived("mp", [3, 5, 4]),
    ) == {"eq: =(g(b),f(b)) :- ok(b)", "p: p(f(a),f(b))", "ok: ok(b)"}


@pytest.mark.parametrize("listed", [1, 3])
def test_an_equation_that_rewrites_three_times_is_three_events(listed):
    assert events_of(
        entered("q", 1, ["-p", ["f", ["f", "a"]], ["f", "b"]]),
        entered("eq", 0.5, ["=", ["g", X], ["f", X]]),
        derived("simp", [1] + [2] * listed, ["-p", ["g", ["g", "a"]], ["g", "b"]]),
        entered("p", 1, ["p", X, Y]),
        derived("mp", [3, 4]),
    ) >= {"eq: =(g(a),f(a))", "eq: =(g(b),f(b))"}


def test_reflexivity_binds_a_variable():
    assert events_of(
        entered("r", 0.5, ["p", "c"], ["-=", ["f", X], ["f", "a"]]),
        derived("r=", [[1, 1]], ["p", "c"]),
        entered("q", 1, ["-p", "c"]),
        derived("mp", [2, 3]),
    ) == {"r: p(c) :- =(f(a),f(a))"}


def test_arithmetic_is_evaluated():
    def steps(limit):
        rule = entered("r", 0.5, ["-n", X], ["-$less", X, limit], ["m", ["+", X, 1]])
        goal = entered("q", 1, ["-m", 3])
        return rule, entered("n", 1, ["n", 2]), derived("mp", [1, 2], ["m", 3]), goal, derived("mp", [3, 4])

    assert events_of(*steps(5)) == {"r: m(3) :- n(2), $less(2,5)"}
    assert not problem_of(numbered(*steps(1))).solve().exact


@pytest.mark.parametrize(
    ("file", "count", "value"),
    [
        ("arithinst", 1, 0.8),
        ("intdiv", 1, 0.45),
        ("floatsum", 1, 0.36),
        ("builtin", 1, 0.45),
        ("more-builtins", 18, 0.45),
    ],
)
def test_real_arithmetic_and_built_ins_are_replayed(file, count, value):
    results = [problem.solve() for problem in pu.read(DATA / f"{file}.json").values()]
    assert [(r.value, r.exact, r.notes) for r in results] == [(pytest.approx(value), True, ())] * count


def edited(file, old, new):
    text = (DATA / f"{file}.json").read_text()
    assert old in text
    return read_gk(text.replace(old, new), "out.json")


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [("arithinst", '"V3000",8', '"V3000",7'), ("intdiv", ",3]", ",3.5]"), ("builtin", "$is_int", "$is_real")],
)
def test_a_step_that_computes_otherwise_is_not_replayed(file, old, new):
    (problem,) = edited(file, old, new).values()
    assert "cannot be replayed" in problem.solve().notes[0]


@pytest.mark.parametrize("names", [("?:0", "?:1"), (X, Y)])
def test_guessed_values_make_the_instance_though_the_conclusion_hides_them(names):
    first, second = names
    assert events_of(
        entered("r", 0.8, ["p"], ["-=", ["$product", second, first], 6], ["-n", first, second]),
        entered("q", 1, ["-p"]),
        entered("n", 1, ["n", X, Y]),
        derived("arithinst", [1, [["V0", 6], ["V1", 1]], [2, 3]]),
    ) == {"r: p :- =(6,6), n(6,1)"}


def test_a_sum_waits_for_the_unit_that_binds_its_term():
    assert events_of(
        entered("r", 0.5, ["m", ["$sum", X, 1]], ["-n", X], ["-go"]),
        entered("go", 1, ["go"]),
        entered("n", 1, ["n", 2]),
        derived("mp", [[1, 2], 2, 3], ["m", 3]),
        entered("q", 1, ["-m", 3]),
        derived("mp", [4, 5]),
    ) == {"r: m(3) :- n(2), go"}


LIST = ["$list", 1, ["$list", 2, "$nil"]]


@pytest.mark.parametrize(
    ("term", "text"),
    [
        (["/", 7, -2], "-3"),
        (["/", 7, 2.0], "3.5"),
        (["/", 7, 0], "/(7,0)"),
        (["*", 2**62, 2], f"*({2**62},2)"),
        (["$remainder", 7, -4], "3"),
        (["$remainder", 7.5, 0.5], "$remainder(7.5,0.5)"),
        (["$quotient_f", -7, 2], "-4"),
        (["$round", -2.5], "-3"),
        (["$round", 2.4], "2"),
        (["$to_int", -2.5], "-3"),
        (["$to_real", 2], "2.0"),
        (["$first", ["$rest", LIST]], "2"),
        (["$strlen", "#:õun"], "4"),
    ],
)
def test_functions_follow_c(term, text):
    assert read_term(term).text == text


@pytest.mark.parametrize(
    ("atom", "truth"),
    [
        (["=", LIST, ["$list", 1, "$nil"]], False),
        (["=", ["$list", "a", "$nil"], ["$list", "b", "$nil"]], None),
        (["=", "#:a", 1], False),
        (["$lesseq", "a", "a"], True),
        (["$is_int", 2.0], False),
        (["$is_int", "a"], None),
        (["$is_list", "$nil"], True),
        (["$is_atom", LIST], False),
        (["$is_distinct", "#:a"], True),
        (["$substr", "le", "hello"], False),
        (["$substrat", "e", "hello", 1], True),
    ],
)
def test_predicates_are_true_false_or_left_alone(atom, truth):
    dropped = [Literal(positive, read_term(atom)).evaluates_to_false() for positive in (False, True)]
    assert dropped == [truth is True, truth is False]


def test_a_whole_real_is_named_as_an_integer_unless_both_are_answers():
    real, integer = (answer(from_fact("x", 0.5), value=[["$ans", number]]) for number in (2.0, 2))
    assert list(read_gk(output(real), "out.json")) == ["2 (supporting)"]
    assert list(read_gk(output(real, integer), "out.json")) == ["2.0 (supporting)", "2 (supporting)"]


def solved(problems):
    (problem,) = problems.values()
    return problem.solve()


def test_instances_that_print_alike_widen_the_bounds():
    result = solved(pu.read(DATA / "float-terms.json"))
    assert (result.lower, result.value, result.upper, result.exact) == pytest.approx((0.5, 0.5, 0.75, False))
    assert "may be several instances that print alike" in result.notes[0]


@pytest.mark.parametrize(("old", "new"), [("59.436961", "59.500000"), ('"frm_3"', '"frm_2"')])
def test_a_short_real_or_one_from_a_single_fact_is_one_number(old, new):
    result = solved(edited("float-terms", old, new))
    assert (result.value, result.exact, result.notes) == (0.5, True, ())


def test_a_proof_that_may_use_two_instances_that_print_alike_is_not_sure():
    steps = numbered(
        entered("q", 1, ["-a", X], ["-b", Y], ["-r", X], ["-r", Y]),
        entered("a", 1, ["a", 0.123457]),
        entered("b", 1, ["b", 0.123457]),
        entered("r", 0.5, ["r", X]),
        derived("mp", [1, 2, 3, 4, 4]),
    )
    result = problem_of(steps).solve()
    assert (result.lower, result.upper, result.exact) == pytest.approx((0, 0.5, False))


def two_proofs(first, second):
    """Each uses the instance of one uncertain fact that a number and a term of it give."""
    return [
        numbered(
            entered("n", 1, ["n", number]),
            entered("q", 1, ["-n", X], ["-ok", term]),
            entered("ok", 0.5, ["ok", X]),
            derived("mp", [2, 1, 3]),
        )
        for number, term in (first, second)
    ]


def test_instances_that_an_entered_reals_lost_digits_may_have_parted_widen_the_bounds():
    product = 0.000244, ["$product", X, 4096]
    result = problem_of(*two_proofs(product, (1.0, X))).solve()
    assert result.lower <= 0.5
    assert (result.value, result.upper >= 0.75, result.exact) == (0.75, True, False)
    assert "may be the same instance as another" in result.notes[0]
    assert problem_of(*two_proofs(product, (1.01, X))).solve().exact


def test_computed_reals_that_differ_only_in_unprinted_digits_are_not_surely_one():
    result = problem_of(*two_proofs((1.0, ["$sum", X, ["$quotient", X, 10**8]]), (1.0, X))).solve()
    assert (result.lower, result.upper, result.exact) == pytest.approx((0.5, 0.75, False))


def test_answers_that_print_alike_are_not_sure():
    def listed(name):
        found = ["$ans", 0.123457]
        fact, goal = entered(name, 0.5, ["n", 0.123457]), entered("q", 1, ["-n", X], ["$ans", X])
        return answer(numbered(fact, goal, derived("mp", [1, 2], found)), value=[found])

    result = solved(read_gk(output(listed("a"), listed("b")), "out.json"))
    assert (result.lower, result.upper, result.exact) == pytest.approx((0, 0.75, False))
    assert "several answers that print alike" in result.notes[0]


def test_a_confidence_with_few_digits_left_widens_the_bounds():
    result = solved(pu.read(DATA / "six-decimals.json"))
    assert (result.lower, result.value, result.upper) == pytest.approx((1.15e-5, 1.2e-5, 1.25e-5), rel=1e-9)
    assert not result.exact
    assert "the confidence 1.2e-05 of 'frm_1: a' may be rounded" in result.notes[0]


def test_a_confidence_rounded_to_zero_or_to_six_digits_is_not_exact():
    vanished, long = (solved(edited("six-decimals", "1.2e-05", printed)) for printed in ("0", "0.333333"))
    assert (vanished.upper, vanished.exact) == (pytest.approx(5e-7), False)
    assert (long.lower < 1 / 3 < long.upper, long.exact) == (True, False)


@pytest.mark.parametrize("ending", ["\\ õ", "c:\\users\\", "\\n\\d"])
def test_backslashes_are_not_escaped(ending):
    ((query, problem),) = edited("backslash", "\\ õ", ending).items()
    assert query == repr(f'say "hi" {ending}') + " (supporting)"
    assert (problem.solve().value, problem.solve().exact) == (0.5, True)


def test_a_round_number_of_proofs_is_pointed_out():
    result = solved(pu.read(DATA / "thousand-of-1500.json.xz"))
    assert result.value == pytest.approx(1 - 0.999**1000)
    assert ["-maxproofs was probably reached" in note for note in result.notes] == [True]


def test_output_without_its_purely_negative_answer():
    with pytest.raises(pu.InputError, match="ask the negated query"):
        pu.read(DATA / "empty-answers.json")


def test_a_deep_proof_whose_instances_double_in_size_at_each_step():
    steps = [entered("base", 0.5, ["p0", X])]
    for level in range(1500):
        steps.append(entered("r", 1, [f"-p{level}", ["f", X, X]], [f"p{level + 1}", X]))
        steps.append(derived("mp", [len(steps), len(steps) - 1], [f"p{level + 1}", X]))
    (event,) = events_of(*steps, entered("q", 1, ["-p1500", "a"]), derived("mp", [len(steps), len(steps) + 1]))
    assert event.startswith("base: p0(f(f(")
    assert len(event) < 250


def doubling(levels, confidence, left, right):
    """Each level uses the one below twice."""
    steps = [entered("base", confidence, ["p0", X])]
    for level in range(levels):
        steps.append(entered("r", 1, [f"-p{level}", left], [f"-p{level}", right], [f"p{level + 1}", X]))
        steps.append(derived("mp", [len(steps), len(steps) - 1, len(steps) - 1], [f"p{level + 1}", X]))
    return *steps, entered("q", 0.5, [f"-p{levels}", "a"]), derived("mp", [len(steps), len(steps) + 1])


def test_a_step_used_exponentially_often(monkeypatch):
    monkeypatch.setattr("proofunion._formats.gk.support.MAX_INSTANCES", 5000)
    assert len(events_of(*doubling(60, 0.5, X, ["f", X]))) == 61 + 1
    assert len(events_of(*doubling(6, 0.5, ["f", X], ["g", X]))) == 2**6 + 1
    assert len(events_of(*doubling(60, 1, ["f", X], ["g", X]))) == 1
    with pytest.raises(pu.LimitExceeded, match=r"out\.json: answer true \(supporting\), proof 1: .* 5,000 ground"):
        events_of(*doubling(60, 0.5, ["f", X], ["g", X]))


def test_the_limit_on_instances_holds_for_the_whole_file(monkeypatch):
    monkeypatch.setattr("proofunion._formats.gk.support.MAX_INSTANCES", 2000)
    proof = numbered(*doubling(8, 0.5, ["f", X], ["g", X]))
    assert len(problem_of(proof).events) == 2**8 + 1
    with pytest.raises(pu.LimitExceeded, match="2,000 ground"):
        problem_of(*[proof] * 10)


BLOCK = ["$block", 1, ["$not", ["p", "a"]]]
BLOCKED = numbered(entered("d", 0.5, ["p", "a"], BLOCK), entered("q", 1, ["-p", "a"]), derived("mp", [1, 2], BLOCK))
NON_GROUND = numbered(
    entered("any", 0.5, ["s", X]),
    entered("r", 0.4, ["-t", "b"], ["p", "a"]),
    entered("link", 1, ["-s", X], ["t", "b"]),
    derived("mp", [1, 3], ["t", "b"]),
    entered("q", 1, ["-p", "a"]),
    derived("mp", [2, 4, 5]),
)


@pytest.mark.parametrize(
    ("proof", "note", "lower", "value", "upper"),
    [
        (BLOCKED, r"proof 2: rests on a $block", 0.2, 0.6, 0.6),
        (from_fact("x", 0.5, rule="magic"), "proof 2: step 3 cannot be replayed", 0.2, 0.6, 0.6),
        (from_fact("x", 0.5, ["p", "b"]), "proof 2: step 3 cannot be replayed", 0.2, 0.6, 0.6),
        (from_fact("x", 0.5, ["p", X], rule="magic"), "proof 2: step 3 cannot be replayed", 0.2, 0.6, 1),
        (NON_GROUND, "'any: s(_)' stays non-ground", 0.36, 0.36, 0.52),
    ],
)
def test_a_doubt_widens_the_bounds_and_survives_pickling(proof, note, lower, value, upper):
    result = pickle.loads(pickle.dumps(problem_of(from_fact("sure", 0.2), proof))).solve(time_limit=30)
    assert not result.exact
    assert (result.lower, result.value, result.upper) == pytest.approx((lower, value, upper))
    assert result.interval == (result.lower, result.upper)
    assert [note in text for text in result.notes] == [True]


def test_a_free_variable_takes_a_value_that_is_known_to_exist():
    def proof(goal):
        return numbered(entered("any", 0.5, ["s", X]), entered("q", 1, ["-s", goal]), derived("mp", [1, 2]))

    result = problem_of(proof("a"), proof(X)).solve()
    assert (result.lower, result.upper) == pytest.approx((0.5, 1))


def test_a_doubt_that_cannot_move_the_value_leaves_it_exact():
    result = problem_of(from_fact("x", 0.5), from_fact("x", 0.5, rule="magic")).solve()
    assert (result.value, result.exact, len(result.notes)) == (0.5, True, 1)


def test_the_bounds_of_a_solve_that_hits_a_limit_are_widened_too(monkeypatch):
    solve = pu.Problem.solve

    def hit_limit(self, **options):
        raise pu.LimitExceeded("too hard", solve(self, **options))

    problem = problem_of(from_fact("sure", 0.2), BLOCKED)
    monkeypatch.setattr(pu.Problem, "solve", hit_limit)
    with pytest.raises(pu.LimitExceeded) as caught:
        problem.solve()
    assert (caught.value.result.lower, caught.value.result.upper) == pytest.approx((0.2, 0.6))
    assert "$block" in caught.value.result.notes[0]


def test_gks_default_number_of_proofs_is_pointed_out():
    result = problem_of(*(from_fact(f"c{i}", 0.5) for i in range(16))).solve()
    assert result.exact
    assert "-maxproofs" in result.notes[0]


def test_no_proof_is_zero_with_a_note():
    (problem,) = read_gk('{"result": "no information"}', "out.json").values()
    assert problem.solve().value == 0
    assert "found no proof" in problem.solve().notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"error": "db memory allocation error"}', "stopped with an error.*memory.*-mbsize"),
        ('{"result": "time limit, proof not found"}', "more -seconds"),
        ('{"result": "answer found", "answers": [{"answer": true}]}', "not raw proofs.*-rawproofs"),
        ('{"result": "proofs found", "format": "gk_raw_proofs_v2"}', "'gk_raw_proofs_v2', and only"),
        ("result: answer found\n", "-outformat json"),
        (output(), "raw mode omits.*ask the negated query"),
        ('{"result": "proofs found", "format": "gk_raw_proofs_v1"}', "no list of answers"),
        (output(answer(from_fact("c", 0.5, rule="arithinst"))), "an arithinst step must be"),
        (output({"answer": True}), "answer 1 needs"),
        (output(answer(None)), "no list of steps"),
        (output(answer([[1, ["in", "c", "axiom", 0.5], "p(X) :- q(X)"]])), "as text.*-outformat json"),
        (output(answer(from_fact("c", 0.5), from_fact("c", 1.5))), "proof 2: step 1: clause 'c' has confidence 1.5"),
        (output(answer(from_fact("c", True))), "an input step must be"),
        (output(answer(from_fact("c", 0.5, rule="cumul"))), "already combined"),
        (output(answer(from_fact("c", 0.5)[:2])), "stops at step 2"),
        (output(answer(from_fact("c", 0.5)[1:])), "step 3: premise 1 is not an earlier step"),
        (output(answer(from_fact("c", 0.5) * 2)), "two steps have the number 1"),
    ],
)
def test_unusable_output_names_the_cause(text, message):
    with pytest.raises(pu.InputError, match=f"^out.json.*{message}"):
        read_gk(text, "out.json")


def test_empty_output_points_at_gks_memory(tmp_path):
    for name, message in ("out.json", "is empty; .*-mbsize"), ("out.csv", "is empty$"), ("cut-sets.txt", "is empty$"):
        (tmp_path / name).touch()
        with pytest.raises(pu.InputError, match=message):
            pu.read(tmp_path / name)


def test_an_empty_pipe_is_not_from_gk_if_it_comes_with_probabilities():
    with pytest.raises(pu.InputError, match=r"is empty; .*-mbsize"):
        pu.read(io.StringIO())
    with pytest.raises(pu.InputError, match=r"is empty$"):
        pu.read(io.StringIO(), probabilities={"pump": 0.1})


def test_recognises_only_gk():
    theirs = [output(), '{"result": "no information"}', '{"error": "syntax"}']
    ours = ["[]", '{"events": {"error": "5%"}, "version": 1}', '{"result": 1}']
    assert [format_of(text, "f", False) for text in theirs + ours] == ["gk"] * 3 + ["json"] * 3


def places(node):
    for key in range(len(node)) if isinstance(node, list) else node if isinstance(node, dict) else ():
        yield node, key
        yield from places(node[key])


JUNK = st.recursive(
    st.sampled_from([None, True, False, 0, 1, 2, 5, -1, 0.5, 1e300, "", "-", "=", "+", X, "x", "mp", "simp", "$ans"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.just("answer"), inner),
    max_leaves=4,
)


@settings(max_examples=600)
@given(st.data())
def test_mangled_output_is_refused_or_gets_ordered_bounds(data):
    file = data.draw(st.sampled_from(["reused-instance", "arithinst", "float-terms", "intdiv"]))
    document = json.loads((DATA / f"{file}.json").read_text())
    for _ in range(data.draw(st.integers(1, 2))):
        node, key = data.draw(st.sampled_from(list(places(document))))
        if data.draw(st.booleans()):
            del node[key]
        else:
            node[key] = data.draw(JUNK)
    with contextlib.suppress(pu.InputError):
        for problem in read_gk(json.dumps(document), "out.json").values():
            result = problem.solve()
            assert 0 <= result.lower <= result.value <= result.upper <= 1
            assert result.exact or result.notes
