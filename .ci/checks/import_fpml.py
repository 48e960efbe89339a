"""Import and price FpML's and the clearing houses' published documents, as each of their two parties.

Each is priced on a made-up market, dated before its first period. A schedule that it lists is compared with our flows.
"""

import csv
import json
import re
import sys
import xml.etree.ElementTree as ET
from datetime import date, timedelta
from pathlib import Path

from import_client import Json, RefusedError, send, upload, values

CLEARED = ("cme", "lch", "rates-uti")
# The folder's README lists these schedules as in error.
IN_ERROR = ("ird-ex03", "ird-ex13", "ird-ex18", "ird-ex26")
# Two documents were written before this London holiday was moved to 8 May.
MOVED_HOLIDAY = {"LONDON": {"holidays": ["2020-05-04"], "business_days": ["2020-05-08"]}}
WRITTEN_BEFORE_THE_MOVE = ("Basis-ex01", "IRS-ex02")


def market(trade: Json, as_of: date, known: Json, home: str) -> Json:
    """`home` is the currency of its credit or share."""
    prices = {name for name in values(trade, "index") if name not in known}
    prices |= {terms["index"] for terms in values(trade, "inflation")}
    rates = {name for name in values(trade, "index", "versus") if name in known}
    currencies = {"USD", *values(trade, "currency", "settlement_currency"), *(name[:3] for name in rates | prices)}
    currencies |= {code for pair in values(trade, "pair") for code in (pair[:3], pair[3:])}
    currencies.add(home)
    families = {name.rsplit("-", 1)[0] for name in rates if known[name].get("tenor")}
    rates |= {name for name in known if name.rsplit("-", 1)[0] in families}
    curves: Json = {name: {"flat_rate": 0.03 + 0.0002 * number} for number, name in enumerate(sorted(rates))}
    curves |= {f"{code} discount": {"currency": code, "flat_rate": 0.025} for code in currencies}
    months = [date(year, month, 1) for year in range(as_of.year - 2, as_of.year + 1) for month in range(1, 13)]
    levels = {str(month): 200 + number / 2 for number, month in enumerate(months) if (as_of - month).days > 45}
    foreign = currencies - {"USD"}
    return {
        "as_of": str(as_of),
        "curves": curves,
        "discounting": {code: f"{code} discount" for code in currencies},
        "fx": {f"USD{code}": 1.25 for code in foreign},
        "fixings": dict.fromkeys(prices, levels),
        "inflation": {name: {"quotes": [{"tenor": "40Y", "rate": 0.02}]} for name in prices},
        "credit": {name: {"currency": home, "recovery": 0.4, "hazard_rate": 0.02} for name in values(trade, "credit")},
        "equities": {name: {"currency": home, "spot": trade["strike"]} for name in values(trade, "underlying")},
        "model": {
            "rates": {code: {"type": "hull_white", "mean_reversion": 0.03, "volatility": 0.008} for code in currencies},
            "fx": {f"USD{code}": {"volatility": 0.1} for code in foreign},
            "equities": {name: {"volatility": 0.2} for name in values(trade, "underlying")},
        },
    }


def text(element: ET.Element, name: str) -> str:
    return element.findtext(f".//{{*}}{name}", "")[:10]


def schedule_misses(root: ET.Element, flows: list[Json]) -> list[str]:
    """The listed payments for which we have no flow with the same dates and notional."""
    ours = {
        (flow["payment_date"], flow.get("accrual_start"), flow.get("accrual_end"), abs(flow.get("notional", 0)))
        for flow in flows
    }
    misses = []
    for payment in root.iterfind(".//{*}paymentCalculationPeriod"):
        periods = payment.findall("{*}calculationPeriod")
        dates = (
            text(payment, "adjustedPaymentDate"),
            text(periods[0], "adjustedStartDate"),
            text(periods[-1], "adjustedEndDate"),
        )
        if (*dates, float(periods[0].findtext("{*}notionalAmount", "0"))) not in ours:
            misses.append(" ".join(dates))
    return misses


def check(url: str, path: Path, known: Json) -> tuple[int, list[str]]:
    """The number of listed payments that were compared, and what is wrong. A refusal is raised."""
    root, files = ET.parse(path).getroot(), {path.name: path.read_bytes()}
    roles = ("payerPartyReference", "receiverPartyReference", "buyerPartyReference", "sellerPartyReference")
    parties = list(dict.fromkeys(side.attrib["href"] for side in root.iter() if side.tag.endswith(roles)))[:2]
    trades = [upload(f"{url}/v1/trades/import", files, party=party)["trades"][0] for party in parties]
    as_of = date.fromisoformat(min(re.findall(r'"(\d{4}-\d\d-\d\d)"', json.dumps(trades)))) - timedelta(20)
    home = root.findtext(".//{*}currency", "USD")
    request: Json = {"market": market(trades[0], as_of, known, home), "currency": "USD", "cashflows": True}
    if path.name.startswith(WRITTEN_BEFORE_THE_MOVE):
        request["market"]["calendar_updates"] = MOVED_HOLIDAY
    ours, theirs = (upload(f"{url}/v1/price", files, request, party=party)["trades"][0] for party in parties)
    faults = []
    if ours["npv"] == 0 or abs(ours["npv"] + theirs["npv"]) > 1e-9 * abs(ours["npv"]) + 1e-6:
        faults.append(f"the two parties' values are {ours['npv']} and {theirs['npv']}")
    listed = 0 if path.name.startswith(IN_ERROR) else len(root.findall(".//{*}paymentCalculationPeriod"))
    if listed:
        # The flows of a swaption are those of its swap, and those of a non-deliverable swap are before conversion.
        swap = {
            field: value for field, value in trades[0].items() if field not in ("settlement_currency", "fx_fixing_lag")
        }
        if swap["type"] == "swaption":
            swap = {field: swap[field] for field in ("index", "notional", "start", "end", "fixed_leg", "floating_leg")}
            swap |= {"type": "swap", "side": "pay_fixed", "fixed_rate": 0.01}
        priced = send(f"{url}/v1/price", json.dumps(request | {"trades": [swap]}).encode())
        faults += [f"no flow of ours is {miss}" for miss in schedule_misses(root, priced["trades"][0]["cashflows"])]
    return listed, faults


def main() -> None:
    url, folder = sys.argv[1], Path(sys.argv[2])
    known = send(f"{url}/v1/conventions")["indices"]
    names = [row["file"] for row in csv.DictReader((folder / "index.csv").read_text().splitlines())]
    priced, schedules, faults = [], [], []
    for name in names:
        try:
            listed, found = check(url, folder / name, known)
        except RefusedError as refusal:
            print(f"refused: {refusal}")
            continue
        priced.append(name)
        schedules += [listed] if listed else []
        faults += [f"{name}: {fault}" for fault in found]
    for title, prefixes, share in (("cleared", CLEARED, 0.95), ("all", ("",), 0.85)):
        count, total = (sum(name.startswith(prefixes) for name in group) for group in (priced, names))
        print(f"{title}: {count} of {total} documents import and price")
        faults += [f"{title}: under {share:.0%}"] if count < share * total else []
    print(f"{sum(schedules)} listed payments in {len(schedules)} documents were compared")
    sys.exit("\n".join(faults) or None)


if __name__ == "__main__":
    main()
