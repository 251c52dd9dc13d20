"""Apostrophes that stop a spreadsheet from running or rewriting text, and their removal."""

import re

# Where commas do not separate cells, a cell may also start after a semicolon, tab or line break.
_BREAK = r"[;\t\r\n]"
_FORMULA_AFTER_BREAK = re.compile(rf"({_BREAK})(?=[ \"]*[=+\-@'＝＋－＠])")
_GUARD = re.compile(rf"(^|{_BREAK})'")
_REWRITTEN = re.compile(
    r"[\s\"=+\-@'＝＋－＠.,#$(]|\Z|(?:true|false)\Z|(?![1-9][0-9]{0,10}\Z|0\Z)\d"
    r"|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[ /-]?\d",
    re.IGNORECASE,
)


def guarded(text: str) -> str:
    """Text that is no formula, and does not turn into a number or date as 007 and 1-2 would."""
    safe = _FORMULA_AFTER_BREAK.sub(r"\1'", text)
    return f"'{safe}" if _REWRITTEN.match(text) or text[-1].isspace() else safe


def unguarded(cell: str) -> str:
    text = cell if cell.startswith("'") else cell.strip()
    return _GUARD.sub(r"\1", text) if "'" in text else text
