"""What the commands print. Users' text is never read as markup."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from types import TracebackType
from typing import Self

from rich import progress as bars
from rich.cells import cell_len, set_cell_size
from rich.console import Console


def print_table(columns: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    lines = [list(columns), *([str(cell) for cell in row] for row in rows)]
    widths = [max(map(cell_len, cells)) for cells in zip(*lines, strict=True)]
    for cells in lines:
        print("  ".join(map(set_cell_size, cells, widths)).rstrip())


class Terminal:
    """Lines of text above one progress bar. In a log, each task is one line and there is no bar."""

    def __init__(self) -> None:
        self._console = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
        self._bars = bars.Progress(
            bars.TextColumn("{task.description}", markup=False),
            bars.BarColumn(),
            bars.TaskProgressColumn(),
            bars.TimeRemainingColumn(),
            console=self._console,
            transient=True,
            disable=not self._console.is_terminal,
            refresh_per_second=4,
        )
        self._task: tuple[str, bars.TaskID] | None = None

    def __enter__(self) -> Self:
        self._bars.start()
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        if not self._bars.disable:
            self._bars.stop()

    @contextmanager
    def without_bar(self) -> Iterator[None]:
        """For a question, which the bar would draw over."""
        self.__exit__(None, None, None)
        yield
        self.__enter__()

    def note(self, text: str, style: str | None = None) -> None:
        self._console.print(text, style=style)

    def progress(self, task: str, done: float, total: float) -> None:
        if self._task is None or self._task[0] != task:
            if self._task:
                self._bars.remove_task(self._task[1])
            self._task = task, self._bars.add_task(task)
            if self._bars.disable:
                self.note(f"{task} ...")
        self._bars.update(self._task[1], completed=done, total=total)


def print_tables(tables: Sequence[tuple[str, Sequence[str], Sequence[Sequence[object]]]]) -> None:
    for title, columns, rows in tables:
        print(title)
        print_table(columns, rows)
        print()
