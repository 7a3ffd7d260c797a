"""Maximum likelihood, held against enumeration, closed forms and ProbLog."""

import math
import pickle
import random
from itertools import pairwise, permutations

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from graph_oracle import derived, graph_cases
from graphs import grid
from hypothesis import assume, given
from hypothesis import strategies as st
from oracle import holds, worlds

import proofunion as pu
from proofunion import Not
from proofunion._analysis.fitting import circuits, likelihood
from proofunion._base import options

LAWN = pu.ProofGraph({"wet": [["rain"], ["hose"]], "slippery": [["wet", "tiles"]]})
START = dict.fromkeys(LAWN.events, 0.5)
ROWS = [{"wet": True, "rain": False}, {"wet": False}, {"slippery": True}, {"rain": True, "slippery": False}, {}]


def smokers(people):
    lemmas = {("asthma", a): [[("smokes", a), ("prone", a)]] for a in range(people)}
    for a in range(people):
        friends = {(a + step) % people for step in (-2, -1, 1, 2)}
        lemmas["smokes", a] = [[("stress", a)], *([("smokes", b), ("sways", b, a)] for b in sorted(friends))]
    graph = pu.ProofGraph(lemmas)
    return graph, {event: event[0] for event in graph.events}


def sampled_smokers(people, count):
    graph, learn = smokers(people)
    truth = {"stress": 0.3, "sways": 0.15, "prone": 0.6}
    drawn = pu.sample(graph, {event: truth[kind] for event, kind in learn.items()}, count, graph.lemmas)
    return graph, dict.fromkeys(learn, 0.5), drawn, learn, truth


def log_likelihoods(case, rows):
    """A function of the probabilities."""
    proved = [derived(case.strata, world) for world, _ in worlds(case.p, case.exclusive)]
    allowed = np.array([holds(case.given or [[]], true) for true in proved])
    fitting = np.array([[all((x in true) == value for x, value in row.items()) for true in proved] for row in rows])

    def under(p):
        weights = np.array([max(0.0, float(weight)) for _, weight in worlds(case.p | p, case.exclusive)]) * allowed
        with np.errstate(divide="ignore"):
            return np.log(fitting @ weights / weights.sum()).sum()

    return under


@pytest.mark.parametrize("way", ["shared", "one by one", "many parameters"])
@given(case=graph_cases(events=5), seed=st.integers(0, 1000))
def test_it_ends_on_a_maximum_of_the_enumerated_likelihood(case, seed, way):
    rng, graph = random.Random(seed), case.graph()
    case = case._replace(p={event: 0.3 if 0 < min(x, 1 - x) < 1e-3 else x for event, x in case.p.items()})
    assume(graph.events)
    try:
        drawn = pu.sample(graph, case.p, 12, seed=seed)
    except pu.InputError:
        assume(False)
    rows = [{name: bool(column[i]) for name, column in drawn.items() if rng.random() < 0.4} for i in range(12)]
    assume(any(rows))
    learn = rng.sample(graph.events, rng.randint(1, len(graph.events)))
    with pytest.MonkeyPatch.context() as patch:
        if way == "one by one":
            patch.setattr(circuits, "_ROWS_TRIED", 100)
        if way == "many parameters":
            patch.setattr(likelihood, "_MOST_CROSSED", 0)
        fit = pu.fit(graph, case.p, rows, learn)
    under = log_likelihoods(case, rows)
    assert fit.converged
    assert fit.log_likelihood == pytest.approx(under(fit.probabilities), abs=1e-6)
    assert fit.log_likelihood >= under({}) - 1e-9
    assert all(fit.probabilities[event] == case.p[event] for event in graph.events if event not in learn)

    for variable in [*case.exclusive, *([e] for e in learn if not any(e in group for group in case.exclusive))]:
        start, reached = ({e: p[e] for e in variable} for p in (case.p, fit.probabilities))
        movable = [e for e in variable if e in learn and start[e] > 0] + [None] * (sum(start.values()) < 1)
        for giver, taker in permutations(movable, 2):
            moved = min(1e-4, (1 - sum(reached.values()) if giver is None else reached[giver]) / 2)
            near = {e: x + moved * ((e == taker) - (e == giver)) for e, x in reached.items()}
            assert under(fit.probabilities | near) <= fit.log_likelihood + 1e-6


