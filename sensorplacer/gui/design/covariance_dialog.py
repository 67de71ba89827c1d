"""The current layout, scored under a full noise covariance."""

from pathlib import Path

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QWidget

from sensorplacer.formats.covariance import read_covariance
from sensorplacer.gui.design.panes.source_pane import precision_table
from sensorplacer.gui.state.document import Document
from sensorplacer.gui.widgets.basics import PlainLabel, column
from sensorplacer.gui.widgets.table import Table
from sensorplacer.model.diagnosability import assess_diagnosability
from sensorplacer.model.evaluation import evaluate
from sensorplacer.model.wording import headline
from sensorplacer.project.readings import list_readings


class CovarianceDialog(QDialog):
    def __init__(self, document: Document, path: Path, parent: QWidget) -> None:
        """Raises InputError if the table does not fit the layout."""
        project = document.project
        covariance = read_covariance(path, list_readings(project))
        scores, usual = evaluate(project, covariance=covariance), evaluate(project)
        found = assess_diagnosability(project, covariance)
        super().__init__(parent)
        self.setWindowTitle(f"Scored with {path.name}")
        self.figures = PlainLabel(
            f"S_m {scores.s_m:.4g} and S_v {scores.s_v:.4g}, against {usual.s_m:.4g} and {usual.s_v:.4g} "
            "with the project's own noise. The project is unchanged."
        )
        table, buttons = Table(), QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        table.fill(*precision_table(found, document.unit))
        buttons.rejected.connect(self.reject)
        lead = PlainLabel(headline(found, document.unit.brief), bold=True)
        column(lead, self.figures, table, buttons, parent=self, margin=12)
        self.resize(480, 460)
