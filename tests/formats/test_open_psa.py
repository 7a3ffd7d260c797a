import csv
import io
import itertools
import json
import math
import operator
import pickle
import random
import re
import shutil
import subprocess
from functools import reduce
from pathlib import Path
from xml.etree import ElementTree

import pytest

import proofunion as pu
from proofunion._cli import main
from proofunion._formats.open_psa import common_cause, includes, read_open_psa
from proofunion._formats.open_psa import model as model_module
from proofunion._formats.reading import Reading
from proofunion._formats.text import Loaded

DATA = Path(__file__).parents[1] / "data/open-psa"
COOLING = Path(__file__).parents[2] / "examples/cooling.xml"
PLANT = (DATA / "plant.xml").read_text()
SCRAM = ["scram", "--bdd", "--probability", "1", "--ccf", "1", "--limit-order", "1", "--mission-time", "1000"]
SCRAMS_DIGITS = 1e-5

needs_scram = pytest.mark.skipif(not shutil.which("scram"), reason="SCRAM is not installed")


def tag(name, /, *parts, **attributes):
    written = "".join(f' {key.replace("_", "-")}="{value}"' for key, value in attributes.items())
    return f"<{name}{written}>{''.join(tag('float', value=x) if not isinstance(x, str) else x for x in parts)}</{name}>"


def define(kind, name, *parts, **attributes):
    return tag(f"define-{kind}", *parts, name=name, **attributes)


def use(name, kind="event"):
    return tag(kind, name=name)


def model(*definitions, outside=""):
    return tag("opsa-mef", outside, define("fault-tree", "tree", *definitions))


def one_event(expression, *definitions):
    return model(define("gate", "top", use("a")), define("basic-event", "a", expression), *definitions)


def read(text, *queries, mission_time=1000, warn=lambda warning: None):
    file = Loaded("model.xml", text.encode(), None, by_path=False)
    return read_open_psa(file, Reading(queries=queries, mission_time=mission_time, warn=warn))


def values(problems):
    return {query: result.value for query, result in pu.solve_many(problems).items()}


def scrams_value(text, folder):
    (folder / "model.xml").write_text(text)
    report = subprocess.run([*SCRAM, folder / "model.xml"], capture_output=True, text=True, check=True).stdout
    return float(ElementTree.fromstring(report).find(".//sum-of-products").get("probability"))


def test_the_example():
    pump = 1 - math.exp(-3e-5 * 720)
    on_grid = 3 * pump**2 - 2 * pump**3
    off_grid = 1 - 0.95 * (1 - pump) ** 2
    expected = 0.0002 + 0.9998 * (0.99 * on_grid + 0.01 * off_grid)
    assert values(pu.read(COOLING, mission_time=720)) == pytest.approx({"no-cooling": expected}, rel=1e-12)


def test_a_whole_plant_has_scrams_values():
    theirs = {
        f"{start.get('name')}.{sequence.get('name')}".removeprefix("alarm."): float(sequence.get("value"))
        for start in ElementTree.parse(DATA / "plant-report.xml").iter("initiating-event")
        for sequence in start
    }
    assert len(theirs) == 8
    assert values(pu.read(DATA / "plant.xml", mission_time=1000)) == pytest.approx(theirs, rel=SCRAMS_DIGITS)


CONNECTIVES = {
    "and": all,
    "or": any,
    "nand": lambda xs: not all(xs),
    "nor": lambda xs: not any(xs),
    "xor": lambda xs: sum(xs) % 2 == 1,
    "iff": lambda xs: reduce(operator.eq, xs),
    "not": lambda xs: not xs[0],
    "imply": lambda xs: not xs[0] or xs[1],
}


def random_formula(rng, names, depth):
    """Its XML, and its truth in a world."""
    if rng.random() < 0.03:
        value = rng.random() < 0.5
        return tag("constant", value=str(value).lower()), lambda world: value
    if not depth or rng.random() < 0.2:
        name = rng.choice(names)
        return use(name), lambda world: world[name]
    kind = rng.choice([*CONNECTIVES, "atleast", "cardinality"])
    count = {"not": 1, "imply": 2}.get(kind) or rng.randint(1, 4)
    texts, truths = zip(*(random_formula(rng, names, depth - 1) for _ in range(count)), strict=True)
    least, most = sorted([rng.randint(0, count), rng.randint(0, count)])
    bounds = {"atleast": {"min": least}, "cardinality": {"min": least, "max": most}}.get(kind, {})
    rule = CONNECTIVES.get(kind, lambda xs: least <= sum(xs) <= bounds.get("max", count))
    return tag(kind, *texts, **bounds), lambda world: rule([truth(world) for truth in truths])


