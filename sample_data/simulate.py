"""Writes the simulated files of this folder again: python sample_data/simulate.py"""

from pathlib import Path

import numpy as np

SHAPE = 1.8
FOLDER = Path(__file__).parent


def write(name: str, units: int, b10: float, stop: float, seed: int) -> None:
    scale = b10 / (-np.log(0.9)) ** (1 / SHAPE)
    lives = np.sort(np.round(scale * np.random.default_rng(seed).weibull(SHAPE, units)))
    failures = lives[lives <= stop]
    lines = [
        f"# Simulated: Weibull lives of shape {SHAPE} and B10 life {b10:g} hours.",
        "time,status,count",
        *(f"{time:g},failed,1" for time in failures),
        f"{stop:g},survived,{units - len(failures)}",
    ]
    (FOLDER / f"{name}.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    write("simulated_history", units=60, b10=2000, stop=8000, seed=1)
    write("simulated_lot_accept", units=40, b10=3000, stop=2000, seed=5)
    write("simulated_lot_reject", units=40, b10=900, stop=2000, seed=3)
    write("simulated_lot_inconclusive", units=6, b10=3000, stop=2000, seed=4)
