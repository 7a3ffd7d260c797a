"""The PyTorch layer. These tests are skipped where PyTorch is missing."""

import copy
import gc
import io
import weakref

import numpy as np
import pytest

import proofunion as pu
from proofunion import Not

torch = pytest.importorskip("torch")

from proofunion import torch as bridge  # noqa: E402
from proofunion.torch import ProofLayer  # noqa: E402

GROUPS = [[(die, face) for face in range(3)] for die in "ab"]
SUMS = {total: [[a, b] for a in GROUPS[0] for b in GROUPS[1] if a[1] + b[1] == total] for total in range(5)}
CIRCUITS = {
    "queries": pu.ProofGraph(SUMS, GROUPS).compile([*SUMS, Not(2)]),
    "evidence": pu.ProofGraph(SUMS, GROUPS, given=[[Not(0)]]).compile([1, 2]),
    "one query": pu.ProofGraph(SUMS, GROUPS).compile([3]),
    "union": pu.compile(SUMS[2], GROUPS),
}


@pytest.fixture(params=CIRCUITS)
def circuit(request):
    return CIRCUITS[request.param]


def logits(*leading, dtype=torch.float64):
    return torch.randn(*leading, 2, 3, dtype=dtype, generator=torch.Generator().manual_seed(0), requires_grad=True)


def dice(x):
    return x.softmax(-1).flatten(-2)


def value_and_gradient(function, x):
    value = function(x)
    return value, *torch.autograd.grad(value.sin().sum(), x)


@pytest.mark.parametrize("leading", [(), (1,), (5,), (0,), (2, 3), (2, 0, 3)])
@pytest.mark.parametrize("dtype", [torch.float32, torch.float64])
def test_any_leading_dimensions_and_either_type(circuit, leading, dtype):
    p = dice(logits(*leading, dtype=dtype))
    values = ProofLayer(circuit)(p)
    (gradient,) = torch.autograd.grad(values.sum(), p)
    assert values.shape == leading + (() if circuit.queries is None else (len(circuit.queries),))
    assert (values.dtype, values.device, gradient.dtype) == (dtype, p.device, dtype)
    expected = circuit.value_and_gradient(p.detach().numpy().reshape(-1, 6), cotangent=1)
    for found, wanted in zip((values, gradient), expected, strict=True):
        torch.testing.assert_close(found.flatten(), torch.from_numpy(wanted).to(dtype).flatten())


def test_the_sum_of_two_dice_is_a_convolution():
    p = dice(logits())
    expected = np.convolve(p[:3].tolist(), p[3:].tolist())
    assert ProofLayer(CIRCUITS["queries"])(p).tolist() == pytest.approx([*expected, 1 - expected[2]], rel=1e-12)


@pytest.mark.parametrize("log", [False, True])
def test_gradcheck(circuit, log):
    layer = ProofLayer(circuit, log=log)
    assert torch.autograd.gradcheck(lambda x: layer(dice(x)), logits(2, 2))
    assert torch.autograd.gradcheck(layer, (0.9 * dice(logits(3))).detach().requires_grad_())


@pytest.mark.parametrize("log", [False, True])
def test_every_mode_of_torch_func_gives_the_same_derivatives(circuit, log):
    layer, p = ProofLayer(circuit, log=log), 0.9 * dice(logits(3)).detach()
    expected = torch.autograd.functional.jacobian(layer, p)
    for transform in torch.func.jacrev, torch.func.jacfwd:
        torch.testing.assert_close(transform(layer)(p), expected)
    by_row = torch.func.vmap(torch.func.grad(lambda row: layer(row).sum()), in_dims=1)(p.T)
    torch.testing.assert_close(by_row, expected.reshape(-1, 3, 6).sum(0))
    torch.testing.assert_close(torch.func.functionalize(layer)(p), layer(p))
    assert torch.autograd.gradcheck(layer, p.requires_grad_(), check_forward_ad=True, check_batched_grad=True)


@pytest.mark.parametrize("outer", ["jacfwd", "jacrev"])
@pytest.mark.parametrize("inner", ["jacfwd", "jacrev"])
def test_no_mode_gives_a_second_derivative_of_zero(outer, inner):
    second = getattr(torch.func, outer)(getattr(torch.func, inner)(ProofLayer(CIRCUITS["union"])))
    with pytest.raises(NotImplementedError, match="no second derivative"):
        second(dice(logits()).detach())


