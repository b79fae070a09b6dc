"""The table [analysis] of study.toml, and the same for recordings from elsewhere."""

import re
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from .common_settings import alpha_setting
from .explanations import ADDED, ASSUMED, LAB, PAPER, setting
from .settings import Settings

Window = Annotated[float, Field(ge=0.1)]
Shrinkage = Literal["ledoit-wolf", "cv"] | Annotated[float, Field(ge=0, le=1)]
SHRINKAGE = 'The decoder\'s regularisation: "ledoit-wolf", "cv", or a number from 0 to 1.'
LOWEST, HIGHEST = 0.3, 45  # Hz
_RANGE = r"(-?\d*\.?\d+) *(?:-|–|to| ) *(-?\d*\.?\d+)"


class PeakWindow(NamedTuple):
    name: str
    start: float
    end: float

    @classmethod
    def parse(cls, text: str) -> Self:
        if not (found := re.fullmatch(rf"([PN]\w*):? +{_RANGE}( ?s)?", text, re.IGNORECASE)):
            raise ValueError('write each as "N1 0.08-0.15", with P for positive and N for negative')
        return cls(found[1].upper(), float(found[2]), float(found[3]))

    @property
    def sign(self) -> int:
        return 1 if self.name.startswith("P") else -1


def parse_band(text: str) -> tuple[float, float]:
    found = re.fullmatch(rf"{_RANGE}( ?Hz)?", text, re.IGNORECASE)
    if not found or not LOWEST <= float(found[1]) < float(found[2]) <= HIGHEST:
        raise ValueError(f'write each as "1-4", between {LOWEST} and {HIGHEST} Hz')
    return float(found[1]), float(found[2])


class AnalysisSettings(Settings):
    """What each paradigm's [analysis] has. It has defaults of its own for the first two."""

    if TYPE_CHECKING:
        windows: tuple[float, ...]
        alpha: float

    factors: tuple[str, ...] = setting(
        (),
        "Further factors to test: questions of the intake, or columns of a trial table or of BIDS.",
        LAB,
    )
    covariates: tuple[str, ...] = setting(
        (),
        "Numbers to test, from the same places, such as age. An audiogram gives hearing_loss.",
        LAB,
    )
    features: tuple[str, ...] = setting(
        (), "The features of the method encoding. [] takes all that there are.", LAB
    )
    encoding_band: tuple[float, float] = setting(
        (0.5, 20), "For encoding, the EEG and the features are filtered to this band.", ADDED, "Hz"
    )
    encoding_lags: tuple[float, float] = setting(
        (-0.1, 0.5), "The responses to the features run from this lag to that one.", ADDED, "s"
    )
    peaks: tuple[str, ...] = setting(
        ("P1 0.03-0.08", "N1 0.08-0.14", "P2 0.14-0.25"),
        "The windows of the responses' peaks. P is positive, and N is negative.",
        ASSUMED,
        "s",
    )
    peak_channels: tuple[str, ...] = setting(
        ("Fz", "FCz", "Cz", "FC1", "FC2"), "Peaks are measured in the mean of these.", ASSUMED
    )
    feature_sfreq: float = setting(
        0, "The rate of your own arrays of features, where no file says it.", LAB, "Hz", ge=0
    )

    @field_validator("peak_channels", mode="before")
    @classmethod
    def _numbers_are_names(cls, value: Any) -> Any:
        return [str(each) for each in value] if isinstance(value, list) else value

    @field_validator("peaks")
    @classmethod
    def _are_windows(cls, peaks: tuple[str, ...]) -> tuple[str, ...]:
        if len({PeakWindow.parse(each).name for each in peaks}) < len(peaks):
            raise ValueError("give each a name of its own")
        return peaks

    @model_validator(mode="after")
    def _can_encode(self) -> Self:
        (low, high), (first, last) = self.encoding_band, self.encoding_lags
        if not LOWEST <= low < high <= 30:
            raise ValueError(f"write encoding_band as [low, high], between {LOWEST} and 30 Hz")
        if not (-0.5 <= first <= 0 and 0.1 <= last <= 1.5):
            raise ValueError("write encoding_lags as [first, last]: -0.5 to 0, and 0.1 to 1.5 s")
        for name, start, end in map(PeakWindow.parse, self.peaks):
            if not first <= start <= end - 0.01 <= last - 0.01:
                raise ValueError(f"give the peak {name} a window in seconds, within encoding_lags")
        return self