@pytest.mark.parametrize("seed", range(100))
def test_gates_agree_with_enumeration(seed):
    rng = random.Random(seed)
    p = {event: rng.choice([0.1, 0.35, 0.8]) for event in "abcde"}
    definitions = [define("basic-event", event, p[event]) for event in p]
    definitions += [define("house-event", "on", tag("constant", value="true")), define("house-event", "off")]
    gates = {}
    for gate in ("g1", "g2", "g3", "g4"):
        text, gates[gate] = random_formula(rng, [*p, *p, "on", "off", *gates], 2)
        definitions.append(define("gate", gate, text))
    expected = dict.fromkeys(gates, 0.0)
    for states in itertools.product([False, True], repeat=len(p)):
        world = dict(zip(p, states, strict=True), on=True, off=False)
        for gate, truth in gates.items():
            world[gate] = truth(world)
            expected[gate] += world[gate] * math.prod(p[event] if world[event] else 1 - p[event] for event in p)
    rng.shuffle(definitions)
    assert values(read(model(*definitions), *gates)) == pytest.approx(expected, abs=1e-14)


TIME = tag("system-mission-time")
FUNCTIONS = ["acos", "asin", "atan", "cos", "sin", "sinh", "sqrt", "tan", "tanh"]
EXPRESSIONS = [
    *[(tag("div", tag("add", tag(name, 0.6), 4), 8), (getattr(math, name)(0.6) + 4) / 8) for name in FUNCTIONS],
    (tag("div", tag("cosh", 1), tag("pi"), 2), math.cosh(1) / math.pi / 2),
    (tag("add", tag("log", 1.5), tag("log10", 1.5), tag("abs", -0.1)), math.log(1.5) + math.log10(1.5) + 0.1),
    (tag("div", tag("floor", 1.7), tag("ceil", 3.2)), 0.25),
    (tag("pow", 0.5, tag("mod", 11, 4)), 0.125),
    (tag("mean", tag("min", 0.3, 0.1), tag("max", 0.3, 0.5)), 0.3),
    (tag("sub", 0.9, tag("exp", -1)), 0.9 - math.exp(-1)),
    (tag("sub", 0.9, 0.2, tag("mul", 0.1, 2, 2)), 0.3),
    (tag("ite", tag("and", tag("lt", 1, 2), tag("leq", 2, 2), tag("df", 1, 2)), 0.1, 0.2), 0.1),
    (tag("ite", tag("or", tag("gt", 2, 2), tag("not", tag("geq", 2, 2))), 0.1, 0.2), 0.2),
    (tag("switch", tag("case", tag("bool", value="false"), 0.1), tag("case", tag("eq", 2, 2), 0.2), 0.3), 0.2),
    (tag("exponential", 1e-4, TIME), 1 - math.exp(-0.1)),
    (tag("GLM", 0.1, 1e-3, 3e-3, TIME), 0.25 - 0.15 * math.exp(-4)),
    (tag("Weibull", 1800, 2, 100, TIME), 1 - math.exp(-0.25)),
    (tag("Weibull", 1800, 2, 2000, TIME), 0),
    (tag("uniform-deviate", 0.1, 0.3), 0.2),
    (tag("normal-deviate", 0.3, 0.01), 0.3),
    (tag("lognormal-deviate", 0.01, 3, 0.95), 0.01),
    (tag("lognormal-deviate", -5, 0.5), math.exp(-4.875)),
    (tag("periodic-test", 1e-4, 720, 720, TIME), 1 - math.exp(-0.028)),
    (tag("periodic-test", 1e-4, 400, 200, TIME), 1 - math.exp(-0.04)),
    (tag("periodic-test", 1e-4, 0.1, 400, 1000, TIME), 1 - math.exp(-0.1)),
    (tag("periodic-test", 1e-3, 0, 100, 50, TIME), 1 - math.exp(-1)),
    (tag("gamma-deviate", 2, 0.01), 0.02),
    (tag("beta-deviate", 2, 38), 0.05),
]


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        *EXPRESSIONS,
        (tag("exponential", 1e-20, TIME), 1e-17),
        (tag("sub", 1, tag("exp", tag("mul", tag("neg", 1e-20), TIME))), 1e-17),
        (tag("GLM", 0, 1e-20, 0, TIME), 1e-17),
        (tag("periodic-test", 1e-20, 10, 400, 100, TIME), 1e-18),
        (tag("GLM", 0.2, 0, 0, TIME), 0.2),
    ],
)
def test_the_value_of_an_expression(expression, value):
    assert values(read(one_event(expression))) == pytest.approx({"top": value}, rel=1e-12, abs=0)


@needs_scram
@pytest.mark.parametrize(("expression", "value"), EXPRESSIONS)
def test_scram_agrees_on_an_expression(expression, value, tmp_path):
    assert scrams_value(one_event(expression), tmp_path) == pytest.approx(value, rel=SCRAMS_DIGITS)


