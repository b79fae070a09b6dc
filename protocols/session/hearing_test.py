"""The intake's audiogram, and what a study requires of it."""

import math
from collections.abc import Iterator, Mapping

from pydantic import field_validator

from ...stimuli.hearing import at_frequencies
from ..explanations import ASSUMED, LAB, PAPER, setting
from ..settings import Settings
from ..sounds import EARS, Audiogram

QUIETEST, LOUDEST = -20, 130  # dB HL
NO_RESPONSE = ("nr", "n.r.", "no response")


class HearingCriteria(Settings):
    """The defaults let everyone pass."""

    highest: float = setting(LOUDEST, "A higher threshold fails the criterion.", LAB, "dB HL")
    lowest_mean: float = setting(
        QUIETEST, "Each ear's mean loss has to be at least this.", LAB, "dB HL"
    )
    highest_mean: float = setting(
        LOUDEST, "Each ear's mean loss may be at most this.", LAB, "dB HL"
    )
    asymmetry: float = setting(
        LOUDEST - QUIETEST, "The two ears' mean losses may differ by at most this.", LAB, "dB", ge=0
    )


class HearingTest(HearingCriteria):
    highest: float = setting(25, "A higher threshold fails the criterion.", PAPER, "dB HL")
    frequencies: tuple[int, ...] = setting(
        (125, 250, 500, 1000, 2000, 4000, 8000),
        "Both ears are tested at these frequencies. [] leaves the audiogram out.",
        PAPER,
        "Hz",
    )
    mean_of: tuple[int, ...] = setting(
        (500, 1000, 2000, 4000), "The mean loss is over these.", ASSUMED, "Hz", min_length=1
    )
    no_response: float = setting(
        120,
        'What "NR", for no response, counts as in the criteria and the hearing gain.',
        ASSUMED,
        "dB HL",
        ge=0,
        le=LOUDEST,
    )

    @field_validator("frequencies", "mean_of")
    @classmethod
    def _are_audible(cls, frequencies: tuple[int, ...]) -> tuple[int, ...]:
        if not all(20 <= hertz <= 20_000 for hertz in frequencies):
            raise ValueError("give them in Hz, from 20 to 20000")
        return frequencies

    def threshold(self, text: str) -> float | None:
        """None for what is no level."""
        if is_no_response(text):
            return self.no_response
        level = number(text)
        return level if level is not None and QUIETEST <= level <= LOUDEST else None

    def of_ear(self, ear: str, typed: Mapping[str, str]) -> dict[int, float]:
        """Those that are filled in. They are typed under names such as "left_1000"."""
        levels = {f: self.threshold(typed.get(f"{ear}_{f}", "")) for f in sorted(self.frequencies)}
        return {hertz: level for hertz, level in levels.items() if level is not None}

    def typed_in(self, typed: Mapping[str, str]) -> Audiogram | None:
        """None unless it is whole."""
        left, right = (self.of_ear(ear, typed) for ear in EARS)
        if not (left and left.keys() == right.keys() == set(self.frequencies)):
            return None
        return Audiogram(frequencies=[*left], left=[*left.values()], right=[*right.values()])

    def mistyped(self, typed: Mapping[str, str]) -> Iterator[str]:
        for ear in EARS:
            for hertz in self.frequencies:
                text = typed.get(f"{ear}_{hertz}", "").strip()
                if text and self.threshold(text) is None:
                    yield (
                        f"Audiogram, {ear} ear, {hertz} Hz: type a level in dB HL, or NR for no "
                        "response"
                    )

    def failed(self, typed: Mapping[str, str], criteria: HearingCriteria) -> Iterator[str]:
        for ear in EARS:
            levels = self.of_ear(ear, typed)
            if above := [str(f) for f, level in levels.items() if level > criteria.highest]:
                limit = f"above {criteria.highest:g} dB HL at {', '.join(above)} Hz"
                yield f"Audiogram, {ear} ear: {limit}"
            if not all(typed.get(f"{ear}_{hertz}", "").strip() for hertz in self.frequencies):
                yield f"Audiogram, {ear} ear: not filled in"
        means = self.mean_losses(typed)
        for ear, mean in means.items():
            loss = f"Audiogram, {ear} ear: the mean loss of {mean:g} dB HL is"
            if mean < criteria.lowest_mean:
                yield f"{loss} below {criteria.lowest_mean:g}"
            if mean > criteria.highest_mean:
                yield f"{loss} above {criteria.highest_mean:g}"
        if (
            means
            and (difference := round(abs(means["left"] - means["right"]), 2)) > criteria.asymmetry
        ):
            yield (
                f"Audiogram: the ears' mean losses differ by {difference:g} dB, which is more "
                f"than {criteria.asymmetry:g}"
            )

    def mean_losses(self, typed: Mapping[str, str]) -> dict[str, float]:
        """For each ear. Empty until the audiogram is whole."""
        if (audiogram := self.typed_in(typed)) is None:
            return {}
        means = (
            at_frequencies(self.mean_of, audiogram.frequencies, ear).mean()
            for ear in (audiogram.left, audiogram.right)
        )
        return {ear: round(float(mean), 2) for ear, mean in zip(EARS, means, strict=True)}


def is_no_response(text: str) -> bool:
    return " ".join(text.lower().split()) in NO_RESPONSE


def number(text: str) -> float | None:
    try:
        value = float(text.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        return None
    return value if math.isfinite(value) else None