def test_a_traced_layer_refuses_forward_mode():
    layer, p = ProofLayer(CIRCUITS["union"]), dice(logits()).detach()
    with pytest.raises(NotImplementedError, match="no forward mode"):
        torch.func.jacfwd(torch.export.export(layer, (p,)).module())(p)


@pytest.mark.parametrize("dtype", [torch.float16, torch.bfloat16])
@pytest.mark.parametrize("classes", [3, 10, 1000])
def test_a_softmax_in_half_precision_is_a_group(dtype, classes):
    layer = ProofLayer(pu.ProofGraph({"q": [[0], [1]]}, exclusive=[range(classes)]).compile(["q", Not("q")]))
    x = torch.randn(200, classes, generator=torch.Generator().manual_seed(0)).to(dtype).requires_grad_()
    for p in x.softmax(-1), x.softmax(-1).float(), x.log_softmax(-1).exp():
        value = layer(p)[:, 0]
        (gradient,) = torch.autograd.grad(value.sum(), p)
        assert (value.dtype, gradient.dtype) == (p.dtype, p.dtype)
        assert torch.allclose(value.float(), p[:, :2].float().sum(-1), rtol=4 * torch.finfo(dtype).eps)
        assert gradient[0].tolist() == pytest.approx([1, 1] + [0] * (classes - 2), abs=1e-6)


def test_it_runs_under_autocast():
    layer, network = ProofLayer(CIRCUITS["queries"]), torch.nn.Linear(3, 3)
    with torch.autocast("cpu"):
        values = layer(dice(network(logits(32, dtype=torch.float32))))
    values[:, 0].sum().backward()
    assert torch.allclose(values[:, :5].float().sum(-1), torch.ones(32), atol=0.02)
    assert network.weight.grad.abs().sum() > 0


def test_a_view_is_read_as_it_is_meant(circuit):
    layer, p = ProofLayer(circuit), dice(logits(4, 5))
    assert torch.equal(layer(p.transpose(0, 1)), layer(p).transpose(0, 1))
    assert torch.equal(layer(p[0, 0].expand(3, 6))[2], layer(p[0, 0]))


@pytest.mark.parametrize("classes", [2, 10, 1000, 20_000])
def test_a_softmax_in_single_precision_is_a_group(classes):
    layer = ProofLayer(pu.compile([[0], [1]], exclusive=[range(classes)]))
    for spread in 0.01, 1, 5, 30:
        x = spread * torch.randn(200, classes, generator=torch.Generator().manual_seed(0))
        for p in x.softmax(-1), x.log_softmax(-1).exp(), x.T.contiguous().softmax(0).T:
            assert torch.allclose(layer(p), p[:, :2].sum(-1))


@pytest.mark.parametrize(
    ("dtype", "widest"), [(torch.float64, 700), (torch.float32, 87), (torch.bfloat16, 87), (torch.float16, 9)]
)
def test_a_saturated_softmax_keeps_its_value_and_gradient(dtype, widest):
    layer = ProofLayer(pu.compile([[Not("a")]], exclusive=[["a", "b"]]), log=True)
    x = torch.linspace(0, widest, 500)[:, None].mul(torch.tensor([1, 0])).to(dtype).requires_grad_()
    exact = x.detach().double().requires_grad_()
    found, wanted = layer(x.softmax(-1)), exact.log_softmax(-1)[:, 1]
    (found.sum() + wanted.sum()).backward()
    rounding = torch.finfo(dtype).eps
    torch.testing.assert_close(found.double(), wanted, rtol=8 * rounding, atol=8 * rounding)
    torch.testing.assert_close(x.grad.double(), exact.grad, rtol=0, atol=2 * rounding**0.75)


def test_the_loss_of_a_nearly_certain_lemma_stays_finite():
    layer = ProofLayer(pu.ProofGraph({"up": [[link] for link in range(200)]}).compile([Not("up")]), log=True)
    p = torch.full((200,), 0.75, requires_grad=True)
    loss = -layer(p).sum()
    loss.backward()
    assert (loss.item(), p.grad.tolist()) == (pytest.approx(200 * np.log(4)), [4] * 200)


