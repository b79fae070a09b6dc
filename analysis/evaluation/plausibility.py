"""Warnings about results that a brain is unlikely to have given."""

import numpy as np

from .response_lag import PLAUSIBLE, TYPICAL
from .responses import NullDistribution, Responses

TOO_GOOD = 0.45  # correlation; good listeners reach about 0.2


def implausible_lag(responses: Responses | None) -> str | None:
    if responses is None or (lag := responses.implausible_lag) is None:
        return None
    return (
        f"The response to the speech peaks at a lag of {lag:+.2f} s, where a brain's comes between "
        f"{PLAUSIBLE[0]:g} and {PLAUSIBLE[1]:g} s. The onsets are probably about "
        f"{abs(lag - TYPICAL):.1f} s too {'late' if lag < TYPICAL else 'early'}. Correct "
        "them before you use these results."
    )


def too_good(null: NullDistribution | None, responses: Responses | None) -> str | None:
    if null is None or responses is None or null.r[0] <= TOO_GOOD:
        return None
    channel = responses.channels[np.nansum(responses.weights**2, axis=(0, 1)).argmax()]
    return (
        f"Tracking is too good to be a brain's (r = {null.r[0]:.2f}, where people reach about "
        "0.2). A channel probably recorded the sound, or picked it up from the earphones. The "
        f"response is largest in channel {channel}. Exclude any such channel."
    )
