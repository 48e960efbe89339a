"""Import ORE's examples and random trades in its format, and compare our flows and values with ORE's, on its curves.

ORE forecasts a term rate over its coupon's period, and we over the index's own, which may be days longer or shorter.
Under a lookback it pays the shifted days' interest, and we annualise that and pay it on the coupon's own days.
Each gap is printed as it stands. It must vanish once ORE's own rate over our period is put in ORE's flows.
The published values are from an earlier ORE with slightly other discount curves, so what is left is from this run's.
"""

import json
import sys
import xml.etree.ElementTree as ET
from collections import defaultdict
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import inflation
import ORE
from import_client import Json, send, upload
from import_ore_runs import Rows, Run, copied, rows
from import_ore_trades import Drawer, others, portfolio

# Options also hold the gap in their swap's forecasts. ORE's CDS puts each default in the middle of its period.
# The published resetting notionals rest on the earlier ORE's discount curves.
TOLERANCES = {"Swaption": 400, "CallableSwap": 400, "CDS": 25, "XCCY_Swap_EUR_USD_RESET": 5}
Totals = dict[tuple[str, str], float]


def day(text: str) -> Any:
    return ORE.Date(text, "%Y-%m-%d")


def period_gap(run: Run, trade: ET.Element, flow: dict[str, str], days: set[date]) -> float:
    """What reading the rate over our period adds to a flow of ORE's. That period's ends are added to `days`."""
    legs = trade.findall(".//LegData")
    if flow["FlowType"] != "InterestProjected" or not legs[int(flow["LegNo"]) :]:
        return 0
    leg = legs[int(flow["LegNo"])]
    name, theirs = leg.findtext("FloatingLegData/Index", ""), float(flow["fixingValue"])
    index = run.source().iborIndex(name, run.setting("pricing"))
    if leg.find(".//FXReset") is not None:
        # There, the report's fixing is not the rate that the coupon pays.
        theirs = float(flow["Coupon"]) - float(leg.findtext(".//Spread", "0"))
    if "IBOR" in name:
        fixing = day(flow["fixingDate"])
        days |= {index.valueDate(fixing).to_date(), index.maturityDate(index.valueDate(fixing)).to_date()}
        ours = index.fixing(fixing)
    else:
        period, shift = [day(flow[f"Accrual{end}Date"]) for end in ("Start", "End")], leg.findtext(".//Lookback")
        start, end = (index.fixingCalendar().advance(bound, -ORE.Period(shift)) if shift else bound for bound in period)
        ours = theirs * (period[1] - period[0]) / (end - start)
    size = float(flow["Notional"]) * float(flow["Accrual"]) * float(leg.findtext(".//Gearing", "1"))
    return float((-1 if leg.findtext("Payer") == "true" else 1) * size * (ours - theirs))


def largest_gap(ours: list[Json], theirs: Rows, added: list[float]) -> float:
    totals: Totals = defaultdict(float)
    for flow in ours:
        totals[flow["payment_date"], flow["currency"]] += flow["amount"]
    for row, gap in zip(theirs, added, strict=True):
        totals[row["PayDate"], row["Currency"]] -= float(row["Amount"]) + gap
    return max(map(abs, totals.values()))


def in_euros(priced: Json, market: Json) -> float:
    """ORE converts today's values at the spot rate itself, where we carry that rate back to today."""
    rates = {pair[:3]: rate for pair, rate in market["fx"].items()}
    flows = priced["cashflows"] if rates else []
    converted = sum(flow["amount"] * flow["discount_factor"] * rates.get(flow["currency"], 1) for flow in flows)
    return float(converted if rates else priced["npv"])


def with_credit_and_volatility(run: Run, trade: Json, market: Json) -> Json:
    as_of, source = date.fromisoformat(market["as_of"]), run.source()
    if trade["type"] == "cds":
        days = [as_of + timedelta(30 * months) for months in range(1, 80)]
        market["credit"] = {trade["credit"]: run.credit(trade["credit"], days)}
    if trade["type"] == "swaption" or "cancellation" in trade:
        expiry = date.fromisoformat(trade.get("expiry") or trade["cancellation"]["dates"][0])
        length = ORE.Period(round((date.fromisoformat(trade["end"]) - expiry).days / 365.25 * 12), ORE.Months)
        strike = trade.get("strike", trade.get("fixed_rate"))
        market["model"] = {"rates": {"EUR": {"type": "hull_white", "mean_reversion": 0.03, "volatility": 0.01}}}
        level = source.swaptionVol(trade["index"][:3]).volatility(ORE.Date.from_date(expiry), length, strike)
        grid = {"volatility_type": "normal", "expiries": ["1Y"], "tenors": ["1Y"], "volatilities": [[level]]}
        market["volatilities"] = {"swaptions": {trade["index"]: grid}}
    return market


