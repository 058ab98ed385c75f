"""What a line above or below the table states about the test."""

import re
from dataclasses import dataclass
from typing import Literal

from ..cells.headers import parse_header, words_of
from ..cells.time_units import TimeUnit, known_unit, unit_among
from ..cells.values import Row, filled
from ..cells.vocabulary import folded, speaks_of_failure, word_set

Subject = Literal["units", "quantity", "stop", "failures"]

_THINGS = r"(?:units|samples|specimens|devices|parts|pieces|items|duts|pcs)"
_HOW_MANY = r"(?:total )?(?:(?:number|no\.?|qty|quantity|#) (?:of )?)?"
_LABELS: dict[Subject, str] = {
    "units": rf"{_HOW_MANY}(?:test )?{_THINGS}(?: (?:on|under|in) test| tested)?|sample (?:size|qty|quantity)|n|ss"
    r"|(?:qty|quantity|number|total) (?:tested|on test)|tested|(?:anzahl (?:der )?)?(?:pruflinge|proben|muster)"
    r"|stichproben?(?:umfang|grosse)?|taille de l.echantillon|nombre d.echantillons|nombre de pieces"
    r"|tamano de (?:la )?muestra",
    "quantity": r"qty|quantity|anzahl|stuckzahl|menge|quantite|cantidad",
    "stop": r"(?:test(?:ing)? )?(?:was )?(?:stopped|terminated|ended|aborted|halted|suspended|truncated|ran|run for)"
    r"(?: early)?(?: at| after| for)?|(?:total |actual )?test (?:time|duration|length|hours|end)|duration(?: of test)?"
    r"|(?:stop|end) time|end of test|hours (?:on test|run|completed)|(?:elapsed|run) time"
    r"|(?:pruf|test|versuchs)(?:dauer|zeit)|(?:abbruch|abgebrochen|beendet) (?:bei|nach)"
    r"|duree(?: d.essai| de l.essai| du test)?|duracion(?: del ensayo)?",
    "failures": rf"{_HOW_MANY}(?:{_THINGS} )?(?:failures|failed|fails|rejects|rejected|defects)"
    rf"(?: {_THINGS}| found| observed)?|(?:anzahl )?ausfalle|ausgefallen|defaillances|fall[oa]s",
}
# A number that goes on as a date, a time of day or a percentage states none of these.
_NUMBER = r"(?P<number>\d{1,3}(?:[,. ]\d{3})+|\d{1,12}(?:[.,]\d+)?)(?![\d%]|[-/:.,]\d| %)"
_LABELLED = {
    subject: re.compile(
        rf"(?:^|[,;.:|(\t]|- )[#/* ]*(?:{label})(?: ?[(\[](?P<bracket>\w+)[)\]])?"
        rf"[ :=,;\t]+{_NUMBER}[ \t]?(?P<unit>[a-z]*)"
    )
    for subject, label in _LABELS.items()
}
_IN_PROSE: dict[Subject, re.Pattern[str]] = {
    "units": re.compile(rf"(?<![\w.,]){_NUMBER} {_THINGS} (?:were )?(?:put )?(?:on test|tested|under test)"),
    "quantity": re.compile(rf"(?:^|[,;(\t]|- ) ?{_NUMBER} {_THINGS}(?:$|[,;)\t]| -)"),
    "stop": re.compile(rf"\b(?:stopped|terminated|aborted|halted) (?:early )?(?:at|after) {_NUMBER} ?(?P<unit>[a-z]*)"),
    "failures": re.compile(
        rf"(?:^|[,;:(#] ?){_NUMBER} (?:of (?:the )?\d+ )?(?:{_THINGS} )?(?:failed|failures|rejects|ausfalle)\b"
    ),
}
_HAPPENED = re.compile(
    r"\b(?:failed|died|broke|cracked|burnt|shorted|ausgefallen|failure (?:at|after|of|on)"
    r"|(?:was|were|found) (?:dead|defective|faulty|broken|open|short))\b"
)
_RULE_OR_LEGEND = re.compile(r"=|\b(?:if|when|means|allowed|permitted|accept\w*|criteri\w+|considered|defin\w+|wenn)\b")
_STATED_UNIT = re.compile(
    r"(?i)(?:^[# ]*(?:time[ _])?units?(?: of time)?\W+|\b(?:times|lives|values) (?:are )?in )"
    r"([a-z][a-z ]*)\.?$"
)
_OF_TIME = word_set("times durations zeiten einheit zeiteinheit unité unidad unità tiempos tempo время")
_TIME_WITH_UNIT = re.compile(rf"(?<![\w.,]){_NUMBER}[ \t]?(?P<unit>[^\W\d]+)")
_OTHER_TIMES = re.compile(
    r"requir|target|goal|spec|\b(?:life|[bl]\d|mt[bt]f|every|each|per|on|off|alle)\b|interval|period|dwell|soak|ramp"
    r"|(?:burn|run|break)-?in|precond|bake|warm|ford|lebensdauer"
)


