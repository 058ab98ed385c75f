"""Words for failure and for all being well, in the languages that lab sheets are kept in.

They can only raise a doubt or lay one to rest. None of them decides a unit's status.
"""

import re
import unicodedata

from .values import STATUS_WORDS, Outcome, code_of, is_missing


def folded(text: str) -> str:
    """In lower case, and without the accents of Latin and Cyrillic letters."""
    if text.isascii():
        return text.lower()
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.casefold()))
    return unicodedata.normalize("NFC", bare)


def word_set(words: str) -> frozenset[str]:
    return frozenset(folded(words).split())


_FAILURE = re.compile(
    r"(?<![a-z])(?:fail|reject|defect|fault|dead\b|died\b|death|broke|break(?:s|age|down)?\b(?!-in)|crack|fractur|ruptur"
    r"|burnt|burned|burn-?out|blown|blew|melted|seiz|shorted|short[- ]circuit|open[- ]circuit|leak(?:s|ed|ing)?\b"
    r"|scrap(?:ped)?\b|malfunction|inoperative|no (?:output|function|light|response)|stopped working"
    r"|went (?:dark|open)|not (?:ok|working|functional|pass)|did ?n.t (?:pass|survive)|did not (?:pass|survive)"
    r"|non-?(?:functional|conform)|out of (?:spec|tol|limit)|oos\b|nok\b|ng\b|n\.? ?i\.? ?o\b|replaced\b|swapped\b"
    r"|doa\b|untested|not (?:tested|run)\b"
    r"|no good|(?:did ?n.t|did not|does ?n.t|does not|won.t) (?:start|work|light|turn|respond|boot)"
    r"|ausgef(?:all)|defekt|kaputt|durchge(?:brannt|fallen)|nicht (?:bestanden|ok|i)|undicht|kurzschluss|gerissen|riss"
    r"|panne|defaill|defaut|echec|echou|casse|hs\b|hors service|fissur|rebut|fall[oa](?:s|d[oa]s?)?\b|averi"
    r"|rechaz|rot[oa]\b|rotura|guast|rott[oau]|fallit|scart[oi]|falh|quebr|reprov"
    r"|uitval|kapot|gefaald|awari|uszkodz|poruch|trasig|ariza)"
    r"|ausf[a]ll|ausschuss|bruch\b|gebrochen|fehler|отказ|сбои|брак|неисправ|故障|不良|不合格|失效|破損|断線|损坏|고장|불량"
)
_BARE_FAILURE = re.compile(r"(?m)^(?:open|short|bad|ko)$")
_NO_FAILURE = re.compile(
    r"\b(?:no|not|non|never|without|zero|0|none|kein\w*|ohne|nicht|sans|aucune?|pas de"
    r"|sin|senza|nessun\w*|sem|geen|нет|без)"
    r"[ -](?!ok|good|tested|run\b|start|turn|boot|work|func|pass|surv|conf|output|light|resp|bestanden|i\.? ?o)\w+"
    r"(?: (?!but|then|and|aber|dann|mais|pero)\w+){0,2}"
    r"|\w+[- ]?(?:free|frei)\b|unfailed|failure analysis not"
    r"|\w+ (?:test|check) (?:ok|pass\w*)|\b\w+: ?(?:none|no|0)\b(?! [a-z])|[无無]\w+|\w+なし"
    # The rig's mishaps are not the unit's.
    r"|(?:power|mains|chamber|oven|rig|fixture|logger|tester|thermocouple|label|cable|fuse|strom|netz) ?"
    r"(?:fail|fault|broke|replaced|swapped|ausfall)\w*"
)
_ROUTINE = re.compile(
    r"\b(?:moved|photo|inspect|measur|check|read|restart|resum|clean|paus|interrupt|outage|power|calibr|re-?seat|reset"
    r"|(?:burn|break|run)-in|ok\b|pass|complet|surviv|good|fine|gemessen|messung|gepruft|umgesetzt|unterbr|mesur|medi)"
)
_ALL_WELL = frozenset(
    {word for word, outcome in STATUS_WORDS.items() if outcome is Outcome.SURVIVED and len(word) > 1}
    | word_set("nil nothing good fine normal intact io i.o gut bestanden intakt keine kein ras bon conforme bueno")
    | word_set("bien aprobado aprovado buono goed годен 合格 正常 良 なし 无 ✓ ✔")
)


def speaks_of_failure(text: str) -> bool:
    """True for 'cracked at 300 h', and false for 'no cracks'."""
    text = folded(text).replace("_", " ")
    if _BARE_FAILURE.search(text):
        return True
    return bool(_FAILURE.search(text) and _FAILURE.search(_NO_FAILURE.sub(" ", text)))


def may_speak_of_failure(texts: str) -> bool:
    """A quick look at many cells at once, one to a line."""
    texts = folded(texts).replace("_", " ")
    return bool(_FAILURE.search(texts) or _BARE_FAILURE.search(texts))


def is_routine(note: str) -> bool:
    """Whether a note tells of the ordinary course of a test."""
    text = folded(note)
    return bool(_ROUTINE.search(text) or _NO_FAILURE.search(text))


def says_all_is_well(cell: str) -> bool:
    text = folded(cell)
    if code_of(text) in _ALL_WELL or (bool(cell) and is_missing(cell)):
        return True
    return _NO_FAILURE.match(text) is not None and not speaks_of_failure(cell)
