import json
from pathlib import Path

import pytest

import proofunion as pu

LAWN = Path(__file__).parents[2] / "examples/lawn.json"
BRIDGE = LAWN.with_name("bridge.json")


def test_the_example():
    wet = 1 - (1 - 0.3 * 0.8) * 0.6
    values = {query: problem.solve().value for query, problem in pu.read(LAWN).items()}
    assert values == pytest.approx({"wet": wet, "rain if wet": 0.3 * (1 - 0.2 * 0.6) / wet}, rel=1e-12)


def test_evidence_for_all_queries_and_numbers_in_quotes(tmp_path):
    document = {
        "version": 1,
        "comment": "c and d matter through the evidence alone",
        "events": {"a": "30%", "b": "1/5", "c": 0.25, "d": 0.25},
        "exclusive": [["a", "b"], ["c", "d"]],
        "given": [[{"not": "b"}], ["c", "d"]],
        "queries": {"a": [["a"]], "never": [], "always": [[]]},
    }
    (tmp_path / "f").write_text(json.dumps(document))
    values = [problem.solve().value for problem in pu.read(tmp_path / "f").values()]
    assert values == pytest.approx([0.3 / 0.8, 0, 1], rel=1e-12)


def test_an_event_called_error_does_not_make_it_gk_output(tmp_path):
    (tmp_path / "f").write_text('{"version": 1, "events":\n{"error": 0.5}, "queries":\n{"result": [["error"]]}}')
    assert pu.read(tmp_path / "f")["result"].solve().value == 0.5


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 3', "f, version: the version is 3; this release reads versions 1 and 2"),
        ('"version": 1,', "", 'f: "version" is missing'),
        ('"exclusive"', '"exclusives"', "f, exclusives: unknown key 'exclusives'"),
        ('"given"', '"evidence"', ".evidence: unknown key 'evidence'"),
        ('"snow": 0.1', '"rain": 0.1', "events.rain: this key appears twice"),
        ("0.1", "1.1", "events.snow: event 'snow' has probability 1.1"),
        ("0.1", "null", "events.snow: event 'snow' has an empty probability"),
        ("0.1", "true", "events.snow: probability of event 'snow': 'true' is not a number"),
        ("0.1", "0.8", "exclusive.*: group .* sum to 1.1, above 1"),
        ('["rain", "snow"]', '["rain"], ["rain"]', "exclusive.*: event 'rain' is in two groups"),
        ('[["rain", "snow"]]', '["rain", "snow"]', "exclusive.*: expected a group"),
        ('[["rain"]]', '["rain"]', 'proofs.0..*: expected a proof, .* not "rain"'),
        ('[["rain"]]', '[{"rain": 1}]', "proofs.0..*: expected a proof"),
        ('[["rain"]]', '[["hail"]]', "proofs.0..*: event 'hail' has no probability"),
        ('[["rain"]]', '[["~rain"]]', 'proofs.0..*: .* to negate, write {"not": "rain"}'),
        ('[["rain"]]', "[[1]]", "proofs.0..*: expected an event's name"),
        (
            '"given": [["rain", {"not": "cover"}], ["sprinkler"]]',
            '"given": [["rain", "snow"]]',
            "'rain if wet'.: .*evidence",
        ),
        ('"version": 1,', '"version": 1, "given": [["rain"]],', "given: .* for all queries too"),
    ],
)
def test_refusals(tmp_path, old, new, message):
    (tmp_path / "f").write_text(LAWN.read_text().replace(old, new))
    with pytest.raises(pu.InputError, match=message):
        pu.read(tmp_path / "f")


def test_the_example_with_lemmas():
    values = {query: result.value for query, result in pu.solve_many(pu.read(BRIDGE)).items()}
    assert values == pytest.approx({"cut off": 1 - 0.97848, "quorum without sa": 0.9 * 0.99}, rel=1e-12)


def test_version_2_needs_no_lemmas(tmp_path):
    (tmp_path / "f").write_text(LAWN.read_text().replace('"version": 1', '"version": 2'))
    assert pu.read(tmp_path / "f")["wet"].proofs == pu.read(LAWN)["wet"].proofs


def test_a_query_may_have_the_name_of_another_lemma_or_of_an_event(tmp_path):
    queries = {"x": [[{"not": "x"}]], "x?": [["x"]], "a": [["a", "b"]]}
    document = {"version": 2, "events": {"a": 0.25, "b": 0.5}, "lemmas": {"x": [["a"]]}, "queries": queries}
    (tmp_path / "f").write_text(json.dumps(document))
    assert [result.value for result in pu.solve_many(pu.read(tmp_path / "f")).values()] == [0.75, 0.25, 0.125]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 2', '"version": 1', 'lemmas: lemmas need "version": 2'),
        ('"version": 2,', "", 'f: "version" is missing; add "version": 2'),
        ('"sa": 0.9', '"sa": 0.9, "reach b": 0.1', "'reach b'.: 'reach b' is a lemma, but also has a probability"),
        (
            '"lemmas"',
            '"exclusive": [["quorum"]], "lemmas"',
            "exclusive.*: 'quorum' is a lemma, and a group lists events",
        ),
        ('["reach b", "ab"]', '["reach c", "ab"]', "'reach a'..1..0.: event 'reach c' has no probability"),
        ('["reach b", "ab"]', '[{"not": "reach b"}]', "lemmas: lemma .* depends on its own negation"),
        ('"at_least"', '"atleast"', "quorum.atleast: unknown key 'atleast'"),
        *[('"at_least": 2', f'"at_least": {bad}', "at_least: .*whole number") for bad in ("-1", "1.5", "true", "null")],
        ('[[{"not": "sa"}]]', "[]", "given: the evidence of query 'quorum without sa' is impossible"),
        ('[[{"not": "sa"}]]', '[["sa", {"not": "reach a"}]]', "f: the evidence of query 'quorum without sa' is imp"),
    ],
)
def test_refusals_with_lemmas(tmp_path, old, new, message):
    (tmp_path / "f").write_text(BRIDGE.read_text().replace(old, new))
    with pytest.raises(pu.InputError, match=message):
        pu.solve_many(pu.read(tmp_path / "f"))


@pytest.mark.parametrize(
    ("count", "value"), [('"2"', 0.891), ("2.0", 0.891), ("0", 1), ("4", 0), ("1" + "0" * 400, 0)], ids=range(5)
)
def test_the_count_of_a_vote(tmp_path, count, value):
    (tmp_path / "f").write_text(BRIDGE.read_text().replace('"at_least": 2', f'"at_least": {count}'))
    assert pu.read(tmp_path / "f")["quorum without sa"].solve().value == pytest.approx(value, rel=1e-12)


def test_evidence_for_many_queries_is_not_copied_to_each(tmp_path, monkeypatch):
    monkeypatch.setattr("proofunion._formats.queries._MOST_COPIED", 1)
    queries = {"a": [["a"]], "both": [["a", "b"]]}
    document = {"version": 1, "events": {"a": 0.5, "b": 0.5}, "given": [["a"], ["b"]], "queries": queries}
    (tmp_path / "f").write_text(json.dumps(document))
    problems = pu.read(tmp_path / "f")
    assert len({id(result.steps) for result in pu.solve_many(problems).values()}) == 1
    assert [result.value for result in pu.solve_many(problems).values()] == pytest.approx([2 / 3, 1 / 3])