def test_it_recovers_the_parameters_of_sampled_data():
    graph, start, drawn, learn, truth = sampled_smokers(4, 30_000)
    frame = pd.DataFrame(drawn).astype("boolean")
    fit = pu.fit(graph, start, frame.mask(np.random.default_rng(0).random(frame.shape) < 0.3), learn)
    assert fit.converged
    assert fit.parameters == pytest.approx(truth, abs=0.01)
    assert fit.probabilities == {event: fit.parameters[kind] for event, kind in learn.items()}


def test_observations_are_taken_to_be_selected_by_the_evidence():
    truth = {"a": 0.2, "b": 0.05, "c": 0.4}
    graph = pu.ProofGraph({}, given=[["a", "rare"], ["b", "rare"], ["c", "rare"]])
    drawn = pu.sample(graph, truth | {"rare": 1e-200}, 100_000, list(truth))
    fit = pu.fit(graph, dict.fromkeys(truth, 0.5) | {"rare": 1e-200}, drawn, list(truth))
    assert fit.parameters == pytest.approx(truth, abs=0.01)


@pytest.mark.parametrize("start", [1e-5, 1e-30, 1e-200])
def test_rare_events_that_cancel_against_the_evidence_keep_their_start(start):
    graph = pu.ProofGraph({}, given=[["a", "b", "c"], ["a", "b", "d"]])
    rows = [{"c": True, "d": True}, {"c": False}, {"d": False}, {"d": False}]
    fit = pu.fit(graph, {"a": start, "b": start, "c": start, "d": 0.5}, rows)
    assert fit.parameters == pytest.approx({"a": start, "b": start, "c": 1 / 2, "d": 1 / 3}, rel=1e-5, abs=0)


def test_the_likelihood_never_falls_and_an_early_stop_says_so():
    graph, start, drawn, _, _ = sampled_smokers(4, 50)
    whole = pu.fit(graph, start, drawn)
    fits = [pu.fit(graph, start, drawn, max_iterations=most) for most in range(whole.iterations)]
    assert len(fits) > 5
    assert all(a.log_likelihood < b.log_likelihood for a, b in pairwise([*fits, whole]))
    assert [(fit.iterations, fit.converged) for fit in fits] == [(most, False) for most in range(len(fits))]
    assert fits[0].probabilities == start
    assert "NOT CONVERGED" in repr(fits[1])
    assert "NOT" not in repr(whole)
    assert pu.fit(graph, fits[3].probabilities, drawn).log_likelihood == pytest.approx(whole.log_likelihood)
    assert pickle.loads(pickle.dumps(whole)) == whole


def test_it_does_not_underflow():
    graph = pu.ProofGraph({"all": [range(3000)], "x": [["all"], ["never"]]})
    start = dict.fromkeys(range(3000), 1e-5) | {"never": 0}
    rows, tied = [{"x": True}, {0: False, 1: False}], dict.fromkeys(range(3000), "q")
    assert pu.fit(graph, start, rows, tied, max_iterations=0).log_likelihood == pytest.approx(3000 * math.log(1e-5))
    assert pu.fit(graph, start, rows, tied).parameters["q"] == pytest.approx(3000 / 3002, abs=1e-7)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("start", [5e-324, 1e-300, 1e-30, 1e-9, 1 - 1e-15])
@pytest.mark.parametrize("other", [0, 0.2])
def test_it_leaves_a_start_next_to_an_end(start, other):
    rows = [{"wet": True}] * 6 + [{"wet": False}] * 4 + [{"tiles": True}, {"tiles": False}]
    fit = pu.fit(LAWN, {"rain": start, "hose": other, "tiles": 0.9}, rows, ["rain", "tiles"])
    assert fit.parameters == pytest.approx({"rain": 1 - 0.4 / (1 - other), "tiles": 0.5}, abs=1e-5)