@needs_scram
@pytest.mark.parametrize("seed", range(20))
def test_scram_agrees_on_a_periodic_test(seed, tmp_path):
    pick = random.Random(seed).choice
    rate, repair_rate, interval, first = pick([1e-5, 2e-3]), pick([1e-4, 2e-3, 0.3]), pick([70, 330]), pick([10, 325])
    test = [pick([0, 0.02]), pick([8, 50]), tag("bool", value=pick(["true", "false"])), pick([0.7, 1]), 0]
    arguments = [rate, 3e-3, repair_rate, interval, first, *test] if seed % 4 else [rate, repair_rate, interval, first]
    text = one_event(tag("periodic-test", *arguments, TIME))
    assert values(read(text))["top"] == pytest.approx(scrams_value(text, tmp_path), rel=SCRAMS_DIGITS)


def group(kind, factors, first_level, size=4):
    members = [use(f"m{index}", "basic-event") for index in range(size)]
    listed = [tag("factor", factor, level=level) for level, factor in enumerate(factors, first_level)]
    parts = tag("members", *members), tag("distribution", 0.2), tag("factors", *listed)
    return model(define("gate", "top", tag("atleast", *members, min=3)), define("CCF-group", "g", *parts, model=kind))


GROUPS = [
    (group("beta-factor", [0.1], 4), 0.0397751),
    (group("MGL", [0.1, 0.2, 0.3], 2), 0.0349439),
    (group("MGL", [0.1, 0.2], 2), 0.0353309),
    (group("alpha-factor", [0.7, 0.15, 0.1, 0.05], 1), 0.0947765),
    (group("phi-factor", [0.7, 0.15, 0.1, 0.05], 1), 0.142456),
]


@pytest.mark.parametrize(("text", "scrams"), GROUPS, ids=range(len(GROUPS)))
def test_a_common_cause_group_has_scrams_value(text, scrams):
    assert values(read(text)) == pytest.approx({"top": scrams}, rel=SCRAMS_DIGITS)


def test_a_mission_time_that_changes_nothing_is_reported():
    read(one_event(tag("normal-deviate", 0.5, 0.1)), warn=(warnings := []).append)
    assert warnings == ["model.xml: no query depends on <system-mission-time>, so the mission time changes nothing"]


def amount(value, unit):
    return tag("float", value=value, unit=unit)


RATE = use("rate", "parameter")
YEARS = tag("system-mission-time", unit="years")


@pytest.mark.parametrize(
    ("expression", "rate", "unit", "exponent"),
    [
        (tag("exponential", RATE, TIME), 100, "fit", 1e-4),
        (tag("exponential", RATE, amount(2, "years")), tag("lognormal-deviate", 100, 3, 0.95), "FIT", 1.752e-3),
        (tag("exponential", RATE, amount(24, "hours")), 0.01, "years-1", 0.24 / 8760),
        (tag("exponential", RATE, YEARS), 1e-4, "years-1", 0.1),
        (tag("exponential", RATE, TIME), tag("div", amount(0.876, "years-1"), 8760), "hours-1", 0.1),
        (tag("sub", 1, tag("exp", tag("mul", tag("neg", RATE), YEARS))), 1e-4, "years-1", 0.1),
        (tag("GLM", 0, RATE, 0, amount(8760, "hours")), 0.5, "years-1", 0.5),
        (tag("Weibull", RATE, 2, 0, amount(4380, "hours")), 1, "years", 0.25),
        (tag("periodic-test", RATE, *[amount(1, "years")] * 2, amount(9636, "hours")), 1, "years-1", 0.1),
    ],
    ids=range(9),
)
def test_stated_units_are_converted(expression, rate, unit, exponent):
    text = one_event(expression, define("parameter", "rate", rate, unit=unit))
    assert values(read(text)) == pytest.approx({"top": -math.expm1(-exponent)}, rel=1e-12, abs=0)


def test_a_mission_time_is_never_assumed():
    with pytest.raises(pu.InputError, match=r"cooling\.xml, line 32: <system-mission-time> needs a mission time"):
        pu.read(COOLING)


def test_each_top_gate_is_a_query():
    gates = [define("gate", name, use(part)) for name, part in [("x", "inner"), ("inner", "a"), ("y", "a")]]
    assert list(read(model(*gates, define("basic-event", "a", 0.5)))) == ["x", "y"]