@dataclass(frozen=True)
class Statement:
    subject: Subject
    """A bare quantity may be that of the whole lot."""
    number: float
    unit: TimeUnit | None = None


def statements(row: Row) -> list[Statement]:
    text = folded("\t".join(filled(row))[:500])
    text = re.sub(r"(?<=\d)\t(?=\d{3} ?[a-z]|0\d\d\b)", ",", text)  # 1,000 h, split at its comma
    if not re.search(r"\d", text):
        return []
    found: dict[Subject, Statement] = {}
    for subject, pattern in (*_LABELLED.items(), *_IN_PROSE.items()):
        if subject in found or not (match := pattern.search(text)):
            continue
        number = _value(match["number"])
        word = match.groupdict().get("unit") or match.groupdict().get("bracket") or ""
        unit = known_unit(word)
        if subject == "stop":
            is_stated = unit is not None or not word
        else:  # 'Units: 1000 hours' names a unit of time
            is_stated = (
                unit is None
                and number.is_integer()
                and not re.search("allow|permit|max", text[match.end("number") :][:20])
            )
        if is_stated:
            found[subject] = Statement(subject, number, unit)
    return list(found.values())


def stated_unit(row: Row) -> TimeUnit | None:
    """From a line such as 'Unit: minutes' or 'Zeit in Minuten'."""
    text = " ".join(filled(row))[:200]
    if stated := _STATED_UNIT.search(text):
        return unit_among(words_of(stated[1]))
    *before, last = words_of(text) or [""]
    names_time = any(folded(word) in _OF_TIME or parse_header(word).role == "time" for word in before)
    return unit_among([*before, last]) if names_time and known_unit(last) and not re.search(r"\d", text) else None


def times_named(row: Row) -> list[Statement]:
    """Each time in a line, unless it is known to speak of something other than how long the test ran."""
    text = folded(" ".join(filled(row))[:500])
    if _OTHER_TIMES.search(text) or tells_of_a_failure(row):
        return []
    found = ((match["number"], known_unit(match["unit"])) for match in _TIME_WITH_UNIT.finditer(text))
    return [Statement("stop", _value(number), unit) for number, unit in found if unit]


def _value(number: str) -> float:
    is_grouped = re.fullmatch(r"\d{1,3}(?:[,. ]\d{3})+", number)
    return float(re.sub(r"\D", "", number) if is_grouped else number.replace(",", "."))


def tells_of_a_failure(row: Row) -> bool:
    """True for 'S7 failed at 300 h', and false for 'F = failed' or 'a unit has failed if ...'."""
    text = folded(" ".join(filled(row))[:500])
    is_told = _HAPPENED.search(text) and len(text.split()) > 2
    return bool(is_told and not _RULE_OR_LEGEND.search(text) and speaks_of_failure(text))
