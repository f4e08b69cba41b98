import numpy as np
import pytest
import torch

from codec.nn import network as module
from codec.training.networks import layers, voice
from codec.training.networks import recogniser as hybrid

NETWORKS = {"recogniser": (hybrid.untrained_network(20, 16), 64), "voice": (voice.untrained_network(9, 5, 16), 9)}


@pytest.mark.parametrize("name", NETWORKS)
def test_numpy_gives_what_torch_does(name):
    network, width = NETWORKS[name]
    inputs = np.random.default_rng(0).normal(size=(120, width))
    weights = {key: torch.tensor(array) for key, array in network.weights.items()}
    assert network(inputs) == pytest.approx(
        layers.forward(network.layers, weights, torch.tensor(inputs[None]))[0].numpy(), abs=2e-3
    )


@pytest.mark.parametrize("name", NETWORKS)
def test_chunks_join_without_a_seam(name, monkeypatch):
    network, width = NETWORKS[name]
    inputs = np.random.default_rng(0).normal(size=(701, width))
    whole = network(inputs)
    monkeypatch.setattr(module, "CHUNK_FRAMES", 128)
    assert network(inputs) == pytest.approx(whole, abs=1e-3)


def test_a_blocks_gradients_match_finite_differences():
    rng = np.random.default_rng(0)
    block = layers.assemble([layers.block(rng, 3, 2, taps=4, ahead=1)])

    def run(x, *weights):
        return layers.forward(block.layers, dict(zip(block.weights, weights, strict=True)), x)

    arrays = rng.normal(size=(2, 6, 3)), *block.weights.values()
    assert torch.autograd.gradcheck(run, [torch.tensor(array, requires_grad=True) for array in arrays])