def test_a_query_may_name_any_gate_and_only_its_events_are_read(capsys):
    assert main(["solve", str(COOLING), "--query", "no-power", "--query", "cooling.no-power"]) == 0
    assert capsys.readouterr().out.count("0.0005 ") == 2
    assert read(PLANT, "injection.tank.empty")["injection.tank.empty"].events == ("injection.tank.valve", "gauge")
    with pytest.raises(pu.InputError, match=r"no query 'top'; it has 'injection\.top', 'cooling\.top'$"):
        read(PLANT, "top")


def test_a_gate_that_no_sequence_uses_is_not_read():
    unused = define("gate", "unused", use("b")) + define("basic-event", "b", tag("histogram", 1))
    assert values(read(PLANT.replace("</define-component>", f"</define-component>{unused}"))) == values(read(PLANT))


def test_a_long_chain_of_gates():
    gates = [define("gate", f"g{n}", tag("not", use(f"g{n + 1}"))) for n in range(5001)]
    assert values(read(model(*gates, define("basic-event", "g5001", 0.25)))) == {"g0": 0.75}


def tree(*branch, parts=""):
    parts = define("functional-event", "f") + (parts or define("sequence", "end"))
    return model(
        define("basic-event", "a", 0.5), outside=define("event-tree", "t", parts, tag("initial-state", *branch))
    )


END = use("end", "sequence")
COLLECT = tag("collect-formula", use("a"))


def fork(*paths):
    return tag("fork", *(tag("path", path, state=f"s{n}") for n, path in enumerate(paths)), functional_event="f")


REFUTE = tag("collect-formula", tag("not", use("a")))
ENDS = define("sequence", "end") + define("sequence", "ok")
OK = use("ok", "sequence")
IS_FIRST = tag("test-functional-event", name="f", state="s0")
JOIN = use("b", "branch")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (tree(COLLECT, END), {"end": 0.5}),
        (tree(fork(END)), {"end": 1}),
        (tree(fork(JOIN, REFUTE + OK), parts=ENDS + define("branch", "b", COLLECT, END)), {"end": 0.5, "ok": 0.5}),
        (
            tree(fork(JOIN, JOIN), parts=ENDS + define("branch", "b", tag("if", IS_FIRST, COLLECT, REFUTE), END)),
            {"end": 1},
        ),
        (
            tree(
                fork(END, END),
                parts=define("sequence", "end", tag("collect-expression", tag("ite", IS_FIRST, 0.25, 0.5))),
            ),
            {"end": 0.75},
        ),
        (tree(fork(COLLECT + END, fork(REFUTE + OK)), parts=ENDS).replace("s1", "Bypass"), {"end": 0.5, "ok": 0.5}),
    ],
    ids=range(6),
)
def test_where_a_path_may_collect(text, expected):
    assert values(read(text)) == expected


@pytest.mark.parametrize(
    "text",
    [
        tree(fork(COLLECT + END, OK), parts=ENDS),
        tree(fork(COLLECT + END, OK), parts=ENDS).replace("s1", "Bypass"),
        tree(COLLECT, fork(END, OK), parts=ENDS),
        tree(fork(COLLECT + END, fork(COLLECT + OK)), parts=ENDS),
        tree(fork(tag("collect-expression", 0.1) + END, OK), parts=ENDS),
        tree(fork(COLLECT + JOIN, JOIN), parts=ENDS + define("branch", "b", COLLECT, OK)),
        tree(fork(JOIN, JOIN), parts=ENDS + define("branch", "b", tag("if", IS_FIRST, COLLECT), OK)),
    ],
    ids=range(7),
)
def test_a_path_that_would_hold_along_with_its_alternatives_is_refused(text):
    with pytest.raises(pu.InputError, match=r"the path '\w+' to sequence '\w+' collects nothing"):
        read(text)


def initiated(*parts):
    start = define("initiating-event", "trip", *parts, event_tree="t") + define("parameter", "trips", 0.4)
    return tree(fork(COLLECT + END, REFUTE + OK), parts=ENDS).replace("<opsa-mef>", f"<opsa-mef>{start}")


def test_an_initiating_event_may_have_a_probability():
    assert values(read(initiated(use("trips", "parameter")))) == {"end": 0.2, "ok": 0.2}
    assert values(read(initiated(use("a")))) == {"end": 0.5, "ok": 0}


def test_a_frequency_stands_beside_the_probability(tmp_path, capsys):
    (path := tmp_path / "plant.xml").write_text(initiated(tag("frequency", 12)))
    assert values(pu.read(path)) == {"end": 0.5, "ok": 0.5}
    assert pickle.loads(pickle.dumps(pu.read(path)["end"])).initiating_frequency == 12
    main(["solve", str(path), "--json"])
    assert [(x["initiating_frequency"], x["frequency"]) for x in json.loads(capsys.readouterr().out)] == [(12, 6)] * 2
    main(["solve", str(path), "--csv"])
    assert [row["frequency"] for row in csv.DictReader(capsys.readouterr().out.splitlines())] == ["6.0"] * 2
    main(["solve", str(path)])
    assert re.search(r"end +0.5 +12 +6 +exact", capsys.readouterr().out)