def test_a_rare_event_and_a_maximum_at_an_end_are_found():
    wet = np.arange(1_000_000) < 3
    fit = pu.fit(LAWN, START | {"hose": 0}, {"wet": wet, "slippery": wet})
    assert fit.converged
    assert fit.probabilities == pytest.approx({"rain": 3e-6, "hose": 0, "tiles": 1}, rel=1e-3)


DICE = [[(die, face) for face in "xyz"] for die in "ab"]
THROWS = [{("a", face): True} for face in "xxxyz"] + [{("b", face): True} for face in "xyy"]
NEITHER = [dict.fromkeys(DICE[0], False)] * 2


@pytest.mark.parametrize(
    ("start", "rows", "learn", "expected"),
    [
        (1 / 3, THROWS, {e: e[1] for die in DICE for e in die}, {"x": 1 / 2, "y": 3 / 8, "z": 1 / 8}),
        (0.2, THROWS + NEITHER, {e: e[1] for die in DICE for e in die}, {"x": 0.4, "y": 0.3, "z": 0.1}),
        (0.2, THROWS + NEITHER, dict.fromkeys(DICE[0], "all"), {"all": 5 / 21}),
        (0.2, THROWS + NEITHER, DICE[0][:2], {("a", "x"): 0.8 * 3 / 6, ("a", "y"): 0.8 / 6}),
        (1 / 3, THROWS, {("a", "x"): "x", ("a", "y"): "rest", ("a", "z"): "rest"}, {"x": 0.6, "rest": 0.2}),
    ],
    ids=["full and tied", "with no member", "tied within", "beside a fixed member", "full and tied within"],
)
def test_groups_have_their_closed_forms(start, rows, learn, expected):
    graph = pu.ProofGraph({}, DICE)
    assert pu.fit(graph, dict.fromkeys(graph.events, start), rows, learn).parameters == pytest.approx(
        expected, abs=1e-6
    )


def test_a_choice_of_which_grounding_kept_only_some_heads_is_tied_to_the_whole():
    graph = pu.ProofGraph({"alone": [[("c", "x")]]}, [DICE[0], DICE[1][:2]])
    rows = [*THROWS, {"alone": True}, dict.fromkeys(DICE[1][:2], False)]
    fit = pu.fit(graph, dict.fromkeys(graph.events, 1 / 3), rows, {event: event[1] for event in graph.events})
    assert fit.parameters == pytest.approx({"x": 0.5, "y": 0.3, "z": 0.2}, abs=1e-6)


def test_groups_that_are_tied_crosswise_are_refused():
    graph = pu.ProofGraph({}, [["a", "b"], ["c", "d"]])
    with pytest.raises(pu.InputError, match=r"ties the groups \['a', 'b'\] and \['c', 'd'\] by the parameter 1"):
        pu.fit(graph, dict.fromkeys("abcd", 0.3), [{"a": True}], {"a": 0, "b": 1, "c": 1, "d": 2})


def test_tied_events_start_from_their_mean():
    fit = pu.fit(LAWN, START | {"rain": 0}, ROWS, {"rain": "q", "hose": "q"}, max_iterations=0)
    assert fit.probabilities == {"rain": 0.25, "hose": 0.25, "tiles": 0.5}


def test_observations_that_are_easy_alone_are_fitted_when_together_they_are_not():
    rng = random.Random(0)
    graph = pu.ProofGraph({f"l{i}": [rng.sample(range(80), 4) for _ in range(2)] for i in range(120)})
    drawn = pu.sample(graph, [0.7] * 80, 1200, graph.lemmas)
    rows = [{f"l{i % 120}": drawn[f"l{i % 120}"][i]} for i in range(1200)]
    fit = pu.fit(graph, [0.5] * 80, rows, dict.fromkeys(graph.events, "q"))
    assert fit.parameters["q"] == pytest.approx(0.7, abs=0.03)


