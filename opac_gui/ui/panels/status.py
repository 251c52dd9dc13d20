"""The bottom line: the drawer's tabs, a hint for the tool, and the position under the pointer."""

from PySide6.QtWidgets import QStatusBar, QWidget

from opac_gui.ui.widgets import OneLine, delayed, label, set_tone

_NEWS_MS = 6000


class StatusBar(QStatusBar):
    def __init__(self, tabs: QWidget) -> None:
        super().__init__(sizeGripEnabled=False)
        self.line, self.position = OneLine(tone="muted"), label(tone="muted", wrap=False)
        self.setContentsMargins(0, 0, 10, 0)
        self._hint = ""
        self._news = delayed(self, _NEWS_MS, lambda: self.set_hint(self._hint))
        self.addPermanentWidget(tabs)
        self.addPermanentWidget(self.line, 1)
        self.addPermanentWidget(self.position)

    def set_hint(self, hint: str) -> None:
        self._hint = hint
        if not self._news.isActive():
            self._show(hint, "muted")

    def tell(self, news: str) -> None:
        self._news.start()
        self._show(news, "good")

    def _show(self, text: str, tone: str) -> None:
        self.line.setText(text)
        set_tone(self.line, tone)
