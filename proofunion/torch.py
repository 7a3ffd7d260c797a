"""A circuit as a PyTorch module. It needs the extra `torch`, and `import proofunion` never loads it."""

from __future__ import annotations

import math
import secrets
import weakref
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


class ProofLayer(torch.nn.Module):
    """The probabilities of a circuit's queries, as a differentiable function of those of its events.

    It maps (..., events) to (..., queries), or to (...) for a circuit of one union, in the order of `circuit.events`
    and `circuit.queries`. The result has the input's type and device; the work is done in doubles on the CPU, on up to
    `torch.get_num_threads()` threads. With `log` it gives natural logarithms, which do not underflow.
    """

    def __init__(self, circuit: Circuit, log: bool = False) -> None:
        super().__init__()
        if not isinstance(circuit, Circuit):
            raise InputError(f"ProofLayer needs a Circuit, as `compile` makes it, not a {type(circuit).__name__}")
        self.log = bool(log)
        self._hold(circuit)

    @property
    def circuit(self) -> Circuit:
        return self._circuit

    def _hold(self, circuit: Circuit) -> None:
        self._circuit, self._ticket = circuit, _ticket_for(circuit)
        self._events = len(circuit.events)
        self._query_axis = () if circuit.queries is None else (len(circuit.queries),)

    def forward(self, p: torch.Tensor) -> torch.Tensor:
        if not isinstance(p, torch.Tensor) or p.dtype not in (torch.float32, torch.float64):
            kind = p.dtype if isinstance(p, torch.Tensor) else type(p).__name__
            raise InputError(f"the probabilities must be a tensor of float32 or float64, not {kind}")
        if p.shape[-1:] != (self._events,):
            raise InputError(
                f"the probabilities have shape {tuple(p.shape)}; it must be (..., {self._events}), "
                "in the order of `circuit.events`"
            )
        return _probability(p, self._ticket, self._query_axis, self.log)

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
    array = tensor.numpy(force=True)
    return array.reshape(math.prod(array.shape[:leading]), *array.shape[leading:]) if leading else array


def _evaluate(p: torch.Tensor, ticket: torch.Tensor, **options: Any) -> tuple[Any, Any]:
    if (circuit := _circuits.get(int(ticket))) is None:
        raise InputError("this traced graph has outlived its ProofLayer; keep or save the module itself")
    rows = _as_rows(p, p.ndim - 1)
    return circuit._evaluate(rows, threads=torch.get_num_threads(), dtype=rows.dtype, **options)


def _like(p: torch.Tensor, result: Any, shape: tuple[int, ...]) -> torch.Tensor:
    return torch.as_tensor(np.reshape(result, shape), dtype=p.dtype, device=p.device)


@torch.library.custom_op("proofunion::probability", mutates_args=())
def _probability(p: torch.Tensor, ticket: torch.Tensor, query_axis: list[int], log: bool) -> torch.Tensor:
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


def _backward(ctx: Any, cotangent: torch.Tensor) -> tuple[torch.Tensor, None, None, None]:
    return _gradient(ctx.saved_tensors[0], ctx.ticket, cotangent, ctx.log), None, None, None


def _refuse_second_derivative(ctx: Any, cotangent: torch.Tensor) -> NoReturn:
    raise NotImplementedError("ProofLayer has no second derivative: its gradient cannot be differentiated again")


_probability.register_fake(lambda p, ticket, query_axis, log: p.new_empty((*p.shape[:-1], *query_axis)))
_gradient.register_fake(lambda p, ticket, cotangent, log: p.new_empty(p.shape))
_probability.register_autograd(_backward, setup_context=_remember)
_gradient.register_autograd(_refuse_second_derivative)
