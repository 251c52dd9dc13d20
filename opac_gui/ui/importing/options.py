"""The choices about an import as a whole. The rare ones stay folded away."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QGridLayout, QLabel, QSpinBox, QWidget

from opac_gui.formats.importing.choices import Choices
from opac_gui.formats.importing.readers.text import ENCODINGS
from opac_gui.formats.importing.tables import DEGREES, PLANE
from opac_gui.ui.forms.editors import Choice
from opac_gui.ui.widgets import column, fold_button, row

_AUTOMATIC = "Automatic"
_SYSTEMS = {_AUTOMATIC: None, "Latitude and longitude": DEGREES, "Metres on a plane": PLANE}
_SYSTEMS |= {"Degrees × 10,000,000": "e7", "Degrees × 1,000,000": "e6"}
_MARKS = {None: _AUTOMATIC, ".": "Point: 1,234.5", ",": "Comma: 1.234,5"}


class ImportOptions(QWidget):
    changed = Signal()
    encoding_changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.zones = QCheckBox("Take outlines and circles as no-fly &zones")
        self.zones.setChecked(True)
        self.more = fold_button("&More options")
        self.system = Choice("Coordinate system", {name: name for name in _SYSTEMS})
        self.system.setEditable(True)
        self.decimal = Choice("Decimal mark", _MARKS)
        self.text_encoding = Choice("Text encoding", {None: _AUTOMATIC} | ENCODINGS)
        self.snap = QSpinBox(suffix=" m", minimum=-1, maximum=100_000)
        self.snap.setSpecialValueText(_AUTOMATIC)
        self.snap.setKeyboardTracking(False)
        self.snap.setValue(-1)
        self._folded = QWidget()
        self._lay_out()
        self._folded.hide()
        self.zones.hide()

        self.more.toggled.connect(self._folded.setVisible)
        self.text_encoding.activated.connect(self.encoding_changed)
        for signal in (
            self.zones.toggled,
            self.system.currentIndexChanged,
            self.decimal.activated,
            self.snap.valueChanged,
        ):
            signal.connect(self.changed)
        if typed := self.system.lineEdit():
            typed.editingFinished.connect(self._system_typed)
        self._system_used = _AUTOMATIC

    def _lay_out(self) -> None:
        grid = QGridLayout(self._folded)
        grid.setContentsMargins(0, 0, 0, 0)
        fields = {
            "Positions (or type EPSG:…)": self.system,
            "Snap line ends within": self.snap,
            "Decimal mark": self.decimal,
            "Text encoding": self.text_encoding,
        }
        for place, (label, field) in enumerate(fields.items()):
            grid.addWidget(QLabel(label), 0, place)
            grid.addWidget(field, 1, place)
            grid.setColumnStretch(place, 1)
        self.setLayout(column(row(self.more, self.zones, None), self._folded))

    def _system_typed(self) -> None:
        if self.system.currentText() != self._system_used:
            self.changed.emit()

    def take(self, answer: Choices) -> None:
        """Set what an answer to a question settles, in view, so that it can be changed again."""
        if answer.system:
            names = {system: name for name, system in _SYSTEMS.items()}
            self.system.setCurrentText(names.get(answer.system, answer.system))
        if answer.decimal:
            self.decimal.setCurrentIndex(self.decimal.findData(answer.decimal))
        if answer.system or answer.decimal:
            self.more.setChecked(True)

    def choices(self) -> Choices:
        self._system_used = text = self.system.currentText()
        return Choices(
            zones=self.zones.isChecked(),
            snap_metres=self.snap.value() if self.snap.value() >= 0 else None,
            system=_SYSTEMS.get(text, text.strip() or None),
            decimal=self.decimal.currentData(),
        )