def test_a_house_event_is_set_only_for_what_is_collected_later():
    collect, switch = tag("collect-formula", use("g")), tag("set-house-event", tag("constant", value=0), name="h")
    gate = define("gate", "g", tag("iff", use("a"), use("h"))) + define("house-event", "h", tag("constant", value=1))
    for branch, value in [((collect, collect, switch), 0.5), ((collect, switch, collect), 0)]:
        text = tree(*branch, END).replace("</define-fault-tree>", f"{gate}</define-fault-tree>")
        assert values(read(text)) == {"end": value}


def test_branches_that_multiply_are_refused(monkeypatch):
    monkeypatch.setattr(model_module, "MAX_STEPS", 10_000)
    branches = "".join(define("branch", f"b{n}", fork(*[COLLECT + use(f"b{n + 1}", "branch")] * 2)) for n in range(60))
    with pytest.raises(pu.InputError, match="more than 10,000 steps"):
        read(tree(use("b0", "branch"), parts=define("sequence", "end") + branches + define("branch", "b60", END)))


def top(formula, *definitions):
    return model(define("gate", "top", formula), define("basic-event", "a", 0.5), *definitions)


LOOP = define("gate", "x", use("y")) + define("gate", "y", tag("or", use("a"), use("x")))
FAULTS = [
    (top(use("a"), "\n", tag("define-substitution")), "<define-substitution> is not supported"),
    (model(outside="\n" + tag("define-alignment")), "<define-alignment> is not supported"),
    (model(outside="\n" + tag("include", file="more.xml")), "only a model that is given by its path may include"),
    (one_event("\n" + tag("periodic-test", 1, 1, 1)), "must hold 4 or 5 or 11 elements, not 3"),
    (one_event("\n" + tag("periodic-test", 1, 0, 1, 2)), "<periodic-test> has no value"),
    (one_event("\n" + tag("periodic-test", 1, 1, 1, 5, 1, 0, 6, 1, 1, 0, 9)), "<periodic-test> has no value"),
    (top("\n" + tag("or", use("a"), min=2)), "unknown attribute 'min'"),
    (top("\n" + tag("atleast", use("a"), min=1, max=1)), "unknown attribute 'max'"),
    (top("\n" + tag("event", name="a", value="false")), "unknown attribute 'value'"),
    (one_event("\n" + tag("histogram", 0, tag("bin", 1, 1))), "<histogram> is not supported"),
    (one_event("\n" + use("f", "extern-function")), "<extern-function> is not supported"),
    (one_event("\n" + use("i", "test-initiating-event")), "not supported in the probability"),
    (one_event("\n" + tag("float", value=1.2)), "basic event 'a' has probability 1.2"),
    (one_event("\n" + tag("float", value="NaN")), "'NaN' is not a number"),
    (one_event("\n" + tag("div", 1, 0)), "<div> has no value for 1, 0"),
    (one_event("\n" + tag("exponential", -1, -1)), "<exponential> has no value"),
    (one_event("\n" + tag("exponential", 1)), "<exponential> must hold 2 elements, not 1"),
    (one_event(use("x", "parameter"), "\n", define("parameter", "x", use("x", "parameter"))), "depends on itself"),
    (one_event("\n" + tag("parameter", name="x", unit="years"), define("parameter", "x", 1, unit="hours")), "is in"),
    (one_event("\n" + tag("exponential", amount(1, "years-1"), TIME)), "this argument states no unit"),
    (one_event("\n" + tag("exponential", 1e-4, YEARS)), "this argument states no unit"),
    (one_event("\n" + tag("exponential", tag("mul", 2, amount(1, "fit")), TIME)), "this argument states no unit"),
    (one_event("\n" + tag("exponential", amount(9, "hours"), TIME)), "needs a rate here, not a value in hours"),
    (one_event("\n" + tag("exponential", 1e-4, amount(9, "days"))), "unknown unit 'days'"),
    (one_event("\n" + tag("exponential", 1e-4, TIME, unit="years")), "unknown attribute 'unit'"),
    (one_event("\n" + tag("mul", amount(0.01, "years-1"), amount(24, "hours"))), "values in hours and years-1"),
    (one_event("\n" + amount(0.5, "fit")), "values in fit"),
    (one_event(tag("add", tag("exponential", 0, TIME), "\n", YEARS)), "or in years throughout"),
    (one_event("\n" + tag("lognormal-deviate", 0.001, 3)), "add their level"),
    (one_event("\n" + tag("periodic-test", 0, 0, 1, 9, 1, 0, 1, 1, 1, 0.1, 20)), "bad restart"),
    ("\n" + initiated(tag("frequency", -1)), "<frequency> has the negative value -1"),
    ("\n" + initiated(tag("frequency", 1), use("a")), "must then hold nothing else"),
    ("\n" + initiated(use("trips", "parameter")).replace("0.4", "12"), "in its <frequency>"),
    ("\n" + group("alpha-factor", [0.5] * 1100, 1, size=1100), "more than 100,000 combinations"),
    ("\n" + top(use("a" * 1001)), "more than 1,000 characters"),
    (top("\n" + tag("pand", use("a"))), "<pand> is not supported"),
    (top("\n" + use("b")), "event 'b' is not defined; if another file defines it"),
    (top("\n" + use("a", "gate")), "gate 'a' is not defined; line 2 defines the basic event 'a'"),
    (top("\n" + use("b"), define("component", "c", define("house-event", "b"), role="private")), "'tree.c.b'"),
    (top("\n" + tag("event", name="a", negated="true")), "unknown attribute 'negated'"),
    (top("\n" + tag("atleast", use("a"), min=2)), "asks for 2 of only 1"),
    (top("\n" + tag("atleast", use("a"))), 'lacks its attribute "min"'),
    (top("\n" + tag("not", use("a"), use("a"))), "must hold 1"),
    (top(use("b"), "\n", define("basic-event", "b")), "basic event 'b' has no probability"),
    (top(use("h"), "\n", define("house-event", "h", "true")), "holds the text 'true'"),
    (top(use("a"), "\n", define("gate", "a", use("a"))), "'a' is defined twice (also on line 1)"),
    (top(use("a"), "\n", LOOP), "depends on itself: "),
    ("\n" + group("MGL", [0.1, 0.2], 3), "expected the factor of level 2"),
    ("\n" + group("MGL", [0.1] * 29, 2, size=30), "more than 100,000 combinations"),
    ("\n" + group("phi-factor", [0.5, 0.2], 1), "sum to 0.7"),
    (tree("\n", tag("set-gate", use("a"), name="g"), END), "<set-gate> is not supported"),
    (tree("\n", tag("set-house-event", name="h", direction="backward"), END), "direction 'backward'"),
    (tree(COLLECT, "\n", tag("collect-expression", 0.5), END), "not supported beside <collect-formula>"),
    (tree("\n", tag("collect-expression", 12), END), "collects 12, which is no probability"),
    (tree("\n", COLLECT), "must end in"),
    (tree("\n", use("edn", "sequence")), "sequence 'edn' is not defined"),
    (tree("\n", tag("if", tag("test-functional-event", name="g", state="s"), COLLECT), END), "'g' is not defined"),
    (tree("\n", use("u", "event-tree"), END), "must be the last instruction of a sequence"),
    (tree(use("b", "branch"), parts=define("branch", "b", "\n", use("b", "branch"))), "leads back to itself"),
    (tree(END, parts=define("sequence", "end", "\n", use("t", "event-tree"))), "leads back to itself"),
    ("\n" + top(use("a"))[:-30], "not valid XML"),
    ("<opsa-mef>\n</and>", "not valid XML: Opening and ending tag mismatch"),
    ("\n<html>text</html>", "no Open-PSA model"),
    ("\n" + top("<not>" * 100_000), "nested more than 256 deep"),
    ('\n<!DOCTYPE opsa-mef [<!ENTITY a "0.5">]>' + one_event(tag("float", value="&a;")), "entities"),
    ('<!DOCTYPE opsa-mef SYSTEM "mef.dtd">\n' + one_event(tag("float", value="0.&a;1")), "entities"),
    ('<!DOCTYPE opsa-mef [<!ATTLIST float unit CDATA "fit">]>\n' + one_event(0.5), "other declarations"),
]