def test_it_agrees_with_problog():
    lfi = pytest.importorskip("problog.learning.lfi")
    from problog.logic import Term
    from problog.program import PrologString

    program = """t(0.5)::burglary. 0.2::quake. t(0.5)::hears. t(0.5)::shakes.
        t(0.3)::low; t(0.3)::mid; t(0.4)::high.
        alarm :- burglary, hears. alarm :- quake, shakes. alarm :- high. hum :- low, quake. hum :- mid."""
    graph = pu.ProofGraph(
        {"alarm": [["burglary", "hears"], ["quake", "shakes"], ["high"]], "hum": [["low", "quake"], ["mid"]]},
        [["low", "mid", "high"]],
    )
    start = {"burglary": 0.5, "quake": 0.2, "hears": 0.5, "shakes": 0.5, "low": 0.3, "mid": 0.3, "high": 0.4}
    drawn = pu.sample(graph, start | {"low": 0.5, "high": 0.2}, 300, ["alarm", "hum", "burglary", "quake"])
    rows = pd.DataFrame(drawn).to_dict("records")
    examples = [[(Term(name), value) for name, value in row.items()] for row in rows]
    _, weights, atoms, *_ = lfi.run_lfi(PrologString(program), examples, min_improv=1e-10, normalize=True)
    theirs = {atom.functor: weight for atom, weight in zip(atoms, weights, strict=True)}
    assert pu.fit(graph, start, rows, list(theirs)).parameters == pytest.approx(theirs, abs=1e-4)


COLUMNS = {name: [row.get(name) for row in ROWS] for name in ("wet", "rain", "slippery")}


@pytest.mark.parametrize(
    "observations",
    [
        iter(ROWS),
        [{Not(name): not value for name, value in row.items()} for row in ROWS],
        [{name: np.bool_(value) for name, value in row.items()} | {"tiles": None, "hose": math.nan} for row in ROWS],
        [row for _, row in pd.DataFrame(ROWS).iterrows()],
        COLUMNS,
        {name: np.ma.masked_invalid(np.array(column, float)) for name, column in COLUMNS.items()},
        pd.DataFrame(ROWS),
        pd.DataFrame(COLUMNS, dtype="boolean"),
        pd.DataFrame(COLUMNS, dtype=float),
        pd.DataFrame(COLUMNS, dtype=float).astype("Int8"),
        pl.DataFrame(COLUMNS),
        pl.LazyFrame(COLUMNS),
        pa.table(COLUMNS),
    ],
    ids=lambda observations: type(observations).__name__,
)
def test_every_form_of_observations_gives_the_same_fit(observations):
    assert pu.fit(LAWN, START, observations).probabilities == pytest.approx(pu.fit(LAWN, START, ROWS).probabilities)


def test_names_survive_what_data_frames_do_to_them():
    graph, learn = smokers(3)
    drawn = pu.sample(graph, start := dict.fromkeys(learn, 0.3), 200)
    expected = pu.fit(graph, start, drawn, learn)
    assert expected.parameters["prone"] == pytest.approx(np.mean([drawn["prone", a] for a in range(3)]), abs=1e-6)
    assert pu.fit(graph, start, pd.DataFrame(drawn), learn) == expected
    assert pu.fit(graph, start, pl.DataFrame({str(name): x for name, x in drawn.items()}), learn) == expected


def test_problems_are_observed_by_their_names():
    problems = {"dry": LAWN.problem(Not("wet"), START | {"hose": 0.25})}
    fit = pu.fit(problems, None, [{"dry": True}, {"dry": False}], ["rain"])
    assert fit.probabilities == pytest.approx({"rain": 1 / 3, "hose": 0.25}, abs=1e-6)


