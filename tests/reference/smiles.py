"""Writes tests/cases/smiles.json: SABR smiles from QuantLib, read from their parameters and fitted back to them."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import QuantLib as ql

# With beta at 0, QuantLib's normal expansion tends to the one in the distance from the money as the shift grows.
UNBOUNDED_SHIFT = 1000.0


def cases(seed: int) -> list[dict[str, Any]]:
    rng = np.random.default_rng(seed)
    kind = ("lognormal", "normal", "unbounded")[seed % 3]
    shift = 0.0 if kind == "unbounded" else float(rng.choice([0.0, 0.02, 0.03]))
    forward = rng.uniform(0.015, 0.05) - (0.03 if kind == "unbounded" else shift)
    beta = 0.0 if kind == "unbounded" else float(rng.choice([0.25, 0.5, 1.0]))
    expiry = float(rng.choice([0.25, 1.0, 5.0, 20.0]))
    rho, nu = rng.uniform(-0.7, 0.7), rng.uniform(0.3, 1.0) / expiry**0.4
    level = 0.03 if kind == "unbounded" else forward + shift
    alpha = rng.uniform(0.15, 0.35) * level ** (1 - beta)
    strikes = [forward + level * offset for offset in (-0.5, -0.25, 0.0, 1e-7, 0.3, 0.8)]
    quoting = ql.ShiftedLognormal if kind == "lognormal" else ql.Normal
    their_shift = UNBOUNDED_SHIFT if kind == "unbounded" else shift
    volatilities = [
        ql.shiftedSabrVolatility(strike, forward, expiry, alpha, beta, nu, rho, their_shift, quoting)
        for strike in strikes
    ]
    setting = {"forward": forward, "expiry_years": expiry, "beta": beta, "shift": shift}
    setting["volatility_type"] = "lognormal" if kind == "lognormal" else "normal"
    given = {"alpha": alpha, "rho": rho, "nu": nu}
    quotes = [{"strike": strike, "volatility": value} for strike, value in zip(strikes, volatilities, strict=True)]
    smile = {f"/points/{i}/volatility": value for i, value in enumerate(volatilities)}
    parameters = {f"/{name}": value for name, value in given.items()}
    variants = {
        "read": ({**given, "strikes": strikes}, smile, 1e-9),
        "fitted": ({"quotes": quotes}, parameters, 1e-6),
        "through the money": ({"quotes": quotes, "at_the_money": volatilities[2]}, parameters, 1e-6),
    }
    return [
        {
            "name": f"{kind} {seed}, {name}",
            "path": "/v1/volatility/sabr",
            "body": {**setting, **body},
            "expect": [{"pointer": key, "value": value, "tolerance": tolerance} for key, value in expected.items()],
        }
        for name, (body, expected, tolerance) in variants.items()
    ]


def main(count: int = 12) -> None:
    lines = ",\n".join(json.dumps(each, separators=(",", ":")) for seed in range(count) for each in cases(seed))
    (Path(__file__).parents[1] / "cases" / "smiles.json").write_text(f"[\n{lines}\n]\n")


if __name__ == "__main__":
    main()
