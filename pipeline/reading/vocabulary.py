"""The words of `vocabulary.toml`, and putting those of other languages into English."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from importlib import resources

TABLES: dict[str, dict[str, str]] = tomllib.loads(
    resources.files(__package__).joinpath("vocabulary.toml").read_text(encoding="utf-8")
)
_UNSPACED = "\u3007\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af"
"""Chinese, Japanese and Korean, whose words are run together."""
_WORD = re.compile(rf"([{_UNSPACED}]+)|n[°º]|[^\W\d_{_UNSPACED}]+")
_LONGEST_UNSPACED = 6
_SHORTEST_PART = 4


def folded(text: str) -> str:
    """In lower case, and without the accents of Latin and Cyrillic letters."""
    if text.isascii():
        return text.lower()
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.casefold().replace("º", "°")))
    return unicodedata.normalize("NFC", bare)


def entries(listed: str) -> list[str]:
    return [word.replace("_", " ") for word in folded(listed).replace(";", " ").split()]


@cache
def group(*names: str) -> frozenset[str]:
    return frozenset(word for name in names for word in entries(TABLES["groups"][name]))


@cache
def outcome_words(*names: str) -> frozenset[str]:
    return frozenset(word for name in names for word in entries(TABLES["outcomes"][name]))


@cache
def pattern(name: str) -> re.Pattern[str]:
    return re.compile(TABLES["patterns"][name].replace("\n", ""))


def _into_english(table: str) -> dict[str, str]:
    return {word: english.replace("_", " ") for english, words in TABLES[table].items() for word in entries(words)}


ENGLISH = _into_english("translations")
ALONE = _into_english("alone")
_GERMAN = frozenset(word for words in TABLES["translations"].values() for word in entries(words.split(";")[0]))
_PHRASES = re.compile(r"\b(?:" + "|".join(w.replace(" ", "[ '’-]") for w in ENGLISH if " " in w) + r")\b")
_STANDS_ALONE = re.compile(rf"(?:^|(?<=[\d(\[万千만])) ?({'|'.join(ALONE)})(?=$|[)\]:\t]|(?<![a-z])[^a-z])")


@lru_cache(maxsize=4096)
def in_english(text: str) -> str:
    """Folded, with each known word replaced where it stands. Numbers, marks and other words stay."""
    text = _STANDS_ALONE.sub(_alone, folded(text))
    text = _PHRASES.sub(lambda found: ENGLISH[re.sub("['’-]", " ", found[0])], text)
    text = _WORD.sub(_translated, text)
    return re.sub(r" +(?=[:)\]\t])|(?<=[(\[\t ]) +", "", text).strip(" ")


def _alone(found: re.Match[str]) -> str:
    starts_a_word = found.start() == 0 and found.string[found.end() :][:1] not in ("", ":", "\t")
    return found[0] if starts_a_word or found.string in ENGLISH else f" {ALONE[found[1]]} "


def _translated(found: re.Match[str]) -> str:
    if found[1]:
        return f" {' '.join(_run_together(found[1]))} "
    return ENGLISH.get(found[0]) or " ".join(_compound(found[0]))


def _run_together(text: str) -> list[str]:
    """The longest known word at each place. What lies between them is left as it is."""
    words, start = [""], 0
    while start < len(text):
        size = next((size for size in range(_LONGEST_UNSPACED, 0, -1) if text[start : start + size] in ENGLISH), 0)
        if size:
            words += [ENGLISH[text[start : start + size]], ""]
        else:
            words[-1] += text[start]
        start += size or 1
    return list(filter(None, words))


def _compound(word: str) -> list[str]:
    """German joins words, as in Betriebsstunden. The last says what the whole is."""
    for cut in range(3, min(len(word), 40) - 2):
        first, last = word[:cut], word[cut:]
        stem = next((stem for stem in (first, first[:-1], first[:-2]) if stem in _GERMAN), None)
        if last in _GERMAN and (stem or (len(last) >= _SHORTEST_PART and last not in group("english_endings"))):
            return [*([ENGLISH[stem]] if stem else _compound(first)), ENGLISH[last]]
    return [word]
