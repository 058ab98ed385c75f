"""The catalogue of lifetime families."""

import difflib
import re
from collections.abc import Sequence

from ..messages import InputError
from .base import LOGARITHMIC_TAIL, Family, Shape, Shapes
from .exponential_like import Exponential, GeneralizedExponential, Gompertz, NadarajahHaghighi, Weibull
from .gamma_like import Gamma, GeneralizedGamma
from .normal_like import BirnbaumSaunders, InverseGaussian, Lognormal, Normal
from .power_tailed import Burr12, ExpInverseRayleigh, Frechet, LengthBiasedLomax, LogLogistic
from .transforms import MarshallOlkin, SpecialCase
from .weibull_like import DefectiveWeibull, Weibull3

__all__ = ["Family", "FamilyChoice", "Shape", "Shapes", "get_families", "get_family", "register_family"]

FamilyChoice = str | Family | Sequence[str | Family] | None

_ROOT_2 = 2.0**0.5
_MO_EXPONENTIAL = MarshallOlkin(Exponential(), "alpha", "a log-logistic law of shape 1", "a logistic law")
_LOMAX = SpecialCase("lomax", Burr12(), (1.0,), Shape("alpha", low=LOGARITHMIC_TAIL, high="an exponential law"))

_DEFAULT = (
    Exponential(),
    Weibull(),
    Lognormal(),
    LogLogistic(),
    Gamma(),
    BirnbaumSaunders(),
    _MO_EXPONENTIAL,
    ExpInverseRayleigh(),
    SpecialCase(
        "pareto-rayleigh",
        Burr12(),
        (2.0,),
        Shape("alpha", low=LOGARITHMIC_TAIL, high="a Rayleigh law"),
        stretch=_ROOT_2,
    ),
    LengthBiasedLomax(),
    MarshallOlkin(LengthBiasedLomax(), "gamma", "a log-logistic law of shape 2", "a log-logistic law"),
    NadarajahHaghighi(),
)
_ON_REQUEST = (
    SpecialCase("rayleigh", Weibull(), (2.0,), stretch=_ROOT_2),
    SpecialCase("inverse-rayleigh", Frechet(), (2.0,)),
    Frechet(),
    SpecialCase("half-normal", GeneralizedGamma(), (0.5, 2.0), stretch=_ROOT_2),
    SpecialCase("half-logistic", _MO_EXPONENTIAL, (2.0,)),
    InverseGaussian(),
    _LOMAX,
    MarshallOlkin(_LOMAX, "gamma", "a log-logistic law of shape 1", "a log-logistic law"),
    GeneralizedExponential(),
    Gompertz(),
    Burr12(),
    GeneralizedGamma(),
)
# Each says that some lives are 0 or endless, or that none ends early. Only an engineer can vouch for that.
_BY_NAME_ONLY = (Weibull3(), Normal(), DefectiveWeibull())
_catalogue: dict[str, Family] = {family.name: family for family in (*_DEFAULT, *_ON_REQUEST, *_BY_NAME_ONLY)}


def register_family(family: Family) -> None:
    """Make a `family` of your own available by its name, and part of `all`."""
    if not re.fullmatch(r"[a-z][a-z0-9_-]*", getattr(family, "name", "")) or family.name == "all":
        raise InputError("Give the family a `name` of lower-case letters, digits and dashes, other than 'all'.")
    if _catalogue.get(family.name) not in (None, *_BY_NAME_ONLY):  # a program may have had its own of those names first
        raise InputError(f"A family named '{family.name}' exists already: choose another name.")
    if len(family.shapes) > 2 or "scale" in family.shape_names:
        raise InputError("A family may have at most two shapes, and none may be named 'scale'.")
    _catalogue[family.name] = family


def get_family(name: str | Family) -> Family:
    """The family of that `name` or title, in any letter case. A family is returned as it is."""
    if isinstance(name, Family):
        return name
    key = name.strip().lower()
    titles = {_bare(family.title): known for known, family in _catalogue.items()}
    if (key := key if key in _catalogue else titles.get(_bare(key), key)) not in _catalogue:
        nearest = difflib.get_close_matches(key, _catalogue, n=1)
        cure = f"Did you mean '{nearest[0]}'?" if nearest else f"Choose from {', '.join(_catalogue)}."
        raise InputError(f"There is no family named '{name}'. {cure}")
    return _catalogue[key]


def _bare(title: str) -> str:
    return re.sub(r"\W", "", title.lower())


def get_families(choice: FamilyChoice = None) -> tuple[Family, ...]:
    """The families in `choice`: a list or comma list, None for the twelve defaults, or 'all'.

    'all' leaves out weibull3, normal and defective-weibull, which must be named.
    """
    if choice is None:
        return _DEFAULT
    if isinstance(choice, str):
        if choice.strip().lower() == "all":
            return tuple(family for family in _catalogue.values() if family not in _BY_NAME_ONLY)
        choice = [name for name in choice.split(",") if name.strip()]
    if not choice:
        raise InputError("No family is named: give a name such as weibull, a comma list, or all.")
    return tuple(dict.fromkeys(map(get_family, [choice] if isinstance(choice, Family) else choice)))