class BackwardAnalysis(AnalysisSettings):
    """The table [analysis] of a paradigm whose talkers compete. Subclass it for other defaults.

    Parameters
    ----------
    band : (float, float)
        In Hz.
    lags : (float, float)
        The decoder reads the EEG from this many seconds after the sound to that many.
    shrinkage : "ledoit-wolf", "cv" or float
    remove_blinks : bool
    window : float
        The seconds of a decision in the main result.
    windows : sequence of float
        The other lengths. The main one is added.
    alpha : float
    bands : sequence of str
        Further bands, such as "1-4", which are compared as pairs.
    factors, covariates : sequence of str
        What to test besides the plan's own factors.
    features, encoding_band, encoding_lags, peaks, peak_channels, feature_sfreq
        For the method "encoding".

    Examples
    --------
    >>> BackwardAnalysis(window=10, windows=[1, 5]).windows
    (1.0, 5.0, 10.0)
    """

    band: tuple[float, float] = setting(
        (1, 9), "The EEG and the envelopes are filtered to this band.", PAPER, "Hz"
    )
    lags: tuple[float, float] = setting(
        (0, 0.25),
        "The decoder reads the EEG from this long after the sound to that long.",
        ASSUMED,
        "s",
    )
    shrinkage: Shrinkage = setting("ledoit-wolf", SHRINKAGE, ASSUMED)
    remove_blinks: bool = setting(
        True, "true removes blinks with a multichannel Wiener filter.", PAPER
    )
    window: Window = setting(
        30, "The main result uses decision windows of this length.", PAPER, "s"
    )
    windows: tuple[Window, ...] = setting(
        (1, 2, 5, 10, 20, 30, 60),
        "Accuracy is computed for decision windows of these lengths.",
        ASSUMED,
        "s",
        validate_default=True,
    )
    alpha: float = alpha_setting(PAPER)
    bands: tuple[str, ...] = setting(
        (), 'Further bands to decode and to compare as pairs, such as "1-4".', ADDED, "Hz"
    )

    @field_validator("bands", mode="before")
    @classmethod
    def _are_bands(cls, bands: Any) -> Any:
        if not isinstance(bands, list | tuple):
            return bands
        texts = ("-".join(map(str, x)) if isinstance(x, list | tuple) else str(x) for x in bands)
        return list(dict.fromkeys("{:g}-{:g}".format(*parse_band(x.strip())) for x in texts))

    @field_validator("windows")
    @classmethod
    def _with_the_main_one(cls, windows: Any, info: ValidationInfo) -> tuple[float, ...]:
        return tuple(sorted({*windows, info.data.get("window", 30.0)}))

    @field_validator("shrinkage", mode="before")
    @classmethod
    def _a_method_or_an_amount(cls, value: Any) -> Any:
        if isinstance(value, str) and value.lower() in ("ledoit-wolf", "cv"):
            return value.lower()
        if isinstance(value, int | float) and 0 <= value <= 1:
            return value
        raise ValueError('write "ledoit-wolf", "cv" or a number from 0 to 1')

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if not LOWEST <= self.band[0] < self.band[1] <= HIGHEST:
            raise ValueError(f"write band as [low, high], between {LOWEST} and {HIGHEST} Hz")
        if not -0.5 <= self.lags[0] <= self.lags[1] <= 1:
            raise ValueError("write lags as [first, last], between -0.5 and 1 s")
        return self


class TableAnalysis(BackwardAnalysis):
    """For a trial table, or a BIDS data set."""

    shrinkage: Shrinkage = setting("cv", SHRINKAGE, ASSUMED)
    behaviour: tuple[str, ...] = setting(
        (), "Columns with a score or a rating for each trial, which are tested as accuracy is.", LAB
    )
    pool_visits: bool = setting(
        False, "true trains one decoder on all of a participant's visits or sessions.", ADDED
    )