@pytest.mark.parametrize("backend", ["aot_eager", "inductor"])
def test_it_compiles_into_one_graph(backend):
    torch.compiler.reset()
    layers = [ProofLayer(CIRCUITS[name], log=True) for name in ("queries", "union")]

    def model(x):
        return layers[0](dice(x)).sum(-1) * layers[1](dice(-x))

    compiled = torch.compile(model, backend=backend, fullgraph=True)
    for rows in 3, 7:
        torch.testing.assert_close(value_and_gradient(compiled, logits(rows)), value_and_gradient(model, logits(rows)))


def test_compiled_layers_of_one_shape_keep_their_own_circuits():
    torch.compiler.reset()
    for total in range(5):
        layer, p = ProofLayer(pu.compile(SUMS[total], GROUPS)), dice(logits(3)).detach()
        assert torch.equal(torch.compile(layer, backend="aot_eager", fullgraph=True)(p), layer(p))


def test_it_survives_copying_and_saving(circuit):
    model, file = (
        torch.nn.Sequential(torch.nn.Softmax(-1), torch.nn.Flatten(-2), ProofLayer(circuit, True)),
        io.BytesIO(),
    )
    expected = value_and_gradient(model, logits(3))
    torch.save(model, file)
    file.seek(0)
    assert not model.state_dict()
    twin = copy.deepcopy(model).half()
    del model
    for found in twin, torch.load(file, weights_only=False):
        assert all(map(torch.equal, value_and_gradient(found, logits(3)), expected))
        assert found[2].circuit.queries == circuit.queries


def test_the_circuit_lives_as_long_as_it_is_needed():
    gc.collect()
    before, x = len(bridge._circuits), logits()
    with torch.inference_mode():
        layer = ProofLayer(CIRCUITS["union"])
    value, gone = layer(dice(x)), weakref.ref(layer)
    del layer
    value.backward()
    assert gone() is None
    assert x.grad.abs().sum() > 0
    del value
    assert len(bridge._circuits) == before


def test_an_exported_graph_works_until_its_layer_is_gone():
    layer, p = ProofLayer(CIRCUITS["queries"]), dice(logits(3)).detach()
    file = io.BytesIO()
    torch.export.save(torch.export.export(layer, (p,)), file)
    loaded = torch.export.load(file).module()
    assert torch.equal(loaded(p), layer(p))
    del bridge._circuits[int(layer._ticket)]  # as in another process
    with pytest.raises(pu.InputError, match="outlived its ProofLayer"):
        loaded(p)


def test_a_second_derivative_is_refused(circuit):
    x = logits(2)
    (gradient,) = torch.autograd.grad(ProofLayer(circuit)(dice(x)).sum(), x, create_graph=True)
    with pytest.raises(NotImplementedError, match="ProofLayer has no second derivative"):
        gradient.square().sum().backward()


def test_the_result_is_on_the_device_of_the_input():
    values = ProofLayer(CIRCUITS["queries"])(torch.empty(4, 6, device="meta"))
    assert (values.device.type, values.shape) == ("meta", (4, 6))


@pytest.mark.parametrize(
    ("p", "message"),
    [
        (torch.zeros(6, 2), r"shape \(6, 2\); it must be \(\.\.\., 6\)"),
        (torch.tensor(0.5), r"shape \(\)"),
        (torch.zeros(6, dtype=torch.int64), "float32 or float64, not torch.int64"),
        (np.zeros(6), "must be a tensor .* not ndarray"),
        (torch.tensor([[0.0] * 6, [0.0] * 5 + [2.0]]), r"row 1: event \('b', 2\) has probability 2"),
        (torch.full((6,), 0.34, dtype=torch.float16), r"^the group .* sums to 1\.02"),
        (torch.full((6,), 0.334), r"^the group .* sums to 1\.001"),
        (torch.tensor([0.5, 0.515625, 0] * 2), r"^the group .* sums to 1\.01"),
        (torch.tensor([0.5, 0.50390625, 0] * 2, dtype=torch.float64), r"^the group .* sums to 1\.003"),
        (torch.full((6,), 0.5), r"^the group .* sums to 1\.5"),
    ],
)
def test_bad_input_is_named(p, message):
    with pytest.raises(pu.InputError, match=message):
        ProofLayer(CIRCUITS["union"])(p)


def test_it_needs_a_circuit():
    with pytest.raises(pu.InputError, match=r"needs a Circuit.* not a ProofGraph"):
        ProofLayer(pu.ProofGraph(SUMS))
