"""Change the settings for a trial table or a BIDS data set, which have no study to keep them."""

from pathlib import Path

from PyQt6.QtWidgets import QDialog, QWidget

from ....protocols.analysis_settings import TableAnalysis
from ....protocols.explanations import table
from ....protocols.files.disk import new_file
from ....protocols.settings import Settings
from ..settings_form import SettingsForm
from ..widgets import button, column, row


class TableSettings(Settings):
    analysis: TableAnalysis = table(TableAnalysis(), "How the recordings are analysed.")


def settings_file(recordings: Path) -> Path:
    """Beside a table, and where BIDS allows it."""
    return (recordings / "code" if recordings.is_dir() else recordings.parent) / "analysis.toml"


class TableSettingsDialog(QDialog):
    def __init__(self, parent: QWidget, path: Path) -> None:
        """The file is made if it is not there."""
        if not path.exists():
            path.parent.mkdir(exist_ok=True)
            with new_file(path) as made:
                made.write_bytes(b"[analysis]\n")
        super().__init__(parent)
        self.setWindowTitle("Settings of the analysis")
        self.form = SettingsForm(lambda _: None)
        self.form.load(path, TableSettings)
        self.setLayout(column(self.form, row(None, button("Close", self.accept)), grow=[1]))
        self.resize(980, 640)