@pytest.mark.parametrize(("text", "cause"), FAULTS, ids=[cause for _, cause in FAULTS])
def test_a_fault_is_named_with_its_line(text, cause):
    with pytest.raises(pu.InputError, match=r"^model\.xml, line 2: ") as caught:
        read(text)
    assert cause in str(caught.value)


def test_a_long_chain_of_parameters_is_refused():
    chain = [define("parameter", f"p{n}", use(f"p{n + 1}", "parameter")) for n in range(5000)]
    with pytest.raises(pu.InputError, match="nested more than 200 deep"):
        read(one_event(use("p0", "parameter"), *chain))


@pytest.mark.parametrize("encoding", ["UTF-8", "UTF-16", "windows-1251", "KOI8-R"])
def test_xml_is_recognised_by_its_content_and_read_in_the_encoding_that_it_declares(encoding):
    text = f'<?xml version="1.0" encoding="{encoding}"?>' + top(use("a")).replace("top", "отказ")
    assert values(pu.read(io.BytesIO(text.encode(encoding)))) == {"отказ": 0.5}


def test_a_model_in_two_files(tmp_path):
    tree, data = tmp_path / "tree.xml", tmp_path / "data.xml"
    tree.write_text(model(define("gate", "top", use("a"))))
    data.write_text(tag("opsa-mef", "\n", tag("model-data", define("basic-event", "a", 0.25))))
    assert values(pu.read(tree, probabilities=data)) == {"top": 0.25}
    assert values(pu.read(tree, probabilities={"a": 0.25})) == {"top": 0.25}
    tree.write_text(top(use("a")))
    with pytest.raises(pu.InputError, match=r"data\.xml, line 2: 'a' is defined twice \(also on line 1 of .*tree\.xml"):
        pu.read(tree, probabilities=data)


