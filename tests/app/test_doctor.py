import getpass
import os
import platform
from pathlib import Path

import numpy as np
import pytest

from aadlab import __version__
from aadlab.app import doctor

from support import aadlab
from tiny_studies import simulate_as, tiny_study


@pytest.mark.slow
def test_it_names_versions_and_nobody(tmp_path, monkeypatch):
    monkeypatch.chdir(study := tiny_study(tmp_path / "secret-study", 1))
    simulate_as(study, "Hidden07")
    said = aadlab("doctor").out
    assert f"aadlab: {__version__}" in said and f"numpy {np.__version__}" in said
    assert "Sound cards" in said and "does not work" not in said
    own = ["Hidden07", "secret-study", str(Path.home()), getpass.getuser(), platform.node()]
    assert not [name for name in own if name.lower() in said.lower().split()]
    assert "Hidden07" not in said and "LSL streams" not in said


def test_a_library_that_is_broken_crashes_or_hangs_is_reported(tmp_path, monkeypatch):
    (tmp_path / "soundfile.py").write_text(f"raise OSError({str(Path.home() / 'lib.so')!r})")
    paths = filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")])
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(paths))
    probes = {"libsndfile": doctor.PROBES["libsndfile"], "Driver": "import os; os._exit(7)"}
    monkeypatch.setattr(doctor, "PROBES", probes)
    said = aadlab("doctor").out
    assert f"libsndfile: does not work (OSError: HOME{os.sep}lib.so)" in said
    assert "Driver: does not work (exit status 7)" in said
    monkeypatch.setattr(doctor, "PROBES", {"Driver": "import time; time.sleep(600)"})
    monkeypatch.setattr(doctor, "PATIENCE", 0.5)
    assert "Driver: no answer in 0.5 s" in aadlab("doctor").out
