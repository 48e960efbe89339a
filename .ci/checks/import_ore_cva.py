"""From ORE's example 10, with its CSA, to a CVA, reconciled with ORE's own.

Both sides take the example's curves and correlations, and one set of constant volatilities in place of a calibration.
ORE's run takes minutes, so its result is recorded here. A third argument runs it again with that many paths.
"""

import sys
import xml.etree.ElementTree as ET
from datetime import date, timedelta
from itertools import pairwise
from pathlib import Path

import ORE
from import_client import Json, upload
from import_ore_runs import Run, copied

# ORE 1.8.17.0 on 2,000 paths.
RECORDED_CVA = 9917.0
RATE_VOLATILITY, MEAN_REVERSION, FX_VOLATILITY, RATE_CORRELATION = 0.008, 0.03, 0.1, 0.3
CURRENCIES = ("EUR", "USD", "GBP")
GRID_DATES = 290


def ore_cva(folder: Path, paths: str) -> float:
    simulation = ET.parse(folder / "Input/simulation.xml")
    constant = {"Calibrate": "N", "ParamType": "Constant", "TimeGrid": "", "VolatilityType": "HullWhite"}
    for block, level in (("Volatility", RATE_VOLATILITY), ("Sigma", FX_VOLATILITY)):
        for field in simulation.iterfind(f".//{block}/*"):
            field.text = constant.get(field.tag, str(level))
    for name, text in (("Samples", paths), ("CalibrationType", "None")):
        for field in simulation.iter(name):
            field.text = text
    simulation.write(folder / "Input/simulation.xml")
    run = Run.of(folder, "ore_mpor.xml", ("simulation", "xva"))
    return float(next(row["CVA"] for row in run.output("xva") if not row["TradeId"]))


def main() -> None:
    url = sys.argv[1]
    with copied(Path(sys.argv[2])) as examples:
        folder = examples / "Legacy/Example_10"
        theirs = ore_cva(folder, sys.argv[3]) if sys.argv[3:] else RECORDED_CVA
        print(f"ORE's CVA: {theirs:.0f}")
        run = Run.of(folder, "ore_mpor.xml")
        files = run.file("portfolioFile") | run.file("csaFile") | run.file("fixingDataFile")
        market = run.market(upload(f"{url}/v1/trades/import", files)["trades"], set())
    as_of = date.fromisoformat(market["as_of"])
    calendar, step = ORE.parseCalendar("EUR,USD,GBP,CHF"), timedelta(weeks=2)
    grid = [calendar.adjust(ORE.Date.from_date(as_of + step * count)).to_date() for count in range(GRID_DATES + 1)]
    credit = run.credit("CPTY_A", grid[1:])
    survival, recovery = (
        [1, *(1 - point["cumulative"] for point in credit["default_probabilities"])],
        credit["recovery"],
    )
    # A credit curve has at most 100 points.
    credit["default_probabilities"] = credit["default_probabilities"][1::3]
    rates = {"type": "hull_white", "mean_reversion": MEAN_REVERSION, "volatility": RATE_VOLATILITY}
    pairs = [[first, second] for first in CURRENCIES for second in CURRENCIES if first < second]
    market["credit"] = {"CPTY_A": credit}
    market["model"] = {
        "rates": dict.fromkeys(CURRENCIES, rates),
        "fx": {f"{code}EUR": {"volatility": FX_VOLATILITY} for code in CURRENCIES[1:]},
        "correlations": [{"between": pair, "value": RATE_CORRELATION} for pair in pairs],
    }

    def ours(title: str, csa: Json, **simulation: object) -> Json:
        request: Json = {"market": market, "currency": "EUR", "simulation": {"paths": 2048, **simulation}}
        request["netting_sets"] = [{"id": "CPTY_A", "csa": csa}]
        result: Json = upload(f"{url}/v1/xva", files, request)["netting_sets"][0]
        print(f"{title}: {result['cva']:.0f}")
        return result

    ours("ours, from the files alone", {})
    ours("with flows in the margin period paid, as in ORE", {"margin_period_flows": "paid"})
    on_grid = ours("on ORE's grid", {"margin_period_flows": "paid"}, dates=[str(day) for day in grid[1:]])
    exposure = {point["date"]: point["discounted_epe"] for point in on_grid["profile"]}
    losses = [(1 - recovery) * (before - after) for before, after in pairwise(survival)]
    terms = [exposure.get(str(day), 0) * loss for day, loss in zip(grid[1:], losses, strict=True)]
    print(f"weighting each interval's end, as ORE does: {sum(terms):.0f}")
    # ORE has no value between grid dates. Where a holiday makes a step longer than the margin period, it sets the
    # collateral from that step's own value, and finds no exposure.
    alike = sum(term for term, (before, day) in zip(terms, pairwise(grid), strict=True) if day - before <= step)
    print(f"with none on steps that a holiday lengthens: {alike:.0f}, which is {alike / theirs - 1:+.1%} from ORE's")
    sys.exit(abs(alike / theirs - 1) > 0.02)


if __name__ == "__main__":
    main()
