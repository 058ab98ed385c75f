"""A file as it is read, for a person to confirm: the roles of its columns, its units, and all that is left out."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, replace
from typing import Any

from lotgate.fitting import InputError
from lotgate.plans.lot_sample import FailureCount

from ..read_options import ReadOptions
from .apply import Applied
from .apply.form import TIMES, paired
from .apply.table import table_of
from .as_read import columns_as_read, rows_as_read
from .attempts import Attempt, Outcome, Reader
from .cells.values import is_value
from .checks.wording import lines_of
from .edits import merged, with_column_options, with_form_options
from .questions import Answer, Changes, Question, as_flags
from .reader import name_of, reading_of
from .template import Confirmed, Template

_MOST_ROWS = 1_000
_MOST_HARMLESS = _MOST_VOUCHED = 50
_MOST_HARMLESS_NUMBERS = 2


@dataclass(frozen=True, repr=False)
class Preview:
    """What `lotgate read` shows. Where there is no reading without an answer, it shows that of the proposed ones."""

    _reader: Reader
    _outcome: Outcome
    _answered: Changes

    @classmethod
    def of(cls, reader: Reader) -> Preview:
        return cls(reader, reader.outcome(), {})

    @property
    def questions(self) -> tuple[Question, ...]:
        return self._outcome.questions

    @property
    def units(self) -> int | None:
        return sum(lot.data.units for lot in self._applied.lots) if self._applied else None

    @property
    def failures(self) -> int | None:
        return sum(lot.data.failures for lot in self._applied.lots) if self._applied else None

    @property
    def proposed(self) -> Changes | None:
        """The settings that take every proposed answer, if they settle all."""
        return self._outcome.settings

    @property
    def template(self) -> str | None:
        """The name of the one that the file was held to."""
        return self._reader.confirmed.name if self._reader.confirmed else None

    @property
    def is_of_a_new_form(self) -> bool:
        """Whether templates were given, and none is near it."""
        return any(question.code == "other-form" for question in self.questions) and not self._applied

    @property
    def beyond_the_template(self) -> Changes:
        """The settings among the answers that describe one test, and so are not kept."""
        kept = ReadOptions.model_fields.keys() - ({"ran_for"} if self._is_cut_short else set())
        return {key: value for key, value in self._answered.items() if key not in kept}

    @property
    def _is_cut_short(self) -> bool:
        """Whether this lot's test was shorter than later lots' will be."""
        if not (self._extended and self._applied and (form := self._applied.form).template.ran_for):
            return False
        usual = form.stated_time(self._extended.ran_for) or form.conditions.judged_at or 0.0
        return (form.stated_time(form.template.ran_for) or 0.0) < usual

    @property
    def _extended(self) -> Template | None:
        confirmed = self._reader.confirmed
        return confirmed.template if confirmed and confirmed.name else None

    def answered(self, *answers: Answer) -> Preview:
        """The file as it is read with these answers; with none, with all the proposed ones."""
        changes = self.proposed if not answers else {}
        for answer in answers:
            changes = merged(changes, answer.changes) if changes is not None and answer.changes else None
        if changes is None:
            raise InputError(
                f"{name_of(self._reader.cells)} must be mended first, or its questions answered otherwise."
            )
        reader = self._reader.under(changes)
        return Preview(reader, reader.outcome(), merged(self._answered, changes))

    def to_template(self) -> str:
        """The text of the template. Every question must have been answered."""
        if self.questions or (applied := self._applied) is None:
            raise InputError(f"{name_of(self._reader.cells)} has open questions, so no template is saved.")
        form, template = applied.form, applied.form.template
        if not form.rows and not self._extended:
            raise InputError(
                f"{name_of(self._reader.cells)} lists no units, so nothing shows what its columns hold. "
                "Confirm the form on a lot that lists some."
            )
        if form.all("time", "failed_at", "failure times") or template.ran_for:
            is_by_the_clock = any(":" in cell for column in form.all("time") for cell in column.cells[:50])
            template = template.changed(
                file_unit=template.file_unit or (None if is_by_the_clock else form.conditions.unit)
            )
        if applied.rows.survived.any():
            template = template.changed(lists_survivors=True)
        if template.temperature_cell and template.temperature is None:
            template = template.changed(temperature=applied.title_block.entry(template.temperature_cell).degrees())
        if not template.whole_rows:
            template = template.changed(lines=lines_of((row for *_, row in applied.title_block.rows()), template))
        template = self._with_only_seen_cells(self._vouching(template), applied)
        if earlier := self._extended:
            template = _in_its_usual_unit(template, earlier)
            template = template.changed(ran_for=earlier.ran_for) if self._is_cut_short else template
        if (again := self._under(template).applied) and again.form.factor != form.factor:
            raise InputError(
                f"{name_of(self._reader.cells)} does not state its unit, so the template could not tell it from other "
                "lots. Confirm the form anew, with --template none."
            )
        return template.to_toml()

    def _with_only_seen_cells(self, template: Template, applied: Applied) -> Template:
        """A cell is harmless only where it stood, so that a later lot's remark is still asked about."""
        open_anyway, lives = len(self._under(template).questions), applied.rows
        has_failed = set(lives.row[~lives.survived & (lives.count > 0)].tolist())
        for column, use in paired(applied.form.table.columns, template.columns)[0].items():
            most = _MOST_HARMLESS_NUMBERS if column.mostly(is_value) else _MOST_HARMLESS
            if "*" not in use.harmless or len(column.distinct) > most:
                continue
            harmless = tuple(dict.fromkeys(c for row, c in enumerate(column.cells) if c and row not in has_failed))
            others = tuple(cell for cell in column.distinct if cell not in harmless)
            narrow = use.model_copy(update={"harmless": harmless, "beside_failures": others})
            narrowed = template.changed(columns=tuple(narrow if each is use else each for each in template.columns))
            if len(self._under(narrowed).questions) <= open_anyway:
                template = narrowed
        return template

    def _vouching(self, template: Template) -> Template:
        """For all that this lot shows, since the person has seen it. A later lot is asked about anything more."""
        for _ in range(_MOST_VOUCHED):
            answers = (answer for question in self._under(template).questions for answer in question.answers)
            changes = next((each.changes for each in answers if any("ignore" in key for key in each.changes)), None)
            if changes is None:
                break
            options, cells = ReadOptions.model_validate(changes), self._reader.cells
            template = with_form_options(template, options, cells)
            template = with_column_options(template, options, table_of(cells, template).columns, "lot")
        return template

    def _under(self, template: Template) -> Attempt:
        return replace(self._reader, options=ReadOptions(), confirmed=Confirmed(template)).attempt({})

    @property
    def _applied(self) -> Applied | None:
        return self._outcome.first.applied or self._outcome.proposed.applied

    def to_dict(self) -> dict[str, Any]:
        outcome, applied = self._outcome, self._applied
        found: dict[str, Any] = {
            "format": 1,
            "name": name_of(self._reader.cells),
            "confirmed": bool(self._reader.confirmed),
        }
        found |= {
            "units": self.units,
            "failures": self.failures,
            "as_proposed": bool(applied and not outcome.first.applied),
        }
        found |= {"questions": [question.to_dict() for question in self.questions], "proposed": self.proposed}
        if applied is None:
            return found | {
                "source": None,
                "test_time": None,
                "lots": [],
                "columns": [],
                "rows": [],
                "left_out": [],
                "warnings": [],
            }
        reading = reading_of(self._reader, outcome, outcome.first if outcome.first.applied else outcome.proposed)
        form, test_time = applied.form, applied.form.conditions.judged_at
        left_out = sorted(form.table.body.left_out, key=lambda aside: (str(aside.sheet.name), aside.line))
        return found | {
            "source": json.loads(json.dumps(asdict(reading.source))),
            "test_time": test_time,
            "lots": [
                {"name": lot.name, "units": lot.data.units, "failures": lot.data.failures}
                | {"failures_by_test_time": test_time and FailureCount.of(lot.data, test_time).failures}
                for lot in applied.lots
            ],
            "columns": columns_as_read(applied),
            "rows": rows_as_read(applied, _first_and_last(form.rows)),
            "left_out": [
                {"cell": each.cell.to_dict(), "reason": each.reason, "text": each.text}
                for each in left_out
                if each.text
            ],
            "warnings": [asdict(warning) for warning in reading.warnings],
        }

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), indent=1, ensure_ascii=False) + "\n"

    def __repr__(self) -> str:
        counts = "no reading" if self.units is None else f"{self.units} units, {self.failures} failed"
        also = f"; give {as_flags(self.beyond_the_template)}" if self.beyond_the_template else ""
        return f"Preview({name_of(self._reader.cells)}: {counts}, {len(self.questions)} questions{also})"


def _in_its_usual_unit(template: Template, earlier: Template) -> Template:
    """The unit that one lot states must not be taken for that of the others."""
    headers = [[use.name for use in each.columns if use.role in TIMES] for each in (template, earlier)]
    if (
        not earlier.file_unit
        or template.file_unit in (None, earlier.file_unit)
        or sorted(headers[0]) != sorted(headers[1])
    ):
        return template
    units = tuple(dict.fromkeys((*earlier.other_units, template.file_unit)))
    return template.changed(file_unit=earlier.file_unit, other_units=units)


def _first_and_last(rows: int) -> list[int]:
    return sorted({*range(min(rows, _MOST_ROWS // 2)), *range(max(rows - _MOST_ROWS // 2, 0), rows)})
