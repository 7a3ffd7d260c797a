"""The layer over softmaxes of any saturation, against a sum over all worlds that never leaves logarithms."""

import pytest
from net import families
from net.cases import premise
from net.casting import cast

torch = pytest.importorskip("torch")

from proofunion.torch import ProofLayer  # noqa: E402


def log_mass(oracle, worlds, logits):
    """The last outcome of each variable, that none of its events occurs, has a logit too."""
    weights = torch.zeros(1, dtype=torch.float64)
    for row in logits:
        weights = (weights[:, None] + row.log_softmax(-1)).ravel()
    return weights[torch.from_numpy(oracle.flags(worlds))].logsumexp(0)


@pytest.mark.parametrize(("dtype", "spread", "error"), [(torch.float32, 40, 1e-4), (torch.float64, 300, 1e-9)])
def test_values_and_gradients_by_the_logits(dtype, spread, error):
    def check(case, oracle, rng):
        if case.pins or not case.groups:
            return
        query, logits = rng.choice(case.queries), []
        for members in oracle.free:
            is_full = len(members) > 1
            row = [rng.choice([1, spread]) * rng.random() if is_full else rng.random() for _ in members]
            logits.append(torch.tensor([*row, -1e30 if is_full else 0], dtype=dtype, requires_grad=True))
        exact = [row.detach().double().requires_grad_() for row in logits]
        if (joint := log_mass(oracle, oracle.of(query) & oracle.evidence, exact)) < -1e29:
            return
        wanted = joint - log_mass(oracle, oracle.evidence, exact)

        circuit = case.graph().compile([premise(query)])
        events = [event for members in oracle.free for event in members]
        p = dict(zip(events, torch.cat([row.softmax(-1)[:-1] for row in logits]), strict=True))
        (found,) = ProofLayer(circuit, log=True)(torch.stack([p[e] for e in circuit.events]))
        assert found.item() == pytest.approx(wanted.item(), rel=error, abs=error)
        (found + wanted).backward()
        for ours, theirs in zip(logits, exact, strict=True):
            assert ours.grad.tolist() == pytest.approx(theirs.grad.tolist(), abs=error)
        yield "unlikely" if wanted < -17 else "likely"

    cast(check, 400, [families.tables, families.cycles, families.flat], least={"unlikely": 15, "likely": 50})
