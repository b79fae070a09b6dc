"""A form for any settings file, made from its model. Each change is saved."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QCheckBox, QGridLayout, QLineEdit, QWidget

from ...protocols.errors import UserError
from ...protocols.settings import Settings, is_table, names_files
from ...protocols.study.editing import Keys, Setting, list_settings, save_settings
from .widgets import Choice, Label, Signal, button, column, holding, row, scrolling

HIDDEN = ("protocol", "calibration", "checked", "text")

Options = Callable[[Setting], Sequence[Any] | None]
"""What a setting may be picked from, if the model does not know."""


class SettingsForm(QWidget):
    saved = Signal()

    def __init__(self, options: Options, hidden: Sequence[str] = HIDDEN) -> None:
        super().__init__()
        self._options, self._hidden = options, hidden
        self._unsaved: dict[Keys, Any] = {}
        self.editors: dict[Keys, QWidget] = {}
        self.status = Label()
        self._area = scrolling()
        self.setLayout(column(self._area, self.status, grow=[1]))

    def load(self, path: Path, model: type[Settings]) -> None:
        self._path, self._model = path, model
        self._unsaved.clear()
        self.editors.clear()
        self.status.say(f"Changes are saved at once, in {path.name}.", "muted")
        try:
            settings = [x for x in list_settings(path, model) if x.keys[0] not in self._hidden]
        except UserError as error:
            self.status.complain(str(error))
            settings = []
        tables = [list(group) for _, group in groupby(settings, lambda each: each.keys[:-1])]
        # The materials first, and their lists right under the buttons that add to them.
        tables.sort(key=lambda t: -len(t[0].keys) * names_files(t[0].field))
        grid = QGridLayout()
        grid.setColumnMinimumWidth(1, 330)
        grid.setColumnStretch(2, 1)
        grid.setHorizontalSpacing(12)
        for name, entry in _lists_of_tables(model).items():
            if name not in self._hidden:
                grid.addLayout(self._adder(name, entry), grid.rowCount(), 0, 1, 2)
        for table in tables:
            self._add_table(grid, table)
        scrolled = self._area.verticalScrollBar()
        position = scrolled.value() if scrolled else 0
        self._area.setWidget(holding(column(grid, None), 4))
        if scrolled:
            QTimer.singleShot(0, lambda: scrolled.setValue(position))

    def clear(self, reason: str) -> None:
        self.editors.clear()
        self._area.setWidget(QWidget())
        self.status.say(reason, "muted")

    def change(self, changes: Mapping[Keys, Any]) -> bool:
        """A change that is wrong as it stands waits for the one that makes it right."""
        self._unsaved |= changes
        try:
            save_settings(self._path, self._unsaved, self._model)
        except (UserError, OSError) as error:
            self.status.complain(f"Not saved. {error}")
            return False
        self._unsaved.clear()
        self.status.say(f"Saved in {self._path.name}.", "good")
        self.saved.emit()
        return True

    def _add_table(self, grid: QGridLayout, table: list[Setting]) -> None:
        keys = table[0].keys[:-1]
        title = Label(": ".join(keys).replace("_", " ").capitalize() or "General", size=1.1)
        title.setContentsMargins(0, 10, 0, 0)
        grid.addWidget(title, grid.rowCount(), 0, 1, 2)
        if len(keys) == 2:
            remove = button("Remove", partial(self._restructure, {keys: None}))
            grid.addLayout(row(remove, None), grid.rowCount() - 1, 2)
        for setting in table:
            at = grid.rowCount()
            editor = self.editors[setting.keys] = self._editor(setting)
            grid.addWidget(Label(setting.keys[-1].replace("_", " "), wrap=False), at, 0)
            grid.addWidget(editor, at, 1)
            grid.addWidget(Label(setting.explanation, "muted"), at, 2)

    def _adder(self, table: str, entry: type[Settings]) -> Any:
        """A new entry gets its first setting: a file of its name, or else the default."""
        first, field = next(iter(entry.model_fields.items()))
        name = QLineEdit()
        name.setPlaceholderText("a short name")
        self.editors[table,] = name

        def add() -> None:
            key = re.sub(r"[^a-z0-9]+", "-", name.text().lower()).strip("-")
            if not key or (table, key, first) in self.editors:
                self.status.complain("Type a new name first, in plain letters and digits.")
            else:
                value = f"materials/{key}.wav" if names_files(field) else field.default
                self._restructure({(table, key, first): value})

        name.returnPressed.connect(add)
        return row(name, button(f"Add to {table}", add), grow=[1, 1])

    def _restructure(self, changes: Mapping[Keys, Any]) -> None:
        self._unsaved.clear()
        if self.change(changes):
            QTimer.singleShot(0, lambda: self.load(self._path, self._model))

    def _editor(self, setting: Setting) -> QWidget:
        keys, kind, value = setting.keys, setting.field.annotation, setting.value
        if kind is bool:
            box = QCheckBox()
            box.setChecked(value is True)
            box.toggled.connect(lambda on: self.change({keys: on}))
            return box
        options = get_args(kind) if get_origin(kind) is Literal else self._options(setting)
        if options is None:
            edit = QLineEdit(
                "; ".join(map(_shown, value)) if isinstance(value, list | tuple) else _shown(value)
            )
            edit.editingFinished.connect(
                lambda: edit.isModified() and self.change({keys: _parsed(edit.text(), kind)})
            )
            return edit
        if get_origin(kind) is not tuple:
            picker = _picker(options, value)
            picker.activated.connect(lambda: self.change({keys: picker.currentData()}))
            return picker
        chosen = [value] if isinstance(value, str) else list(value)
        most = next(
            (x.max_length for x in setting.field.metadata if hasattr(x, "max_length")), None
        )
        pickers = [_picker(["", *options], each) for each in [*chosen, "", ""][:most]]
        for picker in pickers:
            picker.activated.connect(
                lambda: self.change({keys: [p.currentData() for p in pickers if p.currentData()]})
            )
        return holding(column(*pickers))


def _lists_of_tables(model: type[Settings]) -> dict[str, type[Settings]]:
    """Those to which entries can be added, such as stories or groups, each with their model."""
    found = {}
    for name, field in model.model_fields.items():
        entry = (*get_args(field.annotation), None, None)[1]
        if get_origin(field.annotation) is dict and is_table(entry):
            first, *others = entry.model_fields.values()
            if names_files(first) or not any(each.is_required() for each in (first, *others)):
                found[name] = entry
    return found


def _picker(options: Sequence[Any], value: Any) -> Choice:
    picker = Choice()
    for option in dict.fromkeys(options):
        picker.addItem(str(option) or "(none)", option)
    if value not in options:
        picker.addItem(f"{value} (not found)" if value != "" else "(none)", value)
    picker.setCurrentIndex(picker.findData(value))
    return picker


def _shown(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _parsed(text: str, kind: Any) -> Any:
    if kind is str:
        return text
    if get_origin(kind) is tuple:
        items = [item.strip() for item in re.split(r";|,\s", text.strip("[] ")) if item.strip()]
        return [_parsed(item, get_args(kind)[0]) for item in items]
    if re.fullmatch(r"\s*[-+]?\d+\s*", text):
        return int(text)
    return float(text.replace(",", ".")) if re.fullmatch(r"\s*[-+]?\d*[.,]\d+\s*", text) else text
