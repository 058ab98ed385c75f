"""From the settings to the laws of life against stress, and to the factor that they give together."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from lotgate.fitting import InputError
from lotgate.plans.acceleration import KINDS, StressLaw

from .settings import flag
from .spec import Spec
from .temperatures import celsius

_LARGEST_FACTOR = 1e12


@dataclass(frozen=True)
class StressSettings:
    """What the spec says about one kind of stress."""

    kind: str
    constant: str
    test: float | None
    use: float | None
    stated: float | None
    has_column: bool


def stress_settings(spec: Spec) -> Iterator[StressSettings]:
    """For each kind that it mentions."""
    for constant, kind in KINDS.items():
        levels = (getattr(spec, f"{where}_{kind}") for where in ("test", "use"))
        test, use = (celsius(level)[0] if isinstance(level, str) else level for level in levels)
        has_column = (getattr(spec, f"{kind}_column") or "none").casefold() != "none"
        if has_column or (test, use, getattr(spec, constant)) != (None, None, None):
            yield StressSettings(kind, constant, test, use, getattr(spec, constant), has_column)


def check_for_test(spec: Spec, has_history: bool) -> None:
    """A law that is only partly given must not be dropped in silence."""
    for each in stress_settings(spec):
        if missing := [flag(f"{where}_{each.kind}") for where in ("test", "use") if getattr(each, where) is None]:
            raise InputError(f"Acceleration by {each.kind} also needs {' and '.join(missing)}.")
        if each.stated is None and not (each.has_column and has_history):
            raise InputError(
                f"Acceleration by {each.kind} also needs {flag(each.constant)}. To have that estimated, give a "
                f"--history at several levels, and name its {flag(f'{each.kind}_column')}."
            )


def check_for_fit(spec: Spec) -> None:
    for each in stress_settings(spec):
        if each.has_column and each.use is None:
            raise InputError(f"The life is estimated in use: give {flag(f'use_{each.kind}')}.")
        if not each.has_column and each.test is None:
            raise InputError(f"A fit of life against {each.kind} needs {flag(f'{each.kind}_column')}.")


def stress_laws(spec: Spec, estimates: Mapping[str, float]) -> tuple[StressLaw, ...]:
    """Those whose conditions are given, and whose constant is stated or among the `estimates`."""
    return tuple(
        StressLaw(each.constant, value, each.test, each.use, each.stated is None)
        for each in stress_settings(spec)
        if (value := estimates.get(each.constant) if each.stated is None else each.stated) is not None
        and each.test is not None
        and each.use is not None
    )


def factor_of(spec: Spec, laws: tuple[StressLaw, ...]) -> float:
    log_factor = sum(law.log_factor for law in laws)
    if abs(log_factor + math.log(spec.acceleration)) > math.log(_LARGEST_FACTOR) * (1.0 + 1e-9):
        raise InputError(
            f"The conditions give an acceleration factor of about 1e{log_factor / math.log(10):.0f}, which no test "
            "bears out. Check the temperatures, the stresses and their constants."
        )
    return spec.acceleration * math.exp(log_factor)
