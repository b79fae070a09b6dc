"""``python -m aadlab`` is the ``aadlab`` command."""

import os
import sys

if __name__ == "__main__":
    # Python looks in the current folder first, which may be a study from someone else.
    if not sys.flags.safe_path and sys.path[0] == os.getcwd():  # noqa: PTH109
        del sys.path[0]

    from .app.cli import main

    main()
