"""Judge, draw and store a measurement of the latency, for the command and the console."""

import time
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from ..analysis.report.figures import GREY, WIDTH, tidy
from ..paradigm.timing import LatencyMeasurement
from ..protocols.errors import UserError
from ..protocols.files.disk import new_folder
from ..protocols.files.names import unused_name
from ..protocols.study import BOOTH_FILE
from ..protocols.study.booth import Booth
from ..protocols.study.certificate import record_checks
from ..protocols.study.editing import save_settings

MOST_JITTER = 0.005  # seconds; beyond it, one figure for the latency would mislead


def save_plot(folder: Path, found: LatencyMeasurement) -> Path:
    """With its numbers beside it."""
    plot = unused_name(folder / "timing" / f"{time.strftime('%Y-%m-%d_%H%M%S')}.png")
    table = pd.DataFrame({"time_s": found.times, "lag_s": found.lags})
    with new_folder(plot.parent, last=plot.name) as made:
        _figure(found).savefig(made / plot.name, dpi=150)
        table.to_csv(made / f"{plot.stem}.csv", index=False, float_format="%.7f")
    return plot


def refuse_jitter(found: LatencyMeasurement) -> None:
    if found.jitter > MOST_JITTER:
        raise UserError(
            f"{1000 * found.jitter:.1f} ms is too much jitter, so nothing is stored. Close other "
            f"programs, raise block_size in {BOOTH_FILE}, or choose another driver."
        )


def store_timing(folder: Path, name: str, found: LatencyMeasurement) -> None:
    """`name` is "latency" or "amplifier_delay"."""
    # What was measured with another set-up, or on top of another latency, no longer holds.
    values: dict[str, float | str] = {"amplifier_delay": 0.0, "measured_with": found.setup}
    values |= {} if found.on_top_of_latency else {"latency": 0.0}
    values[name] = round(found.latency, 6)
    save_settings(folder / BOOTH_FILE, {("timing", k): v for k, v in values.items()}, Booth)
    summary = (
        f"{1000 * found.latency:+.2f} ms, jitter {1000 * found.jitter:.2f} ms, drift "
        f"{found.drift:+.0f} ppm; {len(found.lags)} of {found.n_played} clicks, {found.route}"
    )
    record_checks(folder, {name: summary})


def _figure(found: LatencyMeasurement) -> Figure:
    figure = Figure(figsize=(WIDTH, 3.4), layout="constrained")
    course, spread = map(tidy, figure.subplots(1, 2, sharey=True, width_ratios=[4, 1]))
    course.axhline(1000 * found.latency, color=GREY, linestyle=":")
    course.plot(found.times, 1000 * found.lags, ".")
    course.set(xlabel="Time (s)", ylabel="Click after its marker (ms)")
    course.ticklabel_format(useOffset=False)
    spread.hist(1000 * found.lags, 20, orientation="horizontal")
    spread.set_xlabel("Clicks")
    figure.suptitle(
        f"Latency {1000 * found.latency:+.3f} ms, jitter {1000 * found.jitter:.3f} ms, "
        f"drift {found.drift:+.1f} ppm"
    )
    return figure
