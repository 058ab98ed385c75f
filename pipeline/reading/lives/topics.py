"""Headers that are positively known to name something other than a life, a status or a count.

An unknown header earns no trust, so a word that is missing here costs a question and never a wrong verdict.
"""

import re
from typing import Literal

from ..cells.headers import Header, words_of
from ..cells.vocabulary import folded, speaks_of_failure, word_set

Topic = Literal["serial", "unit", "index", "place", "label", "date", "note", "mode", "entry", "stress", "measurement"]


_NUMBERING = word_set(
    "id no nr num number # n° nº numero nummer code ref name nom nombre de del du di d of № номер 番号"
)
_FILLER = _NUMBERING | word_set("test tested the by in on at and type used der la le essai ensayo prova pruf serial sn")
_SERIAL = word_set("serial sn serialno seriennummer seriennr serien serie seriale serienummer matricola barcode uid")
_SERIAL |= word_set("серийный заводской 序列号 シリアル シリアル番号 製造番号")
_UNIT = word_set(
    "unit sample specimen dut uut device part item cell piece prüfling probe muster échantillon éprouvette"
)
_UNIT |= word_set("muestra probeta pieza unidad campione provino amostra образец 样品 样品编号 試料 试样 teil")
_INDEX = word_set("index idx row line obs rank order seq sequence step record lfd unnamed 0 s sl sr 序号 zeile")
_TOPICS: dict[Topic, frozenset[str]] = {
    "place": word_set(
        "rack slot position pos socket channel ch chamber oven furnace board bib fixture station rig "
        "bench bay shelf tray tester stand machine port site location cavity holder zone column col "
        "platz steckplatz kammer ofen klimakammer gestell kanal regal anlage maschine standort fach "
        "emplacement étuve four banc baie voie enceinte poste posición ranura cámara horno banco "
        "bastidor estante canal puesto posizione forno camera canale posição positie позиция камера "
        "стенд 位置 槽位 工位 通道 試験槽"
    ),
    "label": word_set(
        "assembly reel mold mould tool side orientation lot postazione operator "
        "op technician tech inspector engineer user initials signature sign "
        "signed approved checked reviewed recorded entered owner analyst shift "
        "crew team lab laboratory plant factory line customer supplier vendor "
        "manufacturer maker product model family pn p n sku article revision "
        "rev version firmware fw software hw sw project program job order work "
        "wo po report request document procedure method standard spec "
        "specification package wafer material colour color equipment instrument "
        "meter calibration cal datecode photo file department country "
        "confidence limit allowed criterion prüfer bediener bearbeiter "
        "mitarbeiter schicht labor werk kunde lieferant hersteller produkt "
        "artikel typ sach auftrag projekt kürzel unterschrift opérateur "
        "technicien équipe client fournisseur produit référence modèle visa "
        "operador operario técnico turno cliente proveedor producto modelo "
        "referencia operatore fornitore prodotto ploeg operatör zmiana оператор "
        "смена 操作员 测试员 班次 型号 担当者 作業者 担当 型番 品番"
    ),
    "date": word_set("date timestamp datetime datum fecha data дата 日期 日付 year month week uhrzeit heure hora jahr"),
    "note": word_set(
        "description note notes comment comments remark remarks observation observations memo info "
        "bemerkung bemerkungen kommentar anmerkung anmerkungen notiz hinweis remarque remarques "
        "commentaire commentaires observaciones observación comentario comentarios nota notas "
        "osservazioni observações obs opmerking opmerkingen uwagi poznámka примечание комментарий 备注 "
        "備考 コメント 비고"
    ),
}
_ORDER: tuple[Topic, ...] = ("note", "date", "place", "label")
_KNOWN = frozenset().union(*_TOPICS.values())
_MODE = word_set("mode mechanism cause reason symptom analysis ursache fehlerart ausfallart ausfallursache")
_ENTRY = word_set("entry entered enter truncation truncated tl prior previous preaged eintritt eintrittsalter")
_HEAT = word_set("temp temperature temperatur température temperatura ta tj tc tamb температура 温度")
_STRESS = _HEAT | word_set(
    "power stress voltage volt volts kv vdd vcc bias load humidity rh current pressure speed rpm "
    "amplitude force torque stroke strain spannung strom last feuchte luftfeuchte druck drehzahl "
    "kraft tension courant humidité pression voltaje corriente humedad presión carga tensione "
    "corrente umidità напряжение 电压 電圧 湿度 电流 電流"
)
_MEASURED = word_set(
    "measured measurement reading value initial final start end before after pre post delta drift "
    "change shift output leakage resistance capacitance capacity esr impedance inductance vf ir vth "
    "rds rdson idd iddq icc ocv gain offset flux lumen lumens luminance brightness cct wavelength "
    "efficiency noise vibration mass length width height thickness diameter wear hardness gap flow "
    "ripple retention soh room messwert widerstand kapazität leckstrom masse gewicht länge dicke "
    "durchmesser leistung verschleiss résistance mesure poids resistencia medida peso resistenza "
    "сопротивление 电阻 抵抗"
)
_QUALIFIERS = word_set("value initial final start end before after pre post delta change shift reading room")
_PHYSICAL_UNIT = re.compile(
    r"[(\[] ?(?:[pnuµμmkKMG]?(?:V(?:dc|ac)?|A|W|Ω|[Oo]hms?|Hz|Pa|Ah|Wh|g|Nm|lm|lx|cd|bar|J)|[pnuµμm][FHm]|cm|kN|[nuµμ]s"
    r"|(?:°|º|deg ?)[CF]?|℃|C|K|dBm?|dBA|psi|rpm|ppm|% ?r\.?[HhF]\.?)(?:/\w+)? ?[)\]]"
)
_COMPOUND = re.compile(r"^(?:pruf|test|mess|umgebungs)(?=.{4})|(?<=.{3})(?:nummer|nr)$")
_OUTCOMES = word_set(
    "status result outcome verdict pass passed ok check count qty quantity units yield survival survivors"
)


