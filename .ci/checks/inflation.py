"""Price the inflation swaps of ORE's examples 17 and 32, and compare with ORE's published NPVs.

Inflation curves are built from ORE's quotes, fixings and seasonality. Discount factors, and the one LIBOR leg, are
taken from ORE's published cash flows, so that only inflation is compared.
"""

import csv
import json
import sys
import urllib.request
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Json = dict[str, Any]

NOTIONAL = 1e7
NAMES = {"GBP": ("UKRPI", "GBP-RPI", "GBP-SONIA"), "EUR": ("EUHICPXT", "EUR-HICPXT", "EUR-ESTR")}
MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


@dataclass
class Example:
    folder: Path
    as_of: str
    quotes: Path
    fixings: Path

    def rows(self, report: str, trade: str) -> list[dict[str, str]]:
        lines = (self.folder / f"ExpectedOutput/{report}.csv").read_text().splitlines()
        return [row for row in csv.DictReader(lines) if row["#TradeId"] == trade]

    def market(self, trade: str, payoff: str, last_month: str) -> Json:
        """ORE's curve starts from `last_month`, even where its history goes on."""
        flows = self.rows("flows", trade)
        theirs, ours, overnight = NAMES[flows[0]["Currency"]]
        quoted = {key: float(value) for _, key, value in triples(self.quotes)}
        prefix = f"{'ZC' if payoff == 'zero_coupon' else 'YY'}_INFLATIONSWAP/RATE/{theirs}/"
        tenors = [key.removeprefix(prefix) for key in quoted if key.startswith(prefix)]
        curve = {
            "quotes": [{"payoff": payoff, "tenor": tenor, "rate": quoted[prefix + tenor]} for tenor in tenors],
            "seasonality": [quoted.get(f"SEASONALITY/RATE/MULT/{theirs}/{month}", 1.0) for month in MONTHS],
            "interpolation": "linear_zero",
        }
        history = {day: float(level) for day, name, level in triples(self.fixings) if name == theirs}
        factors = {flow["PayDate"]: float(flow["DiscountFactor"]) for flow in flows}
        curves: Json = {overnight: discount_curve(factors)}
        report = self.folder / "ExpectedOutput/curves.csv"
        if overnight == "GBP-SONIA" and report.exists():
            # ORE builds sterling inflation on SONIA, and prices the trades under euro collateral.
            sonia = {row["Date"]: float(row[overnight]) for row in csv.DictReader(report.read_text().splitlines())}
            under_euros = {"currency": "GBP", "collateral": "EUR", **curves[overnight]}
            curves = {overnight: discount_curve(sonia), "GBP-UNDER-EUR": under_euros, "EUR-ESTR": {"flat_rate": 0}}
        return {
            "as_of": self.as_of,
            "curves": curves,
            "fixings": {ours: {day: level for day, level in history.items() if day[8:] == "01" and day <= last_month}},
            "inflation": {ours: curve},
        }


def discount_curve(factors: dict[str, float]) -> Json:
    return {"discount_factors": [{"date": date, "value": factors[date]} for date in sorted(factors)]}


def triples(path: Path) -> list[list[str]]:
    return [words for line in path.read_text().splitlines() if len(words := line.split()) == 3 and line[0] != "#"]


def swap(index: str, rate: float, start: str, end: str, **terms: Any) -> Json:
    fixed = {"notional": NOTIONAL, "side": "pay_fixed", "fixed_rate": rate}
    return {"type": "inflation_swap", "index": index, **fixed, "start": start, "end": end, **terms}


def year_on_year(index: str, rate: float, start: str, end: str, day_count: str = "30/360") -> Json:
    rolled = {"roll": "modified_following"}
    inflation = {**rolled, "day_count": day_count}
    return swap(index, rate, start, end, payoff="year_on_year", fixed_leg=rolled, inflation_leg=inflation)


def against_libor(example: Example) -> Json:
    leg = {
        "side": "receive",
        "notional": NOTIONAL,
        "fixed_rate": 0.02,
        "start": "2016-07-18",
        "end": "2021-07-18",
        "inflation": {"index": "GBP-RPI", "payoff": "indexed", "base_index": 210},
        "conventions": {"day_count": "ACT/ACT ISDA", "roll": "modified_following"},
    }
    libor = [flow for flow in example.rows("flows", "CPI_Swap_2") if flow["LegNo"] == "0"]
    fees = [{"date": flow["PayDate"], "amount": float(flow["Amount"])} for flow in libor]
    return {"type": "legs", "legs": [leg], "fees": fees}


def main() -> None:
    url, ore = sys.argv[1], Path(sys.argv[2])
    inputs, folder = ore / "Input", ore / "Legacy/Example_32"
    old = Example(
        ore / "Legacy/Example_17", "2016-02-05", inputs / "market_20160205.txt", inputs / "fixings_20160205.txt"
    )
    new = Example(folder, "2020-11-02", folder / "Input/market.txt", folder / "Input/fixings.txt")
    # This fixed leg keeps its notional back, and the inflation leg pays its own.
    whole = swap("GBP-RPI", 0.056467309, "2016-02-05", "2036-02-05", base_index=210)
    whole["fees"] = [{"date": "2036-02-05", "amount": NOTIONAL}]
    old_yearly = year_on_year("EUR-HICPXT", 0.008375, "2016-02-05", "2021-02-05", "ACT/ACT ISDA")
    old_yearly["observation_lag"] = "2M"
    term = ("2020-11-04", "2040-11-04")
    # With tolerances. Between pillars ORE counts time by another day count, and interpolates year-on-year rates and not
    # the index; that matters most for the swap whose lag puts every coupon off the pillars.
    cases = (
        (old, "CPI_Swap_1", "2015-12-01", whole, 0.01),
        (old, "CPI_Swap_2", "2015-12-01", against_libor(old), 5),
        (old, "YearOnYear_Swap", "2015-11-01", old_yearly, 250),
        (new, "trade_01", "2020-09-01", swap("GBP-RPI", 0.031925, *term, base_index=293.3), 0.01),
        (new, "trade_02", "2020-08-01", swap("EUR-HICPXT", 0.0116875, *term, base_index=104.9), 0.01),
        (new, "trade_03", "2020-08-01", year_on_year("EUR-HICPXT", 0.010963, *term), 100),
        (new, "trade_04", "2020-09-01", year_on_year("GBP-RPI", 0.031356, *term), 100),
    )
    misses = 0
    for example, name, last_month, trade, tolerance in cases:
        market = example.market(name, trade.get("payoff", "zero_coupon"), last_month)
        body = {"market": market, "trades": [trade], "collateral_currency": "EUR" if example is new else None}
        with urllib.request.urlopen(f"{url}/v1/price", json.dumps(body).encode()) as answer:
            ours, theirs = json.load(answer)["trades"][0]["npv"], float(example.rows("npv", name)[0]["NPV"])
        print(f"{name}: {ours:.2f}, and ORE's {theirs:.2f}")
        misses += abs(ours - theirs) > tolerance
    sys.exit(misses > 0)


if __name__ == "__main__":
    main()
