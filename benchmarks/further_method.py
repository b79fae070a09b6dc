"""What the method "best" adds to the default, beside what it takes alone.

Each run has a new process and an empty cache, and decodes a full-length restaurant session.
"""

import tempfile
from functools import partial
from pathlib import Path

from whole_session import ours, simulate_one

from measure import with_peak_memory

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        simulate_one("restaurant", Path(folder))
        default, both, alone = (
            with_peak_memory(partial(ours, Path(folder), methods))[0]
            for methods in (["default"], ["default", "best"], ["best"])
        )
    print(f"The default takes {default:.1f} s, and with best {both:.1f} s.")
    added = both - default
    print(f"So best adds {added:.1f} s, which is {added / alone:.2f} of its {alone:.1f} s alone.")