def test_a_table_of_events_may_have_rates_groups_and_its_own_headings():
    text = model(define("gate", "top", tag("or", use("a"), use("b", "basic-event"))), define("basic-event", "a"))
    events = io.StringIO("Name,p,rate,group\na,0.25,,g\nb,,0.001,g\nc,0.125,,g\n")
    problems = pu.read(io.StringIO(text), probabilities=events, columns={"event": "Name"}, mission_time=100)
    assert values(problems) == pytest.approx({"top": 1.25 - math.exp(-0.1)})


@pytest.mark.parametrize(
    ("text", "p", "message"),
    [
        (top(use("a")), {"a": 0.25}, "basic event 'a' has 0.5 here, and the probability 0.25"),
        (top(use("a")), {"top": 0.25}, "gate 'top' has its formula here"),
        (top(use("h"), define("house-event", "h")), {"h": 1}, "house event 'h' has false here"),
        (GROUPS[0][0], {"m1": 0.2}, "basic event 'm1' has the causes of group 'g' here"),
        (top(use("b", "gate")), {"b": 0.5}, "gate 'b' is not defined"),
    ],
    ids=range(5),
)
def test_a_table_never_overrides_the_model(text, p, message):
    with pytest.raises(pu.InputError, match=message):
        pu.read(io.StringIO(text), probabilities=p)


def xinclude(href, **attributes):
    return tag("x:include", href=href, **attributes, **{"xmlns:x": "http://www.w3.org/2001/XInclude"})


EVENT = define("basic-event", "b", 0.25)


@pytest.mark.parametrize(
    ("include", "content"),
    [
        (xinclude("sub/a%20b.xml", xpointer="xpointer(/opsa-mef/*)"), tag("opsa-mef", tag("model-data", EVENT))),
        (
            xinclude("sub/a b.xml", xpointer="xpointer(/*/model-data/*)"),
            tag("opsa-mef", tag("x"), tag("model-data", EVENT)),
        ),
        (xinclude("file://FOLDER/sub/a%20b.xml"), EVENT),
        (tag("include", file="sub/a b.xml"), tag("open-psa", EVENT)),
        (xinclude("sub/a b.xml"), tag("opsa-mef", xinclude("neighbour.xml"))),
    ],
    ids=range(5),
)
def test_an_included_file(tmp_path, include, content):
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub/a b.xml").write_text(content)
    (tmp_path / "sub/neighbour.xml").write_text(EVENT)
    (tmp_path / "top.xml").write_text(model(define("gate", "top", use("b")), include.replace("FOLDER", str(tmp_path))))
    assert values(pu.read(tmp_path / "top.xml")) == {"top": 0.25}


@pytest.mark.parametrize(
    ("include", "message"),
    [
        (xinclude("absent.xml"), "there is no such file"),
        (xinclude("."), "there is no such file"),
        (xinclude("top.xml"), "includes itself"),
        (xinclude("https://models.invalid/b.xml"), "is not a local file"),
        (xinclude("file://models.invalid/b.xml"), "is not a local file"),
        (xinclude("b.xml", parse="text"), "for anything but XML"),
        (xinclude("b.xml", xpointer="element(/1/2)"), "other than a path of tags"),
        (xinclude("b.xml", xpointer="xpointer(/opsa-mef/*)"), "points at nothing"),
    ],
    ids=range(8),
)
def test_what_cannot_be_included_is_refused(tmp_path, include, message):
    (tmp_path / "b.xml").write_text(EVENT)
    (tmp_path / "top.xml").write_text(top(use("a"), "\n", include))
    with pytest.raises(pu.InputError, match=rf"top\.xml, line 2: .*{message}"):
        pu.read(tmp_path / "top.xml")


