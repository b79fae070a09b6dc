"""The networks of Pallenberg et al., for any number of candidates.

docs/explanations/networks.md has the sizes.
Each takes EEG as (windows, samples, channels) and envelopes as (windows, samples, slots), and gives
a logit for each slot.
"""

import torch
from torch import Tensor, nn
from torch.nn import functional

STATES, LSTM_UNITS = 15, 30
ATTENTION_TAPS, ATTENTION_UNITS = 5, 8
FILTERS, KERNEL, CNN_UNITS = 10, 0.14, 10  # the kernel is in seconds
BAND_EDGES = (4, 8, 12, 30)  # Hz, between delta, theta, alpha, beta and gamma


class ChannelAttention(nn.Module):
    """C1 has the maximum and ELU, and C2 the average and tanh."""

    def __init__(self, n_channels: int, kind: str) -> None:
        super().__init__()
        self._pool = torch.amax if kind == "c1" else torch.mean
        self.taps = nn.Linear(ATTENTION_TAPS, 1)
        self.weigh = _weighing(n_channels, nn.ELU if kind == "c1" else nn.Tanh)

    def forward(self, eeg: Tensor) -> Tensor:
        n = eeg.shape[1] - ATTENTION_TAPS + 1
        shifted = (tap * eeg[:, at : at + n] for at, tap in enumerate(self.taps.weight[0]))
        filtered = functional.elu(sum(shifted, self.taps.bias))
        return eeg * self.weigh(self._pool(filtered, dim=1))[:, None]


class FrequencyAttention(nn.Module):
    """Splits a window into the EEG's five bands, and weighs each by its size."""

    def __init__(self, sfreq: float) -> None:
        super().__init__()
        self._sfreq = sfreq
        self.weigh = _weighing(len(BAND_EDGES) + 1, nn.Tanh)

    def forward(self, eeg: Tensor) -> Tensor:
        spectrum = torch.fft.rfft(eeg, dim=1, norm="ortho")
        hertz = torch.fft.rfftfreq(eeg.shape[1], 1 / self._sfreq, device=eeg.device)
        bands = torch.bucketize(hertz, hertz.new_tensor(BAND_EDGES), right=True)
        members = functional.one_hot(bands, len(BAND_EDGES) + 1).to(eeg.dtype)
        sizes = spectrum.abs().mean(dim=2) @ members / members.sum(dim=0).clamp(min=1)
        gains = (1 + self.weigh(sizes)) @ members.T
        return torch.fft.irfft(spectrum * gains[..., None], eeg.shape[1], dim=1, norm="ortho")


class ThreeLstm(nn.Module):
    def __init__(self, n_channels: int, n_slots: int, attention: nn.Module) -> None:
        super().__init__()
        self.attention = attention
        self.eeg = nn.LSTM(n_channels, STATES, batch_first=True)
        self.talkers = nn.ModuleList(nn.LSTM(1, STATES, batch_first=True) for _ in range(n_slots))
        self.decide = _deciding(n_slots * STATES, LSTM_UNITS, n_slots)

    def forward(self, eeg: Tensor, envelopes: Tensor) -> Tensor:
        brain = self.eeg(self.attention(eeg))[0][:, -1]
        heard = (lstm(envelopes[..., n, None])[0][:, -1] for n, lstm in enumerate(self.talkers))
        return self.decide(torch.cat([state - brain for state in heard], dim=1))


class Cnn(nn.Module):
    def __init__(self, n_rows: int, n_slots: int, sfreq: float, attention: nn.Module) -> None:
        super().__init__()
        self.attention = attention
        self.filters = nn.Conv1d(n_rows, FILTERS, round(KERNEL * sfreq))
        self.decide = _deciding(FILTERS, CNN_UNITS, n_slots)

    def rows(self, eeg: Tensor, envelopes: Tensor) -> Tensor:
        return torch.cat([self.attention(eeg), envelopes], dim=2)

    def forward(self, eeg: Tensor, envelopes: Tensor) -> Tensor:
        filtered = self.filters(self.rows(eeg, envelopes).transpose(1, 2))
        return self.decide(filtered.relu().amax(dim=2))


class CosineCnn(Cnn):
    """A copy of the EEG for each candidate, weighed by its channels' likeness to that envelope."""

    def __init__(self, n_channels: int, n_slots: int, sfreq: float) -> None:
        super().__init__(n_slots * n_channels, n_slots, sfreq, _weighing(n_channels, nn.Tanh))

    def rows(self, eeg: Tensor, envelopes: Tensor) -> Tensor:
        x, y = functional.normalize(eeg, dim=1), functional.normalize(envelopes, dim=1)
        weights = self.attention(y.transpose(1, 2) @ x)
        return (eeg[:, :, None] * weights[:, None]).flatten(2)


def build(method: str, n_channels: int, n_slots: int, sfreq: float) -> nn.Module:
    family, _, kind = method.partition("-")
    if kind == "cm":
        return CosineCnn(n_channels, n_slots, sfreq)
    if kind == "fc":
        attention = nn.Sequential(FrequencyAttention(sfreq), ChannelAttention(n_channels, "c2"))
    else:
        attention = ChannelAttention(n_channels, kind) if kind else nn.Identity()
    if family == "3lstm":
        return ThreeLstm(n_channels, n_slots, attention)
    return Cnn(n_channels + n_slots, n_slots, sfreq, attention)


def _weighing(n_channels: int, activation: type[nn.Module]) -> nn.Module:
    narrow, wide = nn.Linear(n_channels, ATTENTION_UNITS), nn.Linear(ATTENTION_UNITS, n_channels)
    return nn.Sequential(narrow, activation(), wide, activation())


def _deciding(n_inputs: int, n_units: int, n_slots: int) -> nn.Module:
    return nn.Sequential(nn.Linear(n_inputs, n_units), nn.ReLU(), nn.Linear(n_units, n_slots))
