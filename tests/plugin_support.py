"""The manual's plug-ins, and packages that look installed."""

import soundfile

from manual_reader import saved_as
from media import babble
from support import ROOT, aadlab
from tiny_studies import NOT_LIVE, SMALL_BOOTH, change

# As the tutorial of 0.3.0 printed it. Labs have copied it, so it has to keep working.
EAR_SWAP = (ROOT / "tests/stored/format-1-0.2.0-plug-in/ear_swap.py").read_text(encoding="utf-8")
LAGGED_RIDGE = saved_as("docs/tutorials/new-decoder.md", "my_decoder.py")
# It leaves a file beside itself whenever it is run.
TELLING_EAR_SWAP = EAR_SWAP + '\nopen(__file__ + ".ran", "w").close()\n'


def swap_study(folder, source=EAR_SWAP, protocol=None):
    """Three trials of 6 s, in which the attended ear changes halfway."""
    if protocol is None:
        protocol = folder.with_name("ear_swap.py")
        protocol.write_text(source, encoding="utf-8")
    aadlab("init", folder, "--protocol", protocol)
    for seed, ear in enumerate(("left", "right")):
        soundfile.write(folder / "materials" / f"{ear}.wav", babble(6, seed=seed), 16_000)
    quick = {"seed": 1, "n_trials": 3, "duration": 6, "interval": 3, "analysis.window": 1}
    change(folder / "study.toml", quick | NOT_LIVE | {"analysis.windows": [1]})
    booth = {"simulation.strength": 30, "sound.sample_rate": 8000}
    change(folder / "booth.toml", SMALL_BOOTH | booth)
    return folder


def install(site, package, modules, entry_points):
    """As pip leaves it. `site` has yet to be put on the path."""
    (site / package).mkdir(parents=True)
    for name, source in ({"__init__": ""} | modules).items():
        (site / package / f"{name}.py").write_text(source, encoding="utf-8")
    (info := site / f"{package}-1.0.dist-info").mkdir()
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(entry_points)


def line_of(source, text):
    return source[: source.index(text)].count("\n") + 1
