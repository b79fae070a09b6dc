"""Train a network on some windows."""

import threading
from collections.abc import Callable

import numpy as np
import torch
from torch import nn

from ...decoders.networks import build
from .examples import Batch, Examples

STEP_SIZE, BATCH = 0.001, 64
_SEEDING = threading.Lock()  # PyTorch draws first weights from one generator for all threads


def train(
    method: str,
    examples: Examples,
    records: np.ndarray,
    epochs: int,
    seed: int,
    progress: Callable[[float], None],
) -> Callable[[np.ndarray], np.ndarray]:
    """A function from other windows to their (windows, slots) scores."""
    torch.set_num_threads(1)  # the same numbers on any number of cores; --jobs uses the others
    device, rng = _device(), np.random.default_rng(seed)
    with _SEEDING, torch.random.fork_rng(devices=[]):
        torch.default_generator.manual_seed(seed)
        network = build(method, examples.eeg.shape[1], examples.n_slots, examples.sfreq).to(device)
    optimiser = torch.optim.Adam(network.parameters(), STEP_SIZE, foreach=True)
    for epoch in range(epochs):
        progress(epoch / epochs)
        for windows in _batches(rng.permutation(records)):
            logits, labels = _forward(network, examples.batch(windows, rng), device)
            optimiser.zero_grad()
            nn.functional.cross_entropy(logits, labels).backward()
            optimiser.step()

    @torch.no_grad()
    def scores(windows: np.ndarray) -> np.ndarray:
        batch = examples.batch(windows, rng)
        logits, _ = _forward(network, batch, device)
        return np.take_along_axis(logits.cpu().numpy(), batch.order.argsort(axis=1), axis=1)

    return lambda windows: np.vstack([scores(some) for some in _batches(windows)])


def _batches(windows: np.ndarray) -> list[np.ndarray]:
    return np.array_split(windows, -(-len(windows) // BATCH))


def _forward(network: nn.Module, batch: Batch, device: str) -> tuple[torch.Tensor, torch.Tensor]:
    eeg, envelopes, present, labels, _ = (torch.from_numpy(part).to(device) for part in batch)
    return network(eeg, envelopes).masked_fill(~present, -torch.inf), labels


def _device() -> str:
    if torch.cuda.is_available():
        return "cuda"
    return "mps" if torch.backends.mps.is_available() else "cpu"
