"""Data to try the Python interface on, before there is a recording of your own."""

import atexit
import shutil
import tempfile
from functools import cache
from pathlib import Path

from .app.demo_study import DEFAULT_PROTOCOL, create_demo_study
from .paradigm.sessions import Watcher, open_for_simulation, run_virtual, simulated_listener
from .protocols.errors import no_progress
from .protocols.study import STUDY_FILE, load_study
from .protocols.study.editing import save_settings

__all__ = ["simulated_session"]

SEED = 1


@cache
def simulated_session(protocol: str = DEFAULT_PROTOCOL) -> Path:
    """A simulated listener's session of the demo's study, which takes some seconds to make.

    The listener's response is far stronger than a person's, so its accuracy says nothing about
    people. The session lies in a temporary study, which is removed when Python ends.

    Parameters
    ----------
    protocol : str
        A paradigm's name, or its Python file.

    Returns
    -------
    Path
        The session's folder. A second call returns the same one.

    Examples
    --------
    >>> simulated_session().name
    'ses-01'
    """
    parent = Path(tempfile.mkdtemp(prefix="aadlab-"))
    atexit.register(shutil.rmtree, parent, ignore_errors=True)
    folder = parent / "example"
    create_demo_study(folder, protocol)
    save_settings(folder / STUDY_FILE, {("seed",): SEED}, type(load_study(folder).settings))
    study, booth = open_for_simulation(folder, no_progress)
    listener = simulated_listener(booth, SEED, "sim01")
    return run_virtual(study, booth, "sim01", listener, Watcher()).session.folder
