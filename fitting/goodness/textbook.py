"""The p-values of KS, AD and CvM for a complete sample from a fully known law.

They are written out here because importing `scipy.stats` would take a fifth of a whole run.
"""

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy import special

from ..numerics import Array

_MOST_EXACT = 2000


def known_p_values(distances: Array, n: int) -> Array:
    ks, ad, cvm = distances
    return np.clip([kolmogorov_smirnov(ks, n), anderson_darling(ad, n), cramer_von_mises(cvm, n)], 0.0, 1.0)


def kolmogorov_smirnov(distance: float, n: int) -> float:
    """Durbin's matrix, as in Marsaglia, Tsang and Wang (2003)."""
    if n > _MOST_EXACT:
        root = np.sqrt(n)
        return float(special.kolmogorov(root * distance + 1 / (6 * root) + (root * distance - 1) / (4 * n)))
    if n * distance**2 > 3.0 or distance >= 0.5:
        return 2.0 * float(special.smirnov(n, distance))
    k = int(n * distance) + 1
    size, h = 2 * k - 1, k - n * distance
    order = np.arange(size)[:, None] - np.arange(size) + 1
    matrix = (order >= 0).astype(float)
    matrix[:, 0] -= h ** order[:, 0]
    matrix[-1] -= h ** order[-1]
    matrix[-1, 0] += max(2 * h - 1, 0.0) ** size
    # Each factor takes its share of n!/nⁿ, so that the power cannot overflow.
    matrix *= special.rgamma(order + 1.0) * np.exp(special.gammaln(n + 1) / n) / n
    return 1.0 - float(np.linalg.matrix_power(matrix, n)[k - 1, k - 1])


def anderson_darling(statistic: float, n: int) -> float:
    """The approximation of Marsaglia and Marsaglia (2004), with their correction for finite n."""
    z = float(np.clip(statistic, 1e-3, 50.0))
    if z < 2.0:
        series = (2.00012, 0.247105, -0.0649821, 0.0347962, -0.011672, 0.00168691)
        limit = np.exp(-1.2337141 / z) / np.sqrt(z) * polyval(z, series)
    else:
        limit = np.exp(-np.exp(polyval(z, (1.0776, -2.30695, 0.43424, -0.082433, 0.008056, -0.0003146))))
    knee = 0.01265 + 0.1757 / n
    if limit > 0.8:
        # The published polynomial misses 0 at the far end, which would put a floor under every p.
        series = (-130.2137, 745.2337, -1705.091, 1950.646, -1116.360, 255.7844)
        correction = (polyval(limit, series) - sum(series) * limit**500) / n
    elif limit < knee:
        t = limit / knee
        correction = np.sqrt(t) * (1 - t) * (49 * t - 102) * (0.0037 / n**2 + 0.00078 / n + 0.00006) / n
    else:
        series = (-0.00022633, 6.54034, -14.6538, 14.458, -8.259, 1.91864)
        correction = polyval((limit - knee) / (0.8 - knee), series) * (0.04213 / n + 0.01365 / n**2)
    return float(1.0 - limit - correction)


def cramer_von_mises(statistic: float, n: int) -> float:
    """The limit law with its 1/n term, from Csörgő and Faraway (1996)."""
    x = statistic
    if x <= 1 / (12 * n) or x < 0.002:
        return 1.0
    if x >= min(n / 3, 6.0):
        return 0.0
    k = np.arange(20)
    weight = np.exp(special.gammaln(k + 0.5) - special.gammaln(k + 1.0)) / np.pi
    q = (4 * k + 1) ** 2 / (16 * x)
    limit = (weight * np.sqrt((4 * k + 1) / (np.pi * x)) * np.exp(-q) * special.kv(0.25, q)).sum()

    def cylinder(order: float, shift: int) -> Array:
        y = (4 * k + shift) / (2 * np.sqrt(x))
        return np.exp(-y * y / 4) * special.pbdv(order, y)[0] / x ** (order / 2 + 0.5)

    terms = (2 * k + 1) * (cylinder(0.5, 3) / 9 + 7 * (cylinder(0.5, 1) + cylinder(0.5, 5)) / 144)
    terms += cylinder(1.5, 1) / 72 + (2 * k + 1) * (2 * k + 3) * cylinder(1.5, 5) / 12
    return float(1.0 - limit - (limit / 12 - (weight * terms).sum()) / n)
