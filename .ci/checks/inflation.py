"""Price the inflation swaps of ORE's examples 17 and 32, and compare with ORE's published NPVs.

Inflation curves are built from ORE's quotes, fixings and seasonality. Discount factors, and the one LIBOR leg, are
taken from ORE's published cash flows, so that only inflation is compared.

Between pillars ORE counts time by another day count, and interpolates year-on-year rates where we interpolate the
index. Each gap is printed as it stands. Where a swap's own lag puts every coupon off the pillars, the gap must vanish
once our pillars' rates are interpolated in ORE's way.
"""

import csv
import json
import sys
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

from import_client import Json, send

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


@dataclass
class Case:
    example: Example
    name: str
    last_month: str
    trade: Json
    tolerance: float
    collateral: str | None = None
    # The days by which its coupons read the index later than the curve's quotes do.
    days_off_pillars: int = 0

    def price(self, url: str, trade: Json) -> Json:
        market = self.example.market(self.name, self.trade.get("payoff", "zero_coupon"), self.last_month)
        body = {"market": market, "trades": [trade], "collateral_currency": self.collateral, "cashflows": True}
        return dict(send(f"{url}/v1/price", json.dumps(body).encode())["trades"][0])

    def interpolation_gap(self, url: str) -> float:
        """Our value, less what it would be with year-on-year rates that are linear between our pillars."""
        if not self.days_off_pillars:
            return 0.0
        on_pillars = self.trade | {"observation_lag": None, "end": "10Y"}
        coupons, pillars = (
            [flow for flow in self.price(url, trade)["cashflows"] if flow["kind"] == "inflation"]
            for trade in (self.trade, on_pillars)
        )
        share = self.days_off_pillars / 365
        linear = [(1 - share) * before["rate"] + share * after["rate"] for before, after in pairwise(pillars)]
        paired = zip(coupons, linear, strict=False)
        return float(sum(flow["present_value"] * (1 - rate / flow["rate"]) for flow, rate in paired))

    def misses(self, url: str, trade: Json) -> bool:
        """`trade` is this case's, however it is written."""
        gap = self.price(url, trade)["npv"] - float(self.example.rows("npv", self.name)[0]["NPV"])
        left = gap - self.interpolation_gap(url)
        alike = f"; interpolated alike, by {left:.2f}" if self.days_off_pillars else ""
        print(f"{self.example.folder.name} {self.name}: the values differ by {gap:.2f}{alike}")
        return bool(abs(left) > self.tolerance)


def cases(ore: Path) -> list[Case]:
    inputs, folder = ore / "Input", ore / "Legacy/Example_32"
    old = Example(
        ore / "Legacy/Example_17", "2016-02-05", inputs / "market_20160205.txt", inputs / "fixings_20160205.txt"
    )
    new = Example(folder, "2020-11-02", folder / "Input/market.txt", folder / "Input/fixings.txt")
    # This fixed leg keeps its notional back, and the inflation leg pays its own.
    whole = swap("GBP-RPI", 0.056467309, "2016-02-05", "2036-02-05", base_index=210)
    whole["fees"] = [{"date": "2036-02-05", "amount": NOTIONAL}]
    # It reads each December, and the quotes each November.
    old_yearly = year_on_year("EUR-HICPXT", 0.008375, "2016-02-05", "2021-02-05", "ACT/ACT ISDA")
    old_yearly["observation_lag"] = "2M"
    term = ("2020-11-04", "2040-11-04")
    return [
        Case(old, "CPI_Swap_1", "2015-12-01", whole, 0.01),
        Case(old, "CPI_Swap_2", "2015-12-01", against_libor(old), 5),
        Case(old, "YearOnYear_Swap", "2015-11-01", old_yearly, 5, days_off_pillars=30),
        Case(new, "trade_01", "2020-09-01", swap("GBP-RPI", 0.031925, *term, base_index=293.3), 0.01, "EUR"),
        Case(new, "trade_02", "2020-08-01", swap("EUR-HICPXT", 0.0116875, *term, base_index=104.9), 0.01, "EUR"),
        Case(new, "trade_03", "2020-08-01", year_on_year("EUR-HICPXT", 0.010963, *term), 100, "EUR"),
        Case(new, "trade_04", "2020-09-01", year_on_year("GBP-RPI", 0.031356, *term), 100, "EUR"),
    ]


def main() -> None:
    missed = [case.name for case in cases(Path(sys.argv[2])) if case.misses(sys.argv[1], case.trade)]
    sys.exit(f"these miss ORE's values: {missed}" if missed else 0)


if __name__ == "__main__":
    main()
