"""The settings that say how to read a data file where the file itself does not."""

import datetime as dt
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator


def _column(holding: str) -> Any:
    return Field(
        default=None, max_length=200, description=f"Column of {holding}: a header, a number from 1, or 'none'."
    )


class ReadOptions(BaseModel):
    """Every option is worked out from the file when it is left as None."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    sheet: str | None = Field(default=None, description="Workbook sheet: its name, or its number from 1.")
    encoding: str | None = Field(default=None, description="Text encoding, such as utf-8 or cp1252.")
    delimiter: str | None = Field(
        default=None, description="What separates the columns: one character, 'tab', 'space' or 'none'."
    )
    decimal: Literal[".", ","] | None = Field(default=None, description="The decimal mark: '.' or ','.")
    skip_rows: int | None = Field(default=None, ge=0, description="Lines to skip at the top of the file.")
    skip_footer: int | None = Field(
        default=None, ge=0, description="Lines to skip at the end of the file, not counting blank ones."
    )
    layout: Literal["list", "intervals", "elapsed"] | None = Field(
        default=None,
        description="'list': every value is a time. 'intervals': a unit failed between start and end. "
        "'elapsed': its life is end minus start.",
    )
    time_column: str | None = _column("times")
    status_column: str | None = _column("failed or survived")
    count_column: str | None = _column("the number of units in each row")
    start_column: str | None = _column("interval starts or start timestamps")
    end_column: str | None = _column("interval ends or failure timestamps")
    lot_column: str | None = _column("lot names")
    stage_column: str | None = _column("the stage of a double plan")
    group_column: str | None = _column("the group of a group plan")
    id_column: str | None = _column("serial numbers; rows that share one are one unit")
    failures_column: str | None = _column("the number of failures at each time")
    survivors_column: str | None = _column("the number of passes or suspensions at each time")
    failed_at_column: str | None = _column("failure times, beside a column of the test's length")
    temperature_column: str | None = _column("each unit's temperature, in the history or the data of a fit")
    stress_column: str | None = _column("each unit's stress, in the history or the data of a fit")
    mode_column: str | None = _column("failure modes")
    exclude_mode: str | None = Field(
        default=None, description="Failure modes that count as withdrawals, such as a fault of the rig: a comma list."
    )
    ignore_columns: str | None = Field(
        default=None, description="Columns that change nothing: a comma list of headers or numbers."
    )
    ignore_headings: str | None = Field(
        default=None,
        description="Lines outside the table, or sheets, that change nothing: a comma list of words in them.",
    )
    failure_counts: Literal["new", "cumulative"] | None = Field(
        default=None, description="Whether a column of failures counts the 'new' ones, or is 'cumulative'."
    )
    survivor_counts: Literal["repeated", "separate"] | None = Field(
        default=None, description="Whether the survivors at each time are the same units, 'repeated', or 'separate'."
    )
    failure_times: Literal["exact", "readouts"] | None = Field(
        default=None, description="Whether failures' times are 'exact', or the 'readouts' at which they were found."
    )
    clock: Literal["unit", "test"] | None = Field(
        default=None,
        description="Whose time is recorded: each 'unit' has its own, or the 'test' runs on through replacements.",
    )
    sudden_death: int | None = Field(
        default=None, ge=2, le=10**6, description="The units in each group, where a row is a group's first failure."
    )
    failed_code: str | None = Field(
        default=None, description="The status code that means failed, such as 1, or a comma list of them."
    )
    survived_code: str | None = Field(
        default=None, description="The status code that means survived, or a comma list; 'blank' is an empty cell."
    )
    left_code: str | None = Field(
        default=None, description="The status code that means failed before the time, such as -1, or a comma list."
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        default=None, description="The order of day, month and year in timestamps: dmy, mdy or ymd."
    )
    file_unit: str | None = Field(
        default=None, description="The unit of the times in the file, whatever its header says."
    )
    as_of: str | None = Field(
        default=None,
        description="When the file was written, such as 2025-03-31 14:30: no unit is older. By default, now.",
    )

    def moment(self) -> dt.datetime:
        """`as_of` in local time, to the second, and never later than now."""
        now = dt.datetime.now().astimezone()
        stated = dt.datetime.fromisoformat(self.as_of).astimezone() if self.as_of else now
        return min(stated, now).replace(microsecond=0)

    @field_validator("as_of", mode="before")
    @classmethod
    def _as_moment(cls, value: object) -> object:
        if value is None:
            return None
        text = value.isoformat() if isinstance(value, dt.date) else str(value).strip()
        try:
            dt.datetime.fromisoformat(text).astimezone()
        except (ValueError, OverflowError, OSError):
            raise ValueError("should be an ISO date, or a date and time") from None
        return text

    @field_validator(
        "sheet",
        "time_column",
        "status_column",
        "count_column",
        "start_column",
        "end_column",
        "lot_column",
        "stage_column",
        "group_column",
        "id_column",
        "failures_column",
        "survivors_column",
        "failed_at_column",
        "temperature_column",
        "stress_column",
        "mode_column",
        "exclude_mode",
        "ignore_columns",
        "ignore_headings",
        "left_code",
        "failed_code",
        "survived_code",
        mode="before",
    )
    @classmethod
    def _as_text(cls, value: object) -> object:
        """TOML gives numbers, booleans and lists where the command line gives text."""
        if isinstance(value, list | tuple):
            return ",".join(map(str, value))
        return str(value) if isinstance(value, int | float) else value

    @field_validator(
        "decimal", "layout", "date_order", "failure_counts", "survivor_counts", "failure_times", "clock", mode="before"
    )
    @classmethod
    def _as_choice(cls, value: object) -> object:
        if not isinstance(value, str):
            return value
        return {"comma": ",", "point": ".", "dot": "."}.get(value.lower(), value.lower())
