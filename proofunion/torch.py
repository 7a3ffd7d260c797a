"""A circuit as a PyTorch module. It needs the extra `torch`, and `import proofunion` never loads it."""

from __future__ import annotations

import math
import secrets
import weakref
from contextvars import ContextVar
from typing import Any, NoReturn

import numpy as np

from ._base.errors import InputError
from ._circuit import Circuit

try:
    import torch
except ModuleNotFoundError as error:
    if error.name != "torch":
        raise
    raise ModuleNotFoundError("proofunion.torch needs PyTorch: pip install 'proofunion[torch]'", name="torch") from None

__all__ = ["ProofLayer"]

_HALVES = (torch.float16, torch.bfloat16)
_has_forward_mode = ContextVar("has_forward_mode", default=False)


class ProofLayer(torch.nn.Module):
    """The probabilities of a circuit's queries, as a differentiable function of those of its events.

    It maps (..., events) to (..., queries), or to (...) for a circuit of one union, in the order of `circuit.events`
    and `circuit.queries`. The result has the input's type and device; the work is done in doubles on the CPU, on up to
    `torch.get_num_threads()` threads. A group that sums to 1 within the rounding of its type is taken for a softmax.

    Args:
        circuit: As `compile` makes it.
        log: Give natural logarithms, which do not underflow.

    Raises:
        InputError: If `circuit` is none. A call raises it as `Circuit.probability` does.

    Examples:
        >>> import torch
        >>> from proofunion.torch import ProofLayer
        >>> layer = ProofLayer(pu.compile([[pu.Not("a")]], exclusive=[["a", "b"]]), log=True)
        >>> layer(torch.tensor([30.0, 0.0]).softmax(-1))
        tensor(-30.)
    """

    def __init__(self, circuit: Circuit, log: bool = False) -> None:
        super().__init__()
        if not isinstance(circuit, Circuit):
            raise InputError(f"ProofLayer needs a Circuit, as `compile` makes it, not a {type(circuit).__name__}")
        self.log = bool(log)
        self._hold(circuit)

    @property
    def circuit(self) -> Circuit:
        """Its `events` and `queries` name the last axis of the input and of the output."""
        return self._circuit

    def _hold(self, circuit: Circuit) -> None:
        self._circuit, self._ticket = circuit, _ticket_for(circuit)
        self._events = len(circuit.events)
        self._query_axis = () if circuit.queries is None else (len(circuit.queries),)

    def forward(self, p: torch.Tensor) -> torch.Tensor:
        """Evaluate the circuit. Call the layer itself, as with any module.

        Args:
            p: A tensor of floats whose last axis has the events.

        Returns:
            The values, or their logarithms.

        Raises:
            InputError: The type or shape is wrong, a number is no probability, or a group sums to more than 1.

        Examples:
            >>> import torch
            >>> from proofunion.torch import ProofLayer
            >>> ProofLayer(pu.compile([["a"], ["b"]]))(torch.tensor([0.5, 0.5])).item()
            0.75
        """
        if not isinstance(p, torch.Tensor) or p.dtype not in (*_HALVES, torch.float32, torch.float64):
            kind = p.dtype if isinstance(p, torch.Tensor) else type(p).__name__
            raise InputError(f"the probabilities must be a tensor of float16, bfloat16, float32 or float64, not {kind}")
        if p.shape[-1:] != (self._events,):
            raise InputError(
                f"the probabilities have shape {tuple(p.shape)}; it must be (..., {self._events}), "
                "in the order of `circuit.events`"
            )
        return _apply(p, self._ticket, self._query_axis, self.log)

    def extra_repr(self) -> str:
        return f"{self._circuit!r}, log={self.log}"

    def __getstate__(self) -> dict[str, Any]:
        state = super().__getstate__()
        return {name: value for name, value in state.items() if name != "_ticket"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self._hold(self._circuit)


# An operator, which `torch.compile` takes whole, accepts only tensors and numbers. So a tensor stands for the circuit,
# and keeps it alive while a layer or a pending backward pass needs it.
_circuits: dict[int, Circuit] = {}


def _ticket_for(circuit: Circuit) -> torch.Tensor:
    number = secrets.randbits(63)  # one that is exported to another process must not find some other circuit there
    with torch.inference_mode(False):  # or it could not be saved for a backward pass
        ticket = torch.tensor(number, device="cpu")
    _circuits[number] = circuit
    weakref.finalize(ticket, _circuits.pop, number, None)
    return ticket


def _as_rows(tensor: torch.Tensor, leading: int) -> Any:
    array = (tensor.float() if tensor.dtype in _HALVES else tensor).numpy(force=True)
    return array.reshape(math.prod(array.shape[:leading]), *array.shape[leading:]) if leading else array


def _evaluate(p: torch.Tensor, ticket: torch.Tensor, **options: Any) -> tuple[Any, Any]:
    if (circuit := _circuits.get(int(ticket))) is None:
        raise InputError("this traced graph has outlived its ProofLayer; keep or save the module itself")
    rows = _as_rows(p, p.ndim - 1)
    rounding = torch.finfo(p.dtype).eps * (1 if p.dtype in _HALVES else 4)  # halves are summed in single precision
    options |= {"threads": torch.get_num_threads(), "dtype": rows.dtype, "softmax_rounding": rounding}
    try:
        return circuit._evaluate(rows, **options)
    except InputError:
        if not (excess := _excess_of_half_precision(p)):
            raise
    return circuit._evaluate(_scaled_down(rows, circuit._groups, excess), **options)


def _excess_of_half_precision(p: torch.Tensor) -> float:
    """How far past 1 a softmax in half precision may sum; 0 if `p` is none. Autocast may have made it `float32`."""
    if p.dtype in _HALVES:
        return float(4 * torch.finfo(p.dtype).eps)
    halves = _HALVES if p.dtype == torch.float32 else ()
    return max((torch.finfo(half).eps for half in halves if torch.equal(p.to(half).float(), p)), default=0.0)


def _scaled_down(rows: Any, groups: list[list[int]], excess: float) -> Any:
    """A copy, in which each group that passes 1 by at most `excess` sums to 1."""
    scaled = rows.copy()
    for group in groups:
        members = rows[..., group]
        totals = members.sum(axis=-1, keepdims=True, dtype=np.float64)
        is_rounded = (totals > 1) & (totals <= 1 + excess) & (members <= 1).all(axis=-1, keepdims=True)
        scaled[..., group] = members / np.where(is_rounded, totals, 1)
    return scaled


def _like(p: torch.Tensor, result: Any, shape: tuple[int, ...]) -> torch.Tensor:
    return torch.as_tensor(np.reshape(result, shape), dtype=p.dtype, device=p.device)


@torch.library.custom_op("proofunion::probability", mutates_args=())
def _probability(p: torch.Tensor, ticket: torch.Tensor, query_axis: list[int], log: bool) -> torch.Tensor:
    if _is_forward_mode() and not _has_forward_mode.get():
        raise NotImplementedError("a compiled or exported ProofLayer has no forward mode; call the layer itself")
    return _like(p, _evaluate(p, ticket, log=log, with_gradient=False)[0], (*p.shape[:-1], *query_axis))


@torch.library.custom_op("proofunion::gradient", mutates_args=())
def _gradient(p: torch.Tensor, ticket: torch.Tensor, cotangent: torch.Tensor, log: bool) -> torch.Tensor:
    """Repeats the forward pass a few rows at a time, so that no gate is stored for the whole batch."""
    weights = _as_rows(cotangent, p.ndim - 1)
    return _like(p, _evaluate(p, ticket, log=log, with_value=False, cotangent=weights)[1], tuple(p.shape))


def _remember(ctx: Any, inputs: tuple[Any, ...], output: torch.Tensor) -> None:
    p, ticket, _, ctx.log = inputs
    ctx.save_for_backward(p)
    ctx.ticket = ticket  # saved tensors may be copied away by hooks, and a copy would not keep the circuit


def _is_forward_mode() -> bool:
    return bool(torch.autograd.forward_ad._current_level >= 0)


def _is_transformed() -> bool:
    return _is_forward_mode() or torch._C._are_functorch_transforms_active()


def _backward(ctx: Any, cotangent: torch.Tensor) -> tuple[torch.Tensor, None, None, None]:
    gradient = _Gradient.apply if _is_transformed() else _gradient
    return gradient(ctx.saved_tensors[0], ctx.ticket, cotangent, ctx.log), None, None, None


def _refuse_second_derivative(ctx: Any, *derivatives: torch.Tensor) -> NoReturn:
    raise NotImplementedError("ProofLayer has no second derivative: its gradient cannot be differentiated again")


def _batched_probability(info: Any, axes: tuple[Any, ...], p: torch.Tensor, *rest: Any) -> tuple[torch.Tensor, int]:
    return _probability(p.movedim(axes[0], 0), *rest), 0


def _batched_gradient(
    info: Any, axes: tuple[Any, ...], p: torch.Tensor, ticket: torch.Tensor, cotangent: torch.Tensor, log: bool
) -> tuple[torch.Tensor, int]:
    p, cotangent = (
        tensor.expand(info.batch_size, *tensor.shape) if axis is None else tensor.movedim(axis, 0)
        for tensor, axis in ((p, axes[0]), (cotangent, axes[2]))
    )
    return _gradient(p, ticket, cotangent, log), 0


_probability.register_fake(lambda p, ticket, query_axis, log: p.new_empty((*p.shape[:-1], *query_axis)))
_gradient.register_fake(lambda p, ticket, cotangent, log: p.new_empty(p.shape))
_probability.register_autograd(_backward, setup_context=_remember)
_gradient.register_autograd(_refuse_second_derivative)
_probability.register_vmap(_batched_probability)
_gradient.register_vmap(_batched_gradient)


# An operator's own rule serves plain reverse mode alone: `torch.func` refuses it, and forward mode takes it for a
# constant. There the layer calls the operators through these two functions, which cost more.


class _Probability(torch.autograd.Function):
    generate_vmap_rule = True

    @staticmethod
    def forward(p: torch.Tensor, ticket: torch.Tensor, queries: int | None, log: bool) -> torch.Tensor:
        earlier = _has_forward_mode.set(True)
        try:
            return _probability(p, ticket, [] if queries is None else [queries], log)
        finally:
            _has_forward_mode.reset(earlier)

    @staticmethod
    def setup_context(ctx: Any, inputs: tuple[Any, ...], output: torch.Tensor) -> None:
        _remember(ctx, inputs, output)
        ctx.save_for_forward(inputs[0])
        ctx.queries = inputs[2]

    backward = staticmethod(_backward)

    @staticmethod
    def jvp(ctx: Any, tangent: torch.Tensor, *constants: Any) -> torch.Tensor:
        """A circuit has only a backward pass, so this takes one for each query."""
        (p,) = ctx.saved_tensors

        def along(cotangent: torch.Tensor) -> torch.Tensor:
            return (_Gradient.apply(p, ctx.ticket, cotangent, ctx.log) * tangent).sum(-1)

        if ctx.queries is None:
            return along(p.new_ones(p.shape[:-1]))
        units = torch.eye(ctx.queries, dtype=p.dtype, device=p.device)
        return torch.stack([along(unit.expand(*p.shape[:-1], -1)) for unit in units], -1)


class _Gradient(torch.autograd.Function):
    generate_vmap_rule = True

    @staticmethod
    def forward(p: torch.Tensor, ticket: torch.Tensor, cotangent: torch.Tensor, log: bool) -> torch.Tensor:
        return _gradient(p, ticket, cotangent, log)

    @staticmethod
    def setup_context(ctx: Any, inputs: tuple[Any, ...], output: torch.Tensor) -> None:
        """Nothing is needed to refuse."""

    backward = jvp = staticmethod(_refuse_second_derivative)


@torch.compiler.allow_in_graph  # whose tracer would stop at a function that has a forward mode
def _apply(p: torch.Tensor, ticket: torch.Tensor, query_axis: tuple[int, ...], log: bool) -> torch.Tensor:
    try:
        if _is_transformed():
            return _Probability.apply(p, ticket, query_axis[0] if query_axis else None, log)
    except RuntimeError as error:
        if "Functionalize rule" not in str(error):  # `torch.func.functionalize` takes only the operator
            raise
    return _probability(p, ticket, query_axis, log)
