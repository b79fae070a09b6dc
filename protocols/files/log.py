"""Write what aadlab logs to a file, which names nobody, so a lab can send it with a bug report."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .privacy import without_ids, without_own_folders

LINE = "%(asctime)s %(levelname)s %(name)s: %(message)s"


class LogFile(logging.Handler):
    """Keeps its lines until it has a `path`, since a session's folder is made after its checks.

    The file is open only while a line is written, so several processes can add to it.
    """

    def __init__(self, path: Path | None) -> None:
        super().__init__()
        self.setFormatter(logging.Formatter(LINE))
        self.path = path
        self.waiting: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.waiting.append(without_ids(without_own_folders(self.format(record))) + "\n")
        if self.path:
            # A full disk must not stop a session here. The journal reports it.
            with suppress(OSError), self.path.open("a", -1, "utf-8", "backslashreplace") as file:
                file.writelines(self.waiting)
            self.waiting.clear()


@contextmanager
def logging_to(path: Path | None, level: int = logging.INFO) -> Iterator[LogFile]:
    logger, file = logging.getLogger("aadlab"), LogFile(path)
    earlier_level = logger.level
    file.setLevel(level)
    logger.setLevel(min(level, logger.getEffectiveLevel()))
    logger.addHandler(file)
    try:
        yield file
    finally:
        logger.removeHandler(file)
        logger.setLevel(earlier_level)
