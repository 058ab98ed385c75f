"""The plan kinds. Each is a function from a `Problem` to a `Choice`; the terms say which is meant."""

from collections.abc import Callable

from lotgate.fitting import InputError

from ..terms import Terms
from .cheapest import cheapest
from .grouped import group
from .problem import Choice, Option, Problem
from .single_stage import given_plan, given_units, single
from .two_stage import double, given_double

__all__ = ["Choice", "Option", "Problem", "kind_of"]


def kind_of(terms: Terms) -> Callable[[Problem], Choice]:
    costed = terms.unit_cost is not None or terms.hour_cost is not None
    two_stages = terms.double or any(value is not None for value in (terms.n2, terms.c2, terms.r1))
    asked = {
        "--double": two_stages,
        "--group-size": terms.group_size is not None,
        "--unit-cost": costed,
        "--units without --test-time": terms.units is not None and terms.test_time is None and terms.n is None,
    }
    if len(clashing := [flag for flag, is_set in asked.items() if is_set]) > 1:
        raise InputError(f"{' and '.join(clashing)} ask for different kinds of plan: keep one.")
    if costed and (terms.test_time is not None or terms.n is not None):
        raise InputError("The cheapest plan chooses n and the test time: give --max-units and --max-time instead.")
    if not costed and (terms.max_units is not None or terms.max_time is not None):
        raise InputError("--max-units and --max-time limit the cheapest plan: also give --unit-cost and --hour-cost.")
    if terms.lot_size and terms.count_model == "poisson":
        raise InputError("A finite lot is counted by the hypergeometric law: leave out --count-model or --lot-size.")
    if two_stages:
        return double if all(value is None for value in (terms.n, terms.n2, terms.c2, terms.r1)) else given_double
    if terms.group_size is not None:
        return group
    if costed:
        return cheapest
    if terms.n is not None:
        return given_plan
    return given_units if clashing else single