def topic_of(header: Header) -> Topic | None:
    if header.role not in (None, "count"):
        return None
    words = {folded(word) for word in header.words}
    if words & _MODE and not words & {"test", "operating"}:
        return "mode"
    if (
        not words
        or words & _OUTCOMES
        or (speaks_of_failure(header.text) and not words & {"allowed", "criterion", "leak"})
    ):
        return None
    if words == {"s", "n"} or (words & _SERIAL and words <= _SERIAL | _UNIT | _NUMBERING):
        return "serial"
    if words <= _NUMBERING | _INDEX and not words <= {"id", "name", "code"}:
        return "index"
    words = {word if word in _STRESS else _COMPOUND.sub("", word) for word in words}
    if words <= _UNIT | _NUMBERING | {"test"} and words & (_UNIT | {"id"}) and words != {"test", "id"}:
        return "label" if "part" in words and len(words) > 1 and "id" not in words else "unit"
    if words & _ENTRY and "by" not in words and not words & _TOPICS["date"]:
        return "entry"
    rest = words - _FILLER - _UNIT
    if words & {"allowed", "criterion", "by"} or (not rest and "type" in words):
        return "label"
    if words & {"date", "timestamp", "datum", "fecha"}:
        return "date"
    if "board" in words:  # the load of a load board is no stress
        rest -= {"load", "burn"}
    if (
        rest
        and rest <= _KNOWN | {"readout", "inspection"}
        and (topic := next((t for t in _ORDER if rest & _TOPICS[t]), None))
    ):
        return topic
    return _quantity(header, words)


def _quantity(header: Header, words: set[str]) -> Topic | None:
    is_physical = bool(words & _STRESS or _PHYSICAL_UNIT.search(header.text))
    if words & (_MEASURED - _QUALIFIERS) or (is_physical and words & _QUALIFIERS):
        return "measurement"
    return "stress" if is_physical else None


def is_temperature(header: Header) -> bool:
    return bool(
        _HEAT.intersection(map(folded, words_of(header.text))) or re.search(r"[°º℃]|\(C\)|temperatur", header.text)
    )
