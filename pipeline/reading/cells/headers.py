"""What a column's header says about it."""

import re
from dataclasses import dataclass
from functools import lru_cache

from .time_units import MULTIPLES, TimeUnit, known_unit, unit_among
from .values import STATUS_WORDS, Outcome, plain


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_TIME = _set(
    "time times life lives lifetime lifetimes lifespan duration ttf ctf age runtime uptime distance "
    "odometer endurance zeit lebensdauer laufzeit temps durée tiempo"
)
_READOUT = _set("readout readpoint checkpoint timepoint")
_TIME_FILLER = _set(
    "to of in at on until the or f s failure failures fail failed event test tested run running operating "
    "operation elapsed service survival observed total number no n count state suspension x value data first"
)
_CALENDAR = _set("year month week day cycle min max s d y h t")
_START = _set("start started starting begin lower from left lo low installed install inspected loaded startdatum")
_END = _set("end ended ending stop stopped finish finished upper right hi high removed removal unloaded enddatum")
_BOUND_FILLER = _set("interval bound limit date timestamp datetime endpoint last inspection")
_FAILED = _set("failed fail failure event observed dead died death broken uncensored")
_SURVIVED = _set("censored suspended suspension survived survivor passed pass running alive runout")
_STATUS = _set(
    "status state result outcome censor censoring cens censorship delta disposition judgement judgment "
    "ergebnis résultat resultado"
)
_FLAG_FILLER = _set("is has was did indicator flag right unit y n yes no 0 1 true false")
_STATUS_FILLER = _FLAG_FILLER | _set("test final end code type or f s c p of at")
_COUNT = _set("count counts qty quantity frequency freq anzahl pieces pcs multiplicity")
_THINGS = _set("units items samples parts specimens devices duts")
_NUMBER = _COUNT | _THINGS | _set("number num nr n #")
_COUNT_FILLER = _NUMBER | _set("no of in state unit")
_ON_TEST = _set("on at under test tested testing risk sample size ss start started exposed inspected total")
_SIZES = ({"sample", "size"}, {"on", "test"}, {"total", "sample", "size"}, {"prüflinge"}, {"stichprobe"}, {"muestras"})
_FAILURES = _set(
    "failures fails rej rejects defects defectives deaths events ausfälle ausfaelle défaillances fallos fallas"
)
_FAILING = _set("failed fail failing rejected reject defective dead ng nok bad")
_SURVIVORS = _set("survivors suspensions passes withdrawals removals")
_SURVIVING = _set("survived surviving suspended censored right passed pass passing ok good withdrawn removed remaining")
_CUMULATIVE = _set("cumulative cumulated cumul cum accumulated running date far kumuliert")
_TALLY_FILLER = _CUMULATIVE | _set("total to so found new observed detected at per this readout interval test")
_LABEL_FILLER = _set("id no nr num number # name code production test")
_MAKERS = _set("wafer fab diffusion assembly assy mfg manufacturing supplier vendor")
_AROUND_A_READOUT = _STATUS | _READOUT | _set("t at after nach pass fail p f check rej rejects fails failures ss")


_READOUT_HEADER = re.compile(r"(?P<before>\D*)(?P<number>\d+(?:[., ]\d+)*)(?P<after>\D*)")


@dataclass(frozen=True)
class Header:
    text: str = ""
    words: frozenset[str] = frozenset()
    role: str | None = None
    """time, start, end, status, count, units (on test), failures, survivors, lot, batch, stage or group."""
    sure: bool = True
    """False where the name fits the role but is also used for other things."""
    unit: TimeUnit | None = None
    true_means: Outcome | None = None
    """What 1, yes and true mean below this header, if it says."""
    counts: Outcome | None = None
    """Which units it counts, if it holds numbers of units: 'Fail' may head a status or a count."""

    @property
    def names_a_time(self) -> bool:
        return self.role in ("time", "start", "end")

    @property
    def speaks_of_survivors(self) -> bool:
        return bool(self.words & (_SURVIVED | {"censoring", "survivors", "suspensions"}))

    @property
    def says_failed(self) -> bool:
        return bool(self.words & (_FAILED | _FAILURES | {"ttf", "ctf"}))

    @property
    def is_cumulative(self) -> bool:
        return bool(_CUMULATIVE.intersection(words_of(self.text)))

    @property
    def speaks_of_readouts(self) -> bool:
        return bool(self.words & (_READOUT | {"found", "detected", "inspection", "inspected", "interval"}))

    @property
    def is_calendar(self) -> bool:
        """Whether it is a word like 'year', which is the time only when nothing else is."""
        return len(self.words) == 1 and self.words <= _CALENDAR