@pytest.mark.parametrize(
    ("start", "rows", "message"),
    [
        (START, [*ROWS, {"wet": False, "rain": True}], "row 5: this is impossible, or has probability 0 under p$"),
        (START, [*ROWS, {"wet": True, Not("wet"): True}], "row 5: this is impossible"),
        (START | {"tiles": 0}, pd.DataFrame(ROWS * 3), "row 2: .*; so are 2 more"),
        (START, [{"wet": True}, {"wett": True}], "row 1: 'wett' is neither a lemma nor an event; is it 'wet'"),
        (START, pd.DataFrame({"id": [1], "wet": [True]}), "column 'id' is neither"),
        (START, [{"wet": True}, {"wet": "false"}], "row 1: 'wet' is 'false'; it must be True, False, or None"),
        (START, pd.DataFrame({"wet": [1, 0, 0.5]}), "row 2: 'wet' is 0.5"),
        (START, [{"wet": [True]}], r"row 0: 'wet' is \[True\]"),
        (START, [["wet"]], "row 0: .* is not a mapping"),
        (START, {"wet": True}, "put a single observation in a list"),
        (START, {"wet": [True], "rain": [True, False]}, "1 rows of 'wet' but 2 of 'rain'"),
        (START, "rows.csv", "it must be a list of mappings, or a data frame"),
        (START, [], "nothing to fit to"),
        (START, pd.DataFrame(), "nothing to fit to"),
        (START, [{"wet": None}], "nothing to fit to"),
    ],
)
def test_a_wrong_observation_is_named(start, rows, message):
    with pytest.raises(pu.InputError, match=message):
        pu.fit(LAWN, start, rows)


def test_evidence_can_be_what_is_impossible():
    graph = pu.ProofGraph(LAWN.lemmas, given=[["wet"]])
    with pytest.raises(pu.InputError, match=r"row 1: .* under p and the evidence"):
        pu.fit(graph, START, ROWS)
    with pytest.raises(pu.InputError, match="the evidence is impossible"):
        pu.fit(graph, START | {"rain": 0, "hose": 0}, ROWS)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"learn": {"wet": 1}}, "learn: 'wet' is not an event"),
        ({"learn": ["rian"]}, "learn: 'rian' is neither .* is it 'rain'"),
        ({"learn": "rain"}, "learn is 'rain'"),
        ({"learn": {"rain": []}}, "not hashable"),
        ({"learn": {}}, "no event to learn"),
        ({"max_iterations": -1}, "max_iterations is -1"),
        ({"threads": 0}, "threads is 0"),
        ({"time_limit": "1"}, "time_limit is '1'"),
    ],
)
def test_a_wrong_argument_is_named(arguments, message):
    with pytest.raises(pu.InputError, match=message):
        pu.fit(LAWN, START, ROWS, **arguments)


@pytest.mark.filterwarnings("error")
def test_running_out_of_time_returns_what_was_reached(monkeypatch):
    graph, start, drawn, _, _ = sampled_smokers(4, 50)
    evaluate, calls = likelihood.Likelihood.__call__, []

    def until_the_fifth(self, p):
        calls.append(p)
        if len(calls) % 5 == 0:
            self._limits._deadline = 0
        return evaluate(self, p)

    monkeypatch.setattr(likelihood.Likelihood, "__call__", until_the_fifth)
    fit = pu.fit(graph, start, drawn, time_limit=100)
    assert (fit.converged, fit.iterations > 0) == (False, True)
    with pytest.warns(UserWarning, match=f"has not converged: the time limit of {options.DEFAULT_SECONDS:g} s"):
        assert pu.fit(graph, start, drawn) == fit


def test_an_observation_that_is_too_hard_exceeds_the_limit():
    graph, p, corner = grid(40)
    with pytest.raises(pu.LimitExceeded, match=r"likelihood .* out of reach.* time limit of 0\.3 s"):
        pu.fit(graph, p, [{corner: True}], time_limit=0.3)


def test_ctrl_c_stops_it(ctrl_c_after):
    graph, start, drawn, _, _ = sampled_smokers(14, 100_000)
    ctrl_c_after(0.5)
    with pytest.raises(KeyboardInterrupt):
        pu.fit(graph, start, drawn)


def test_the_circuits_of_all_observations_count_towards_the_memory_limit(monkeypatch):
    graph, start, drawn, learn, _ = sampled_smokers(4, 50)
    monkeypatch.setattr(circuits, "_ROWS_TRIED", 100)
    monkeypatch.setattr(circuits, "_KEPT_BYTES", 1 << 20)
    with pytest.raises(pu.LimitExceeded, match="memory limit of 100,000,000 bytes"):
        pu.fit(graph, start, drawn, learn, memory_limit=1e8)
