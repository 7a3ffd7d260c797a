"""DeepProbLog with `install`, against DeepProbLog without."""

import random
import re
import runpy
import sys
from pathlib import Path

import pytest

torch = pytest.importorskip("torch")
pytest.importorskip("deepproblog")

import deepproblog.solver  # noqa: E402
from deepproblog.engines import ExactEngine  # noqa: E402
from deepproblog.model import Model  # noqa: E402
from deepproblog.network import Network  # noqa: E402
from deepproblog.optimizer import SGD  # noqa: E402
from deepproblog.query import Query  # noqa: E402
from deepproblog.semiring.graph_semiring import GraphSemiring  # noqa: E402
from deepproblog.train import TrainObject  # noqa: E402
from problog.logic import Constant, Term  # noqa: E402

from proofunion.deepproblog import _query, install  # noqa: E402

THEIRS = Path(deepproblog.__file__).parent / "examples"
DIE = "nn(three,[X],Y,[0,1,2]) :: die(X,Y). nn(one,[X]) :: coin(X).\n"


@pytest.fixture(autouse=True)
def _restored(monkeypatch):
    monkeypatch.setattr(deepproblog.solver, "ArithmeticCircuit", deepproblog.solver.ArithmeticCircuit)
    monkeypatch.setattr(deepproblog.solver.Solver, "build_ac", deepproblog.solver.Solver.build_ac)
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    yield
    torch.set_num_threads(threads)


@pytest.fixture
def no_fallback(monkeypatch):
    monkeypatch.setattr(_query, "SDD", None)


def model_of(program, *, batching=True, **options):
    torch.manual_seed(0)
    random.seed(0)
    sizes = {"mnist_net": 10, "net1": 10, "net2": 4, "three": 3, "one": 1, "loose": 3}
    last = {"one": torch.nn.Sigmoid(), "loose": torch.nn.Sigmoid()}
    networks = [
        Network(torch.nn.Sequential(torch.nn.Linear(4, size), last.get(name, torch.nn.Softmax(-1))), name)
        for name, size in sizes.items()
    ]
    for network in networks:
        network.batching = batching
    model = Model(program, networks, load=isinstance(program, Path))
    model.optimizer = SGD(model, 0.1)
    model.set_engine(ExactEngine(model), **options)
    model.add_tensor_source("image", {(Constant(index),): image for index, image in enumerate(torch.randn(8, 4))})
    return model


def query(text, *images, p=1.0):
    tensors = (Term("tensor", Term("image", Constant(index))) for index in images)
    return Query(Term.from_string(text), dict(zip(map(Term, "abc"), tensors, strict=False)), p)


def outcome(program, queries, negatives=False, **options):
    """Every answer, the loss, and the gradients of the networks and of the learnt parameters."""
    model = model_of(program, **options)
    results = model.solve(queries)
    found = {(i, str(name)): float(x) for i, result in enumerate(results) for name, x in result.result.items()}
    trainer = TrainObject(model)
    get_loss = trainer.get_loss_with_negatives if negatives else trainer.get_loss
    found["loss"] = get_loss(queries, GraphSemiring.cross_entropy)
    for name, network in model.networks.items():
        for i, weights in enumerate(network.parameters()):
            slopes = torch.zeros_like(weights) if weights.grad is None else weights.grad
            found |= {(name, i, j): slope for j, slope in enumerate(slopes.flatten().tolist())}
    return found | {i: float(model.optimizer._params_grad[i]) for i in range(len(model.parameters))}


def check(program, queries, **options):
    expected = outcome(program, queries, **options)
    install()
    assert outcome(program, queries, **options) == pytest.approx(expected, rel=1e-4, abs=1e-5)


@pytest.mark.parametrize("cache", [False, True])
@pytest.mark.parametrize(
    ("file", "text"),
    [
        ("minimal/addition.pl", "addition(a,b,7)"),
        ("MNIST/models/addition.pl", "multi_addition([a,b],[c],23)"),
        ("MNIST/models/noisy_addition.pl", "addition_noisy(a,b,3)"),
        ("HWF/model.pl", "expression([a,b,c],6.0)"),
    ],
)
def test_its_own_programs_have_the_same_losses_and_gradients(file, text, cache, no_fallback):
    check(THEIRS / file, [query(text, 0, 1, 2), query(text, 3, 4, 5, p=0.25)], cache=cache)