def words_of(text: str) -> list[str]:
    apart = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=^is)(?=[A-Z])", " ", plain(text))
    apart = re.sub(r"10(?:\^6|⁶)", " million ", re.sub(r"10(?:\^3|³)|1,000(?!,)", " thousand ", apart))
    return re.findall(r"[^\W_]+|#", apart.casefold())


@lru_cache(maxsize=1024)
def parse_header(text: str) -> Header:
    if len(text) > 100:
        return Header(text)
    name = re.sub(r"(?i)(?<=hour|ycle|nute)\(s\)", "s", text)
    name = re.sub(r"(?i)\b(?:to|until|at) \d+(?:[.,]\d+)? ?%.*?(?=[(\[]|$)", "to failure ", name)  # 'cycles to 80%'
    name = re.sub(r"(?i)(?<=\w) (?:at|@) ?\d{2,3} ?[°º]?C\b", "", name)  # 'hours at 105 °C'
    outside = words_of(re.sub(r"[(\[].*?[)\]]", " ", name)) or words_of(name)
    if len(outside) > 1 and outside[0] == "#" and "of" not in outside and not _counted(frozenset(outside)):
        outside = outside[1:]  # a header written as a comment
    words = frozenset(outside)
    role, sure = _role(words) if words else (None, True)
    true_means = _true_means(name, words) if role == "status" else None
    if role == "failures":  # on the row of one unit
        true_means = Outcome.FAILED
    unit = _unit(name)
    if (
        role in (None, "status")
        and unit
        and known_unit(unit.base)
        and words - {"clock"} <= _TIME_FILLER
        and words & {"first", "clock"}
    ):
        role, sure = "time", False  # 'First failure (Mrev)'
    if words & _READOUT and role in (None, "time") and words <= _READOUT | _TIME | _TIME_FILLER | {"h"}:
        role, sure = "time", unit is not None or role is not None
    return Header(text, words, role, sure, unit, true_means, _counted(words) if "%" not in text else None)


def readout_of(text: str) -> str | None:
    """The time in a header such as '500h' or 'Result after 500 hours', as a cell would give it."""
    found = _READOUT_HEADER.fullmatch(plain(text).replace("Std", "h")) if len(text) < 50 else None
    if found is None:
        return None
    around = set(words_of(f"{found['before']} {found['after']}"))
    names = {word for word in words_of(found["before"]) if len(word) == 1}  # S1 is no second
    units = [word for word in around - names if known_unit(word)]
    if len(units) > 1 or not around - set(units) <= _AROUND_A_READOUT:
        return None
    return " ".join([found["number"], *units])


def _role(words: frozenset[str]) -> tuple[str | None, bool]:
    for label in ("lot", "batch", "stage", "group"):
        if words - _LABEL_FILLER == {label}:
            return label, True
    if (words & {"lot", "batch"} and words - _LABEL_FILLER - {"lot", "batch"} <= _MAKERS) or words == {"date", "code"}:
        return "batch", True
    if words in ({"f", "s"}, {"f", "c"}, {"p", "f"}, {"f", "or", "s"}, {"state", "f", "or", "s"}):
        return "status", True
    if words in ({"s", "n"}, {"s", "no"}):
        return None, True
    if words in ({"date", "in"}, {"date", "out"}):
        return "start" if "in" in words else "end", True
    return _time_role(words) or _other_role(words)


