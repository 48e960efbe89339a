"""Prints how often a running server rejects a model on histories drawn from it, and with volatility doubled.

Histories are thirty years of months. Usage: backtest_rates.py URL [TRIALS]
"""

import json
import sys
import urllib.request
from typing import Any

import numpy as np

MONTHS, VOLATILITY = 361, 0.3
MODELS = {
    "lognormal": ({"type": "lognormal"}, 0.0),
    "reverting at 0.3": ({"type": "mean_reverting", "logarithmic": True}, 0.3),
    "reverting at 1.5": ({"type": "mean_reverting", "logarithmic": True}, 1.5),
}


def history(rng: np.random.Generator, speed: float, volatility: float) -> list[dict[str, Any]]:
    kept = np.exp(-speed / 12)
    deviation = volatility * np.sqrt((1 - kept**2) / (2 * speed) if speed else 1 / 12)
    level, points = 0.0, []
    for month in range(MONTHS):
        points.append({"date": f"{1995 + month // 12}-{month % 12 + 1:02}-15", "value": float(np.exp(level))})
        level = kept * level + deviation * rng.standard_normal()
    return points


def rejections(url: str, body: dict[str, Any]) -> list[bool]:
    """Each horizon's test taken alone, and then the decision."""
    with urllib.request.urlopen(f"{url}/v1/backtest", json.dumps(body).encode()) as reply:
        answer = json.load(reply)
    return [*(test["p_value"] <= 0.05 for test in answer["tests"]), answer["rejected"]]


def main() -> None:
    url, trials = sys.argv[1], int(sys.argv[2]) if len(sys.argv) > 2 else 500
    rng = np.random.default_rng(11)
    for name, (model, speed) in MODELS.items():
        doubled = model | {"volatility": VOLATILITY}
        for label, tested, scale, count in (("correct", model, 1, trials), ("doubled", doubled, 2, trials // 10)):
            settings = {"model": tested, "simulations": 119}
            bodies = ({**settings, "history": history(rng, speed, scale * VOLATILITY), "seed": i} for i in range(count))
            print(name, label, np.mean([rejections(url, body) for body in bodies], axis=0).round(3), flush=True)


if __name__ == "__main__":
    main()
