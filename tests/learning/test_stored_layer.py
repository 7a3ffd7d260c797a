"""A layer that 0.3.0 saved opens."""

from pathlib import Path

import pytest

torch = pytest.importorskip("torch")


def test_a_saved_layer():
    layer = torch.load(Path(__file__).parents[1] / "release/data/0.3.0/layer.pt", weights_only=False)
    p = torch.tensor([0.125, 0.75, 0.5, 0.25, 0.5], dtype=torch.float64)  # high, hose, low, rain, roof
    assert layer(p).item() == pytest.approx((69 / 128) / (13 / 16), rel=1e-12)
