"""The choices about an import as a whole. The rare ones stay folded away."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QSpinBox,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from opac_gui.formats.importing.choices import Choices
from opac_gui.formats.importing.readers.text import ENCODINGS
from opac_gui.formats.importing.tables import DEGREES, PLANE
from opac_gui.ui.importing.column_chooser import narrow_combo

_AUTOMATIC = "Automatic"
_SYSTEMS = {_AUTOMATIC: None, "Latitude and longitude": DEGREES, "Metres on a plane": PLANE}
_MARKS = {_AUTOMATIC: None, "Point: 1,234.5": ".", "Comma: 1.234,5": ","}


class ImportOptions(QWidget):
    changed = Signal()
    encoding_changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.zones = QCheckBox("Take polygons as no-fly &zones")
        self.zones.setChecked(True)
        self.more = QToolButton(autoRaise=True)
        self.more.setText("&More options")
        self.more.setCheckable(True)
        self.more.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.system = narrow_combo("Coordinate system")
        self.system.setEditable(True)
        self.system.addItems(list(_SYSTEMS))
        self.decimal = narrow_combo("Decimal mark")
        for label, mark in _MARKS.items():
            self.decimal.addItem(label, mark)
        self.text_encoding = narrow_combo("Text encoding")
        for code, label in ((None, _AUTOMATIC), *ENCODINGS.items()):
            self.text_encoding.addItem(label, code)
        self.snap = QSpinBox(suffix=" m", maximum=100_000)
        self.snap.setKeyboardTracking(False)
        self.snap.setValue(round(Choices.snap_metres))
        self._folded = QWidget()
        self._lay_out()
        self._unfold(False)
        self.offer_zones(False)

        self.more.toggled.connect(self._unfold)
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
        for column, (label, field) in enumerate(fields.items()):
            grid.addWidget(QLabel(label), 0, column)
            grid.addWidget(field, 1, column)
            grid.setColumnStretch(column, 1)
        line, whole = QHBoxLayout(), QVBoxLayout(self)
        line.addWidget(self.more)
        line.addWidget(self.zones)
        line.addStretch()
        whole.setContentsMargins(0, 0, 0, 0)
        whole.addLayout(line)
        whole.addWidget(self._folded)

    def _unfold(self, shown: bool) -> None:
        self.more.setArrowType(Qt.ArrowType.DownArrow if shown else Qt.ArrowType.RightArrow)
        self._folded.setVisible(shown)

    def _system_typed(self) -> None:
        if self.system.currentText() != self._system_used:
            self.changed.emit()

    def offer_zones(self, offered: bool) -> None:
        self.zones.setVisible(offered)

    @property
    def encoding(self) -> str | None:
        code: str | None = self.text_encoding.currentData()
        return code

    def choices(self) -> Choices:
        self._system_used = text = self.system.currentText()
        return Choices(
            zones=self.zones.isChecked(),
            snap_metres=self.snap.value(),
            system=_SYSTEMS.get(text, text.strip() or None),
            decimal=self.decimal.currentData(),
        )
