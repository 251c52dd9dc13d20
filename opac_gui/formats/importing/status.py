"""Whether the words of a status mean that a node or link works."""

import re
from functools import lru_cache
from typing import NamedTuple

from opac_gui.formats.importing.headings import words_of

YES = {
    *("1", "yes", "y", "true", "t", "x", "on", "✓", "✔", "✅"),
    *("oui", "vrai", "ja", "j", "wahr", "si", "sí", "sim", "verdadero", "vero", "waar"),
}
NO = {
    *("0", "no", "n", "false", "f", "off", "✗", "✘", "❌"),
    *("non", "faux", "nein", "falsch", "falso", "não", "nee", "onwaar"),
}
_RUNS = (
    r"up|online|active?|acti[fv]\w*|aktiv|a?live|work(s|ing)?|op[eé]ra[tc]\w+|operable|running"
    r"|f[ou]nc[ct]?ion\w*|funktion\w+|serviceable"
)
_UP = re.compile(
    rf"{_RUNS}|on|ok|okay|good|fine|green|normal|healthy|stable|intact|standing|install(ed)?|built"
    r"|deployed|commissioned|existing|connected|available|reachable|responding|responsive|enabled"
    r"|restored|repaired|fixed|open|usable|production|fib(er|re)|wireless|ghz"
)
_DOWN = re.compile(
    r"down|off|offline|out|outage|oos|dead|dark|red|lost|missing|gone|stolen|closed|bad|hors"
    r"|damage[ds]?|destr\w+|broken|fail\w*|fault\w*|defe[ck]t\w*|collapsed?|fallen|toppled|washed"
    r"|flooded|submerged|burn(t|ed)|loot\w+|vandali\w+|demolished|dismantled|removed|cut|severed"
    r"|wrecked|ruined|smashed|crushed|crashed|inundated|underwater|buried|swept|blown|silent|died"
    r"|blackout|depleted|drained|dismounted|scrapped|timeout|expired|kaput|malfunction\w*"
    r"|disabled|stopped|suspended|shut(down)?|retired|abandoned|cancell?ed|terminated|maintenance"
    r"|plan(ned|ning)|proposed|potential|interested|future|pending|scheduled|construction|hold"
    r"|awaiting|repair|vpn|unpowered|panne|detruite?|endommagee?|fuera|caid[oa]|danad[oa]"
    r"|apagad[oa]|averiad[oa]|zerstort|kaputt|ausgefallen|ausser|geplant"
)
_NEEDED = re.compile(
    r"power(ed)?|signal|service|servicio|betrieb|use|air|reply|response|contact"
    r"|connect(ion|ivity)|comms|coverage|backhaul|uplink|heard|seen"
)
"""What a site that works has or is in: "no power", "out of service", "in use"."""
_NOT = {"no", "not", "non", "never", "without", "pas", "nicht", "kein", "sin", "sem", "nao"}
_PREFIX = re.compile(r"(?:un|in|non|dis|de)(.+)")
_LESSER = re.compile(r"minor|slight\w*|light\w*|degraded|intermittent|limited|unstable|weak|poor")
_FILLER = re.compile(
    r"\d+|is|does|of|in|en|de|and|the|site|node|link|line|order|away|switched|turned|under|longer|yet"
    r"|now|currently|temporarily|permanently|installation|major|(full|total|complete|severe)l?y?"
    r"|(heavi|bad)ly"
)


class Meaning(NamedTuple):
    down: bool | None
    """None if no word of it is known."""
    sure: bool
    """Nothing in it hedges or contradicts."""
    plain: bool = False
    """Every word of it is known, so it is a status wherever it stands."""


@lru_cache(maxsize=4096)
def meaning(status: str) -> Meaning:
    """Of a phrase in small letters, such as "powered off", "not working" or "no damage"."""
    if status in YES or status in NO:
        return Meaning(status in NO, sure=True)
    words = words_of(re.sub("n['’]t\\b", " not", re.sub(r"\bto be \w+", "pending", status)))
    downs, negated, strange, needed = [], False, False, False
    for word in words:
        opposite = (prefixed := _PREFIX.fullmatch(word)) and _polarity(prefixed[1])
        if word in _NOT:
            negated = True
        elif (down := _polarity(word)) is not None or opposite is not None:
            downs.append((not opposite if down is None else down) != negated)
            negated = False
        elif _NEEDED.fullmatch(word):
            downs += [True] if negated else []
            negated, needed = False, True
        elif not _FILLER.fullmatch(word):
            strange = True
    if any(map(_LESSER.fullmatch, words)):
        return Meaning(down=False, sure=False)
    if not downs:
        return Meaning(False, True, True) if needed and not strange else Meaning(None, False)
    if len(set(downs)) > 1:  # "Damaged but working", against "installed, powered off".
        runs = any(re.fullmatch(_RUNS, word) for word in words) and not _NOT & set(words)
        return Meaning(not (runs and {"but", "still", "needs", "with"} & set(words)), sure=False)
    hedged = any(word.startswith(("part", "possibl", "probabl", "moderate")) for word in words)
    clear = not (strange or negated)
    return Meaning(downs[0], sure=not hedged and (downs[0] or clear), plain=clear)


def _polarity(word: str) -> bool | None:
    return True if _DOWN.fullmatch(word) else False if _UP.fullmatch(word) else None
