"""Checks of curve building that need a server or outside data: curves.py URL EUR_QUOTES_FILE."""

import json
import math
import sys
import time
import urllib.request
from pathlib import Path
from typing import Any

Json = dict[str, Any]
INTERPOLATIONS = ["log_linear", "linear_zero", "monotone_cubic"]


def build(url: str, market: Json) -> Json:
    with urllib.request.urlopen(f"{url}/v1/curves/build", json.dumps({"market": market}).encode()) as reply:
        answer: Json = json.load(reply)
    return answer


def eur_2012(source: Json, interpolation: str) -> Json:
    """The file's quotes and conventions: EONIA pays with no lag, and the deposit starts three days out."""
    eonia, euribor = source["eonia"], source["euribor_6m"]
    overnight = [{"type": "deposit", "tenor": quote["name"], "rate": quote["rate"]} for quote in eonia["deposits"]]
    overnight += [{"type": "ois", **quote} for quote in eonia["ois"] + eonia["dated_ois"]]
    term = [{"type": "deposit", "tenor": "6M", "start": "2012-12-14", "rate": euribor["deposits"][0]["rate"]}]
    term += [{"type": "fra", "start": f"{fra['start_months']}M", "rate": fra["rate"]} for fra in euribor["fras"]]
    fixed_leg = {"fixed_day_count": "30E/360", "fixed_roll": "unadjusted"}
    term += [{"type": "swap", **quote, **fixed_leg} for quote in euribor["swaps"]]
    index = {"currency": "EUR", "calendar": "TARGET", "spot_lag": 2, "day_count": "ACT/360"}
    return {
        "as_of": source["valuation_date"],
        "indices": {"EUR-EONIA": index | {"fixed_frequency": "1Y", "fixed_day_count": "ACT/360"}},
        "curves": {
            "EUR-EONIA": {"quotes": overnight, "interpolation": interpolation},
            "EUR-EURIBOR-6M": {"quotes": term, "interpolation": interpolation},
        },
    }


def check_repricing(url: str, source: Json) -> None:
    for interpolation in INTERPOLATIONS:
        market = eur_2012(source, interpolation)
        for variant in ["as quoted", "extended"]:
            curves = build(url, market)["curves"].values()
            count, worst = sum(len(c["quotes"]) for c in curves), max(c["max_repricing_error"] for c in curves)
            print(f"EUR 2012, {interpolation}, {variant}: {count} quotes reprice to {worst:.1e}")
            assert count == 66 and worst <= 1e-10
            market["curves"]["EUR-EONIA"]["extension"] = {"curve": "EUR-EURIBOR-6M"}


def joint_cubics(count: int) -> Json:
    """The dearest kind of market: two cubic curves of `count` quotes that need each other."""
    months = [6 + (354 * step) // (count - 1) for step in range(count)]
    swaps = [{"type": "swap", "tenor": f"{m}M", "rate": 0.03 - 0.01 * math.exp(-m / 60)} for m in months]
    basis = [{"type": "tenor_basis", "tenor": f"{m}M", "versus": "EUR-EURIBOR-1M", "spread": 0.001} for m in months]
    curves = {"EUR-ESTR": basis, "EUR-EURIBOR-1M": swaps}
    cubic = {name: {"quotes": quotes, "interpolation": "monotone_cubic"} for name, quotes in curves.items()}
    return {"as_of": "2026-01-15", "curves": cubic}


def seconds(url: str, market: Json) -> float:
    """The best of five, which leaves out what else the machine was doing."""
    times = []
    for _ in range(5):
        start = time.perf_counter()
        build(url, market)
        times.append(time.perf_counter() - start)
    return min(times)


def check_growth(url: str) -> None:
    usual, tenfold = (seconds(url, joint_cubics(count)) for count in (30, 300))
    print(f"60 quotes build in {usual * 1e3:.1f} ms and 600 in {tenfold * 1e3:.1f} ms: {tenfold / usual:.0f} times")
    assert tenfold <= 100 * usual, "the Jacobian has a hundred times the entries"


if __name__ == "__main__":
    check_repricing(sys.argv[1], json.loads(Path(sys.argv[2]).read_text()))
    check_growth(sys.argv[1])