def test_includes_that_multiply_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(includes, "MAX_REPEATED", 2**20)
    for number in range(40):
        (tmp_path / f"{number}.xml").write_text(tag("opsa-mef", xinclude(f"{number + 1}.xml") * 2 * (number < 39)))
    with pytest.raises(pu.InputError, match="included again for more than 1 MiB"):
        pu.read(tmp_path / "0.xml")


@pytest.mark.parametrize("target", ["../secret.xml", "FOLDER/secret.xml", "link.xml", "up/secret.xml", "../absent.xml"])
@pytest.mark.parametrize("include", [xinclude("TARGET"), tag("include", file="TARGET")], ids=["xinclude", "own"])
def test_nothing_is_included_from_outside_the_folder(tmp_path, include, target):
    (folder := tmp_path / "secret").mkdir()  # whose name starts as that of the file does
    (tmp_path / "secret.xml").write_text(EVENT)
    (folder / "link.xml").symlink_to(tmp_path / "secret.xml")
    (folder / "up").symlink_to(tmp_path)
    (folder / "top.xml").write_text(top(use("b"), include.replace("TARGET", target.replace("FOLDER", str(tmp_path)))))
    with pytest.raises(pu.InputError, match="outside the model's folder"):
        pu.read(folder / "top.xml")


@pytest.mark.parametrize("content", ["<hidden>hidden</hidden>", "<a></hidden>", "hidden", "<a>&hidden;</a>"])
def test_an_included_file_that_is_no_model_is_not_quoted(tmp_path, content):
    (tmp_path / "settings.xml").write_text(content)
    (tmp_path / "top.xml").write_text(top(use("a"), xinclude("settings.xml")))
    with pytest.raises(pu.InputError, match=r"settings\.xml, line 1") as caught:
        pu.read(tmp_path / "top.xml")
    assert "hidden" not in str(caught.value)


def test_a_fault_in_an_included_file_names_that_file(tmp_path):
    (tmp_path / "b.xml").write_text(tag("opsa-mef", "\n\n", define("basic-event", "b", 2)))
    (tmp_path / "top.xml").write_text(top(use("b"), xinclude("b.xml")))
    with pytest.raises(pu.InputError, match=r"b\.xml, line 3: basic event 'b' has probability 2"):
        pu.read(tmp_path / "top.xml")


def test_the_limit_on_causes_holds_for_the_whole_model(monkeypatch):
    monkeypatch.setattr(common_cause, "MAX_CAUSES", 20)
    text = group("MGL", [0.1, 0.2, 0.3], 2)
    assert len(read(text)["top"].events) == 15
    other = re.sub(r'name="(m\d|g|top|tree)"', r'name="other-\1"', text).removeprefix("<opsa-mef>")
    with pytest.raises(pu.InputError, match="more than 20 combinations"):
        read(text.removesuffix("</opsa-mef>") + other)


def test_a_name_space_and_blank_lines_above_the_declaration_change_nothing():
    text = top(use("a")).replace("<opsa-mef>", '\n\n<?xml version="1.0"?><opsa-mef xmlns="urn:example">')
    assert values(pu.read(io.BytesIO(text.encode()))) == {"top": 0.5}


def two_paths(success, failure):
    first, second = (x if isinstance(x, str) else tag("collect-expression", x) for x in (success, failure))
    return tree(fork(first + OK, second + END), parts=ENDS)


@pytest.mark.parametrize(
    ("success", "failure", "cause"),
    [(1, 0.1, "sum to 1.1"), (0.9, 0.3, "sum to 1.2"), (1, COLLECT, "leave no chance for its paths with formulas")],
)
def test_numbers_may_not_make_sequences_sum_past_1(success, failure, cause):
    with pytest.raises(pu.InputError, match=f"line 1: .*{cause}"):
        read(two_paths(success, failure), "end")


@pytest.mark.parametrize("question", [pu.distribution, pu.likeliest_world, lambda *model: pu.sample(*model, 1)])
def test_sequences_of_numbers_are_not_taken_as_independent(question):
    with pytest.raises(pu.InputError, match="'ok' collects numbers"):
        question(read(two_paths(0.9, 0.1)), None)


def test_one_sequence_of_numbers_has_worlds():
    assert pu.likeliest_world(read(two_paths(0.9, 0.1), "ok")).probability == pytest.approx(0.9)


def test_rounded_numbers_on_paths_are_taken_as_written():
    assert values(read(two_paths(0.6667, 0.3334))) == pytest.approx({"ok": 0.6667, "end": 0.3334})


@pytest.mark.parametrize("unit", ["hours-1", "hours", "years"])
def test_an_hourly_rate_or_a_time_is_no_probability(unit):
    with pytest.raises(pu.InputError, match=f"needs a probability, not a value in {unit};"):
        read(one_event(use("x", "parameter"), define("parameter", "x", 0.5, unit=unit)))