def tolerance(trade: Json) -> float:
    """ORE approximates a daily mean, and what is left under a lookback is less than one day's spread."""
    by_terms = 20 if "lookback" in str(trade) else 2 if "arithmetic" in str(trade) else 0.05
    return TOLERANCES.get(trade["id"], by_terms)


def compare(url: str, run: Run, published: Path) -> list[str]:
    """Compares each trade that ORE published a value for."""
    book = upload(f"{url}/v1/trades/import", run.file("portfolioFile") | run.file("fixingDataFile"))
    written = {trade.get("id"): trade for trade in ET.fromstring(b"".join(run.file("portfolioFile").values()))}
    rerun_flows = run.output("flows")
    all_flows = rows(published / "flows.csv") if (published / "flows.csv").exists() else rerun_flows
    trades, misses = {trade["id"]: trade for trade in book["trades"]}, []
    rerun = {row["TradeId"]: float(row["NPV(Base)"]) for row in run.output("npv")}
    for row in rows(published / "npv.csv"):
        trade = trades[row["TradeId"]]
        flows = [flow for flow in all_flows if flow["TradeId"] == trade["id"]]
        days: set[date] = set()
        added = [period_gap(run, written[trade["id"]], flow, days) for flow in flows]
        market = with_credit_and_volatility(run, trade, run.market([trade], days)) | {"fixings": book["fixings"]}
        request = {"market": market, "trades": [trade], "cashflows": True, "currency": "EUR"}
        ours = send(f"{url}/v1/price", json.dumps(request).encode())["trades"][0]
        gap = in_euros(ours, market) - float(row["NPV(Base)"])
        left = in_euros(ours, market) - rerun[trade["id"]]
        flow_gap = 0.0
        if trade["type"] not in ("swaption", "cds"):
            for flow in (flow for flow in rerun_flows if flow["TradeId"] == trade["id"]):
                amount = period_gap(run, written[trade["id"]], flow, days)
                discount = (
                    run.source().discountCurve(flow["Currency"], run.setting("pricing")).discount(day(flow["PayDate"]))
                )
                left -= amount * discount * market["fx"].get(f"{flow['Currency']}EUR", 1)
            flow_gap = largest_gap(ours["cashflows"], flows, added)
        is_miss = max(abs(left), flow_gap) > tolerance(trade)
        misses += [trade["id"]] if is_miss else []
        if is_miss or published.name == "ExpectedOutput":
            found = f"{gap:.2f}; on like periods, by {left:.2f}, and the flows by up to {flow_gap:.2f}"
            print(f"{run.folder.name} {trade['id']}: the values differ by {found}")
    return misses


def compare_inflation(url: str, examples: Path) -> list[str]:
    """On the markets that inflation.py builds from ORE's quotes, and to its tolerances."""
    misses = []
    for case in inflation.cases(examples):
        source = (case.example.folder / "Input/portfolio.xml").read_bytes()
        book = upload(f"{url}/v1/trades/import", {"portfolio.xml": source})
        trade = next(trade for trade in book["trades"] if trade["id"] == case.name)
        if case.name == "CPI_Swap_2":
            # That market has no LIBOR curve, so ORE's own flows stand in for the LIBOR leg.
            trade |= {"legs": trade["legs"][1:], "fees": case.trade["fees"]}
        misses += [case.name] if case.misses(url, trade) else []
    return misses


def main() -> None:
    url, misses = sys.argv[1], compare_inflation(sys.argv[1], Path(sys.argv[2]))
    with copied(Path(sys.argv[2])) as examples:
        for number in (1, 2, 5, 9, 10, 33):
            folder = examples / f"Legacy/Example_{number}"
            misses += compare(url, Run.of(folder, "ore.xml"), folder / "ExpectedOutput")
        folder, drawer = examples / "Legacy/Example_10", Drawer(int(sys.argv[3]) if sys.argv[3:] else 2026)
        products = [drawer.swap() for _ in range(60)] + others()
        (folder / "Input/random.xml").write_text(portfolio(products))
        misses += compare(url, Run.of(folder, "ore.xml", portfolioFile="random.xml"), folder / "Output")
        print(f"{len(products)} random trades were compared with a run of ORE")
    sys.exit(f"these differ from ORE: {misses}" if misses else None)


if __name__ == "__main__":
    main()
