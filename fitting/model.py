"""A family with all its parameters set."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .families import Family, get_family
from .messages import InputError
from .numerics import Array, expit, logit, quiet, softplus


@dataclass(frozen=True, repr=False)
class Model:
    """F(t) = G(t / scale) for one family and its shapes."""

    family: Family
    shapes: tuple[float, ...]
    log_scale: float = 0.0

    @classmethod
    def of(cls, family: str | Family, /, scale: float = 1.0, **shapes: float) -> Model:
        """The model of `family` with that `scale` and `shapes`: `Model.of("weibull", shape=1.5, scale=1000)`."""
        chosen = get_family(family)
        chosen.check_shapes(shapes)
        if missing := [name for name in chosen.shape_names if name not in shapes]:
            raise InputError(f"The {chosen.name} family also needs a value for {' and '.join(missing)}.")
        if not 0 < scale < np.inf:
            raise InputError(f"scale = {scale:g} cannot be used: give a finite value above 0.")
        return cls(chosen, tuple(float(shapes[name]) for name in chosen.shape_names), float(np.log(scale)))

    @property
    def named_shapes(self) -> dict[str, float]:
        return dict(zip(self.family.shape_names, self.shapes, strict=True))

    @property
    @quiet
    def parameters(self) -> dict[str, float]:
        times = {"scale": 0.0, **self.family.log_multiples(self.shapes)}
        return self.named_shapes | {name: float(np.exp(self.log_scale + log)) for name, log in times.items()}

    @property
    @quiet
    def mean(self) -> float:
        return float(np.exp(self.log_scale + self.family.log_mean(self.shapes)))

    @quiet
    def log_odds(self, time: ArrayLike) -> Array:
        """log(F / S) at `time`."""
        x = np.log(np.asarray(time, dtype=float)) - self.log_scale
        return np.where(np.isinf(x), x, self.family.log_odds(x, self.shapes))

    @quiet
    def cdf(self, time: ArrayLike) -> Array:
        """F: the fraction failed by `time`."""
        return expit(self.log_odds(time))

    @quiet
    def survival(self, time: ArrayLike) -> Array:
        """S = 1 - F: the reliability at `time`."""
        return expit(-self.log_odds(time))

    @quiet
    def log_pdf(self, time: ArrayLike) -> Array:
        """log f at `time`."""
        log_time = np.log(np.asarray(time, dtype=float))
        return self.family.log_density(log_time - self.log_scale, self.shapes) - log_time

    @quiet
    def hazard(self, time: ArrayLike) -> Array:
        """f / S: the failure rate at `time`."""
        return np.exp(self.log_pdf(time) + softplus(self.log_odds(time)))

    @quiet
    def quantile(self, fraction: ArrayLike) -> Array:
        """The time by which `fraction` of the units have failed."""
        odds = logit(np.asarray(fraction, dtype=float))
        return np.exp(self.log_scale + self.family.log_quantile(odds, self.shapes))

    def __repr__(self) -> str:
        listed = ", ".join(f"{name}={value:.6g}" for name, value in self.parameters.items())
        return f"{self.family.name}({listed})"