@pytest.mark.parametrize("seed", range(12))
def test_random_programs_have_the_same_losses_and_gradients(seed, no_fallback):
    rng = random.Random(seed)
    facts = ["die(A,0)", "die(A,1)", "die(B,1)", "die(B,2)", "coin(A)", "coin(B)", "u", "v", "w", "fixed"]
    program = DIE + "t(0.3)::u; t(0.5)::v. t(_)::w. 1/3::fixed.\n"
    for head in [0, 1, 2] * 2:
        body = [rng.choice(["", "", "\\+ "]) + fact for fact in rng.sample(facts, 2)]
        body += [f"q(A,B,{rng.randrange(3)})"] * (rng.random() < 0.3)
        program += f"{rng.choice(['', 't(0.6)::'])}q(A,B,{head}) :- {', '.join(body)}.\n"
    queries = [query(f"q(a,b,{rng.randrange(3)})", rng.randrange(2), rng.randrange(2)) for _ in range(3)]
    check(program, queries, negatives=seed % 2, batching=seed % 3 > 0, cache=seed % 4 == 0)


@pytest.mark.parametrize(
    "rules",
    [
        "q(_,_).",
        "q(_,_) :- fail.",
        "0.3::q(_,_).",
        "q(A,B) :- A \\= B, coin(A).",
        "q(tensor(image(0)),B) :- coin(B).",
        "q(A,B) :- A @< B, coin(A).",
        "q(A,_) :- A =.. [_,image(1)], coin(A).",
        "q(A,B) :- member(X,[A,B]), coin(X).",
        "P::holds(P). q(A,B) :- rbf(A,B,P), holds(P), coin(A).",
    ],
)
def test_a_program_may_be_constant_or_look_at_its_tensors(rules, no_fallback):
    check(DIE + rules, [query("q(a,b)", *images) for images in [(0, 1), (1, 0), (2, 2), (0, 3)]])


def test_examples_that_differ_in_their_tensors_are_grounded_once(monkeypatch):
    install()
    model, grounded = model_of(DIE + "q(A,N) :- die(A,M), N is M + 1."), []
    ground = model.solver.engine.ground
    monkeypatch.setattr(model.solver.engine, "ground", lambda q, **options: grounded.append(q) or ground(q, **options))
    model.solve([query(f"q(a,{1 + image % 2})", image) for image in range(8)])
    assert len(grounded) == 2


@pytest.mark.parametrize(
    "program",
    [
        "nn(loose,[X],Y,[0,1,2]) :: die(X,Y). q(A) :- \\+ die(A,0), \\+ die(A,1), \\+ die(A,2). q(A) :- die(A,1).",
        "t(0.9)::u; t(0.8)::v. q(_) :- \\+ u, \\+ v. q(_) :- v.",
    ],
)
def test_weights_that_sum_past_one_go_to_deepproblog(program):
    check(program, [query("q(a)", image) for image in range(4)])


def test_another_semiring_goes_to_deepproblog():
    class Likeliest(GraphSemiring):
        def plus(self, a, b):
            return max(a, b)

    check(DIE + "q(A) :- die(A,0); coin(A).", [query("q(a)", 0)], semiring=Likeliest)


def test_a_cache_on_disk_is_read_back(tmp_path, no_fallback):
    install()
    arguments = DIE + "q(A) :- die(A,0); coin(A).", [query("q(a)", 0)]
    first = outcome(*arguments, cache=True, cache_root=tmp_path)
    assert any(tmp_path.iterdir())
    assert outcome(*arguments, cache=True, cache_root=tmp_path) == first


def test_the_example_learns_the_digits(monkeypatch, capsys, no_fallback):
    pytest.importorskip("sklearn")
    monkeypatch.setattr(sys, "argv", ["deepproblog_addition.py", "--epochs", "3"])
    runpy.run_path(str(Path(__file__).parents[2] / "examples" / "deepproblog_addition.py"), run_name="__main__")
    right, careless = map(float, re.findall(r"([\d.]+)%", capsys.readouterr().out))
    assert right > 80
    assert 5 < careless < 20
