"""What a line above or below the table states about the test."""

import re
from dataclasses import dataclass
from typing import Literal

from ..cells.time_units import TimeUnit, known_unit
from ..cells.values import Row, filled
from ..cells.vocabulary import folded, speaks_of_failure

Subject = Literal["units", "quantity", "stop", "failures"]

_THINGS = r"(?:units|samples|specimens|devices|parts|pieces|items|duts|pcs)"
_HOW_MANY = r"(?:total )?(?:(?:number|no\.?|qty|quantity|#) (?:of )?)?"
_LABELS: dict[Subject, str] = {
    "units": rf"{_HOW_MANY}(?:test )?{_THINGS}(?: (?:on|under|in) test| tested)?|sample (?:size|qty|quantity)|n"
    r"|(?:qty|quantity|number|total) (?:tested|on test)|tested|(?:anzahl (?:der )?)?(?:pruflinge|proben|muster)"
    r"|stichproben?(?:umfang|grosse)?|taille de l.echantillon|nombre d.echantillons|tamano de (?:la )?muestra",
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
_HAPPENED = re.compile(r"\b(?:failed|died|broke|cracked|burnt|shorted|ausgefallen|failure (?:at|after|of|on))\b")
_RULE_OR_LEGEND = re.compile(r"=|\b(?:if|when|means|allowed|permitted|accept\w*|criteri\w+|considered|defin\w+|wenn)\b")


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
        grouped = re.fullmatch(r"\d{1,3}(?:[,. ]\d{3})+", match["number"])
        number = float(re.sub(r"\D", "", match["number"]) if grouped else match["number"].replace(",", "."))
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


def tells_of_a_failure(row: Row) -> bool:
    """True for 'S7 failed at 300 h', and false for 'F = failed' or 'a unit has failed if ...'."""
    text = folded(" ".join(filled(row))[:500])
    is_told = _HAPPENED.search(text) and len(text.split()) > 2
    return bool(is_told and not _RULE_OR_LEGEND.search(text) and speaks_of_failure(text))