def _time_role(words: frozenset[str]) -> tuple[str, bool] | None:
    if len(words) == 1 and words <= _CALENDAR:
        return "time", False
    timelike = {word for word in words if word in _TIME or (len(word) > 1 and known_unit(word))}
    rest = {word for word in words - timelike if not known_unit(word) and word not in MULTIPLES}
    if rest & (_STATUS - {"state"}) or (rest and rest <= {"id", "serial", "index"}):
        return None
    if rest == {"state", "end"} and timelike:  # 'State End Time' of Weibull++
        return "time", True
    bound = rest - _TIME_FILLER - _BOUND_FILLER
    if (bound and bound <= _START) or ("last" in rest and bound and bound <= _set("ok good pass passed seen working")):
        return "start", True
    if (bound and bound <= _END and "state" not in rest) or rest == {"to"}:
        return "end", True
    if not bound and rest & _FAILED and (rest & {"date", "timestamp", "datetime", "at", "on"}) and not timelike:
        return "end", True
    is_title = "test" in words and timelike <= {"life", "lifetime", "endurance"}
    return ("time", rest <= _TIME_FILLER and not is_title) if timelike else None


def _counted(words: frozenset[str]) -> Outcome | None:
    rest = words - _COUNT_FILLER - _TALLY_FILLER
    if rest and (rest <= _FAILURES | _FAILING or (rest == {"failure"} and words & _COUNT)):
        return Outcome.FAILED
    return Outcome.SURVIVED if rest - {"right"} and rest <= _SURVIVORS | _SURVIVING else None


def _other_role(words: frozenset[str]) -> tuple[str | None, bool]:
    is_plural = words & (_FAILURES | _SURVIVORS | _NUMBER | _CUMULATIVE | {"of", "total", "new"})
    if (side := _counted(words)) and is_plural and not words & {"y", "yes"}:
        return "failures" if side is Outcome.FAILED else "survivors", True
    rest = words - _COUNT_FILLER
    if not rest and (words & _COUNT or (len(words) > 1 and words & _THINGS) or {"number", "state"} <= words):
        return "count", True
    is_size = words & (_COUNT | _THINGS | {"tested", "risk", "ss"}) or ("on" in words and words & _NUMBER)
    if rest in _SIZES or (rest and rest <= _ON_TEST and is_size):
        return "units", True
    if words in ({"n"}, {"units"}, {"number"}, {"num"}, {"amount"}):
        return "count", False
    rest = words - _STATUS_FILLER
    if rest and rest <= _STATUS | _FAILED | _SURVIVED:
        return "status", bool(rest & _STATUS) or not words & {"type", "code"}
    if words & (_STATUS | {"condition", "verdict"}):
        return "status", False
    return None, True


def _true_means(text: str, words: frozenset[str]) -> Outcome | None:
    if "=" in text:
        return _legend(text.casefold())
    rest = frozenset(words_of(text)) - _FLAG_FILLER
    if not rest or ("no" in words and "yes" not in words):  # 'no failure' is not 'failure'
        return None
    return Outcome.FAILED if rest <= _FAILED else Outcome.SURVIVED if rest <= _SURVIVED else None


def _legend(text: str) -> Outcome | None:
    """The meaning of 1 in a header such as 'Status (1 = failed, 0 = censored)'."""
    pairs = re.findall(r"(?<![-\w])([01])\s*=\s*([a-z][a-z ]*?)\s*(?=[,;/)\]]|\d|$)", text)
    outcomes = [(code, STATUS_WORDS.get(word)) for code, word in pairs]
    if len(pairs) != text.count("=") or any(o not in (Outcome.FAILED, Outcome.SURVIVED) for _, o in outcomes):
        return None
    one_fails = {(code == "1") == (outcome is Outcome.FAILED) for code, outcome in outcomes}
    return None if len(one_fails) != 1 else Outcome.FAILED if one_fails.pop() else Outcome.SURVIVED


def _unit(text: str) -> TimeUnit | None:
    bracketed = words_of(" ".join(re.findall(r"[(\[](.*?)[)\]]", text)))
    if set(bracketed) & {"hh", "mm", "ss"}:  # a clock format
        return None
    words = words_of(text)
    if "f" in words:  # the S of 'Time to F or S' is no second
        words = [word for word in words if word != "s"]
    unknown = [word for word in bracketed if word not in _TIME | _TIME_FILLER]
    return unit_among(words) or (TimeUnit(" ".join(unknown)) if unknown else None)
