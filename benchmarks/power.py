"""What `aadlab power` foresees from a quarter of real listeners' sessions, beside the whole."""

import sys

from measure import ROOT

sys.path.append(str(ROOT / "tests"))
from two_talkers import foreseen, parts_and_whole

for model in ("ridge", "cnn"):
    curves, sizes = foreseen(*parts_and_whole(model))
    errors, ratios = (
        100 * abs(curves["predicted"] - curves["whole"]),
        sizes["people"] / sizes["whole"],
    )
    held = [f"{x['whole'].between(x['low'], x['high']).sum()} of {len(x)}" for x in (curves, sizes)]
    print(f"{model}: off by {errors.mean():.1f} points, and at most by {errors.max():.1f}.")
    print(f"  People: {ratios.median():.2f} times, from {ratios.min():.2f} to {ratios.max():.2f}.")
    print(f"  The intervals hold {held[0]} accuracies, and {held[1]} numbers of people.")
