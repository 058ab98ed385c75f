"""The law of the number of failures among n units."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from lotgate.fitting.data import MAX_UNITS
from lotgate.fitting.numerics import Array

Whole = Array | int


@dataclass(frozen=True)
class CountModel:
    """Binomial or Poisson; hypergeometric if units are drawn from a lot of `lot_size`."""

    model: str = "binomial"
    lot_size: int | None = None

    @property
    def name(self) -> str:
        return "hypergeometric" if self.lot_size else self.model

    @property
    def most_units(self) -> int:
        return self.lot_size or MAX_UNITS

    def at_most(self, c: Whole, n: Whole, p: Array) -> Array:
        """P(failures ≤ c)."""
        k = np.maximum(c, 0)
        if self.lot_size:
            from scipy.stats import hypergeom

            # The fewest bad units that make up the fraction p.
            bad = np.ceil(self.lot_size * p * (1.0 - 1e-9))
            found = hypergeom.cdf(k, self.lot_size, bad, np.minimum(n, self.lot_size))
        elif self.model == "poisson":
            found = special.gammaincc(k + 1.0, n * p)
        else:
            a, b = k + 1.0, np.maximum(n - k, 1.0)
            # 1 - p would lose a tiny p, and 1 - P a tiny result; scipy's betaincc has neither fault, but is slow.
            found = 1.0 - special.betainc(a, b, p)
            if np.any(found < 1e-4):
                found = np.where(found < 1e-4, special.betainc(b, a, 1.0 - p), found)
            found = np.where(k >= n, 1.0, found)
        return np.where(np.less(c, 0), 0.0, found)

    def exactly(self, k: Whole, n: Whole, p: Array) -> Array:
        return self.at_most(k, n, p) - self.at_most(k - 1, n, p)
