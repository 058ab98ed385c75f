"""What a cell says of a unit: that it failed, or that all is well."""

import re
from functools import cache, lru_cache

from ..cells.values import Outcome, code_of, is_missing, plain
from ..vocabulary import folded, outcome_words, pattern

OPPOSITE = {Outcome.FAILED: Outcome.SURVIVED, Outcome.SURVIVED: Outcome.FAILED}
_LONGEST = 80
_LEGEND = re.compile(r"(?<![\w-])(-?\w{1,4}|[^\w\s(,;\[])\s*=\s*([^=,;/)\]\d\t]+?)\s*(?=[,;/)\]\t]|\d|\w{1,4}\s*=|$)")


@cache
def _known() -> dict[str, Outcome]:
    lists = {
        Outcome.FAILED: outcome_words("failed"),
        Outcome.SURVIVED: outcome_words("good", "survived"),
        Outcome.LEFT: outcome_words("left"),
        Outcome.INTERVAL: outcome_words("interval"),
    }
    return {word: outcome for outcome, words in lists.items() for word in words}


def word_of(cell: str) -> str:
    return folded(code_of(cell)).replace(". ", ".")


@lru_cache(maxsize=4096)
def outcome_of(cell: str) -> Outcome | None:
    """Of a known word, its negation, or the same in two languages."""
    if len(cell) > _LONGEST or not cell or cell[-1].isdigit():
        return None
    if outcome := _known().get(word := word_of(cell)) or _negated(word):
        return outcome
    parts = re.split(r"\s*[/()\n]\s*|(?<=[^\x00-\u2e7f]) ?(?=[a-z])|(?<=[a-z]) ?(?=[^\x00-\u2e7f])", word)
    outcomes = {len(part) > 1 and (_known().get(part) or _negated(part)) for part in parts if part}
    return (outcomes.pop() or None) if len(outcomes) == 1 else None


def _negated(word: str) -> Outcome | None:
    """'Not OK' failed, and 'no cracks' survived. 'Not running' says neither."""
    rests = [word.removeprefix(f"{each} ") for each in outcome_words("negations")]
    rests += [word.removeprefix(each) for each in outcome_words("negations_before")]
    rests += [word.removesuffix(each).strip() for each in outcome_words("negations_after")]
    for rest in set(rests) - {word}:
        if rest in outcome_words("good"):
            return Outcome.FAILED
        is_failure = len(rest) > 1 and rest in outcome_words("failed")
        if is_failure or (" " not in rest and speaks_of_failure(rest) and not speaks_of_failure(word)):
            return Outcome.SURVIVED
    return None


def is_status(cell: str) -> bool:
    return outcome_of(cell) is not None


def is_finished(cell: str) -> bool:
    return word_of(cell) in outcome_words("finished")


def truth_of(cell: str) -> bool | None:
    word = word_of(cell)
    return True if word in outcome_words("yes") else False if word in outcome_words("no") else None


def opening_outcome(cell: str) -> Outcome | None:
    """Of the first word of a cell such as 'Pass - light wear'."""
    first = re.split(r"[\s,;:(@–-]+", plain(cell))[0]
    return Outcome.SURVIVED if is_finished(first) else outcome_of(first) if len(first) > 1 else None


def tells_of_own_failure(cell: str) -> bool:
    """True for 'Element burnt out', and false for 'Pass, minor crack' or 'replaced'."""
    is_doubtful = pattern("doubtful").search(folded(cell)) or opening_outcome(cell) is Outcome.SURVIVED
    return speaks_of_failure(cell) and not is_doubtful


def legend_in(text: str) -> dict[str, Outcome]:
    """The codes that a text such as '1 = failed, 0 = censored' explains."""
    pairs = ((code_of(code), outcome_of(word.strip())) for code, word in _LEGEND.findall(plain(text[:300])))
    return {code: outcome for code, outcome in pairs if outcome}


def speaks_of_failure(text: str) -> bool:
    """True for 'cracked at 300 h', and false for 'no cracks'."""
    text, failure = folded(text).replace("_", " "), pattern("failure")
    if pattern("bare_failure").search(text):
        return True
    return bool(failure.search(text) and failure.search(pattern("no_failure").sub(" ", text)))


def may_speak_of_failure(texts: str) -> bool:
    """A quick look at many cells at once, one to a line."""
    texts = folded(texts).replace("_", " ")
    return bool(pattern("failure").search(texts) or pattern("bare_failure").search(texts))


def is_routine(note: str) -> bool:
    """Whether a note tells of the ordinary course of a test."""
    return bool(pattern("routine").search(folded(note)) or pattern("no_failure").search(folded(note)))


def says_all_is_well(cell: str) -> bool:
    word = word_of(cell)
    is_letter = len(word) == 1 and word.isascii()
    if (outcome_of(cell) is Outcome.SURVIVED and not is_letter) or word in outcome_words("nothing"):
        return True
    if cell and is_missing(cell):
        return True
    return pattern("no_failure").search(folded(cell)) is not None and not speaks_of_failure(cell)
