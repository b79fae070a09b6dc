"""Train a network on some windows, and test it on others."""

import threading
from collections.abc import Callable

import numpy as np
import torch
from torch import nn

from ...decoders.networks import build
from ...evaluation.decisions import is_right
from .splits import Batch, Examples

STEP_SIZE, BATCH = 0.001, 64
_SEEDING = threading.Lock()  # PyTorch draws first weights from one generator for all threads


def train_and_test(
    method: str,
    examples: Examples,
    train: np.ndarray,
    test: np.ndarray,
    epochs: int,
    seed: int,
    progress: Callable[[float], None] = lambda _: None,
) -> np.ndarray:
    """Whether each test window was decided right. Nothing is chosen by the test windows."""
    torch.set_num_threads(1)  # the same numbers on any number of cores; --jobs uses the others
    device, rng = _device(), np.random.default_rng(seed)
    with _SEEDING, torch.random.fork_rng(devices=[]):
        torch.default_generator.manual_seed(seed)
        network = build(method, examples.eeg.shape[1], examples.n_slots, examples.sfreq).to(device)
    optimiser = torch.optim.Adam(network.parameters(), STEP_SIZE, foreach=True)
    for epoch in range(epochs):
        progress(epoch / epochs)
        for windows in _batches(rng.permutation(train)):
            logits, labels = _forward(network, examples.batch(windows, rng), device)
            optimiser.zero_grad()
            nn.functional.cross_entropy(logits, labels).backward()
            optimiser.step()
    with torch.no_grad():
        pairs = (_forward(network, examples.batch(each, rng), device) for each in _batches(test))
        return np.concatenate([is_right(x.cpu().numpy(), y.cpu().numpy()) for x, y in pairs])


def _batches(windows: np.ndarray) -> list[np.ndarray]:
    return np.array_split(windows, -(-len(windows) // BATCH))


def _forward(network: nn.Module, batch: Batch, device: str) -> tuple[torch.Tensor, torch.Tensor]:
    eeg, envelopes, present, labels = (torch.from_numpy(part).to(device) for part in batch)
    return network(eeg, envelopes).masked_fill(~present, -torch.inf), labels


def _device() -> str:
    if torch.cuda.is_available():
        return "cuda"
    return "mps" if torch.backends.mps.is_available() else "cpu"
