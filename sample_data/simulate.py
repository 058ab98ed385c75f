"""Writes the simulated files of this folder again: python sample_data/simulate.py"""

from pathlib import Path

import numpy as np

SHAPE = 1.8
FOLDER = Path(__file__).parent


def rows(units: int, b10: float, stop: float, seed: int) -> list[str]:
    scale = b10 / (-np.log(0.9)) ** (1 / SHAPE)
    lives = np.sort(np.round(scale * np.random.default_rng(seed).weibull(SHAPE, units)))
    failures = lives[lives <= stop]
    survivors = [f"{stop:g},survived,{units - len(failures)}"] * (len(failures) < units)
    return [*(f"{time:g},failed,1" for time in failures), *survivors]


def write(name: str, units: int, b10: float, stop: float, seed: int) -> None:
    note = f"# Simulated: Weibull lives of shape {SHAPE} and B10 life {b10:g} hours."
    save(name, [note, "time,status,count", *rows(units, b10, stop, seed)])


def write_past_lots(name: str, lives: list[float]) -> None:
    lots = (f"2025-{month:02d},{row}" for month, b10 in enumerate(lives, 1) for row in rows(12, b10, 9000, 20 + month))
    note = f"# Simulated: Weibull lives of shape {SHAPE}, with another scale in each month."
    save(name, [note, "lot,hours,status,count", *lots])


def write_ovens(name: str, temperatures: list[int]) -> None:
    """A B10 life of 60,000 hours at 55 °C, and 0.7 eV."""
    lives = {at: 60_000 * np.exp(0.7 * 11604.518 * (1 / (at + 273.15) - 1 / 328.15)) for at in temperatures}
    lines = (f"{at},{row}" for at, b10 in lives.items() for row in rows(25, b10, 8000, at))
    note = f"# Simulated: Weibull lives of shape {SHAPE}, by an Arrhenius law of 0.7 eV."
    save(name, [note, "oven,hours,status,count", *lines])


def save(name: str, lines: list[str]) -> None:
    (FOLDER / f"{name}.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    write("simulated_history", units=60, b10=2000, stop=8000, seed=1)
    write("simulated_lot_accept", units=40, b10=3000, stop=2000, seed=5)
    write("simulated_lot_reject", units=40, b10=900, stop=2000, seed=3)
    write("simulated_lot_inconclusive", units=6, b10=3000, stop=2000, seed=4)
    write_past_lots("supplier_history", [2600, 1500, 3300, 1900, 1200, 2900, 2200, 1700])
    write_ovens("oven_history", [85, 105, 125])
    write("supplier_lots/2026-01", units=51, b10=3500, stop=2000, seed=31)
    write("supplier_lots/2026-02", units=51, b10=3000, stop=2000, seed=32)
    write("supplier_lots/2026-03", units=51, b10=800, stop=2000, seed=33)
