"""The supervisory formulas against published examples: capital.py URL PUBLIC_FOLDER."""

import csv
import json
import math
import sys
import urllib.request
from pathlib import Path
from typing import Any

Json = dict[str, Any]
URL, PUBLIC = sys.argv[1], Path(sys.argv[2])


def post(path: str, body: Json) -> Json:
    with urllib.request.urlopen(URL + path, json.dumps(body).encode()) as reply:
        answer: Json = json.load(reply)
    return answer


def table(path: str) -> list[dict[str, str]]:
    return list(csv.DictReader((PUBLIC / "ore" / path).read_text().removeprefix("#").splitlines()))


def check(what: str, ours: float, theirs: float, tolerance: float) -> None:
    print(f"{what}: {ours:,.6f} against {theirs:,.6f}")
    if not abs(ours - theirs) <= tolerance:
        sys.exit(f"{what} is out by more than {tolerance}")


def basel_trade(trade: Json) -> Json:
    posted: Json = {key: trade[key] for key in ("id", "asset_class", "notional", "start", "end") if key in trade}
    posted |= {"position": "long" if trade.get("direction", 1) > 0 else "short", "value": trade["market_value"]}
    if option := trade.get("option"):
        posted["option"] = {"right": option["type"]} | {key: option[key] for key in ("forward", "strike", "expiry")}
    if trade["asset_class"] == "interest_rate":
        return posted | {"currency": trade["currency"]}
    if trade["asset_class"] == "credit":
        return posted | {"reference": trade["entity"]}
    return posted | {"reference": trade["commodity"], "commodity_group": trade["hedging_set"]}


def basel_set(trades: list[Json], margin: Json | None, collateral: float, references: Json) -> Json:
    posted: Json = {"trades": trades, "collateral": collateral}
    if margin:
        posted["margin"] = {key: margin[key] for key in ("threshold", "minimum_transfer", "net_independent_collateral")}
        posted["margin"]["call_days"] = margin.get("remargin_business_days", 1)
    request = {"currency": "USD", "supervisory_sets": [posted], "supervisory": {"references": references}}
    return dict(post("/v1/capital/sa-ccr", request)["netting_sets"][0])


def basel_examples() -> None:
    source = json.loads((PUBLIC / "basel/sa-ccr.json").read_text())
    trades = {trade["id"]: basel_trade(trade) for trade in source["trades"]}
    references = {
        trade["entity"]: {"rating": "BBB", "index": True} if "index" in trade["rating"] else {"rating": trade["rating"]}
        for trade in source["trades"]
        if "entity" in trade
    }
    for example in source["netting_sets"]:
        margin = example["margin"]
        held = margin["collateral_held"] if margin else 0
        ours = basel_set([trades[name] for name in example["trades"]], margin, held, references)
        for step, published in example["published"].items():
            name = f"{example['paragraph']} {step}"
            check(name, ours[step], published, 5e-4 if step == "multiplier" else 0.5)
            check(f"{name}, unrounded", ours[step], example["recomputed"][step], 1e-6)
        parts = [trade["parts"][0] for trade in ours["trades"]]
        for part, published in zip(parts, example["published_steps"].get("adjusted_notionals", []), strict=False):
            check(f"{example['paragraph']} adjusted notional", part["adjusted_notional"], published, 0.5)
    for case in source["replacement_cost_examples"]["cases"]:
        # The examples give no trades. Any large one keeps the cap at the unmargined figure from binding.
        ours = basel_set([trades["IR1"] | {"value": case["value"]}], case, case["collateral"], {})
        check(f"Replacement cost {case['example']}", ours["replacement_cost"], case["replacement_cost"], 0)


def ore_sa_ccr() -> None:
    """From ORE's own inputs, and then from its two swaps. docs/validation.md explains the differences."""
    rows = table("CreditRisk/ExpectedOutput/SA-CCR/saccr_detail.csv")
    whole = next(row for row in table("CreditRisk/ExpectedOutput/SA-CCR/saccr.csv") if row["NettingSet"] == "CPTY_A")
    eurusd = 1.132337
    trades = [
        {"asset_class": "interest_rate", "currency": row["HedgingSet"], "notional": notional, "position": "long"}
        | {"start": float(row["S"]), "end": float(row["E"]), "value": float(row["NPV"])}
        for row, notional in zip(rows, (1e7, 1e7 / eurusd), strict=True)
    ]
    ours = post("/v1/capital/sa-ccr", {"currency": "EUR", "supervisory_sets": [{"trades": trades}]})["netting_sets"][0]
    # Its times are printed to four decimals.
    check("ORE's add-on, from its inputs", ours["add_on"], float(whole["AddOn"]), 7)
    check("ORE's replacement cost, which is in dollars", eurusd * ours["replacement_cost"], float(whole["RC"]), 0.02)

    indices = [row["Qualifier"] for row in rows]
    market = {"as_of": "2016-02-05", "curves": {index: {"flat_rate": 0.02} for index in indices}}
    swap = {"type": "swap", "notional": 1e7, "side": "pay_fixed", "fixed_rate": 0.02}
    swaps = [swap | {"index": index, "start": "2016-03-01", "end": "2036-03-01"} for index in indices]
    request = {"market": market | {"fx": {"EURUSD": eurusd}}, "currency": "EUR"}
    ours = post("/v1/capital/sa-ccr", request | {"netting_sets": [{"counterparty": "A", "trades": swaps}]})
    print(f"ORE's add-on, from its trades: {ours['netting_sets'][0]['add_on']:,.0f} against {whole['AddOn']}")
    for trade, row in zip(ours["netting_sets"][0]["trades"], rows, strict=True):
        part, name = trade["parts"][0], f"ORE's {row['TradeId']}"
        check(f"{name}, start", part["start"], 25 / 365, 1e-12)
        # It ends on 2036-03-03, and ORE counts the years to that ACT/ACT.
        check(f"{name}, end", part["end"], 7332 / 365, 1e-12)
        duration = (math.exp(-0.05 * float(row["S"])) - math.exp(-0.05 * float(row["E"]))) / 0.05
        check(f"{name}, on its duration", part["delta"] * part["notional"] * duration, float(row["d"]), 700)


def ore_schedule() -> None:
    rows = table("InitialMargin/ExpectedOutput/IM_SCHEDULE/im_schedule_trade.csv")
    trades = [
        {"asset_class": "interest_rate", "end": float(row["Maturity"])}
        | {"notional": float(row["Notional(Base)"]), "value": float(row["PV(Base)"])}
        for row in rows
    ]
    ours = post("/v1/margin/schedule", {"currency": "USD", "supervisory_sets": [{"trades": trades}]})["netting_sets"][0]
    for row in table("InitialMargin/ExpectedOutput/IM_SCHEDULE/im_schedule.csv"):
        if row["NetToGrossRatio"] != "#N/A":
            name, side = f"ORE's schedule, {row['Side']}", ours["collect" if row["Side"] == "Call" else "post"]
            check(f"{name}, gross", ours["gross_margin"], float(row["GrossIM"]), 0.01)
            check(f"{name}, ratio", side["net_to_gross"], float(row["NetToGrossRatio"]), 5e-6)
            check(name, side["margin"], float(row["ScheduleIM"]), 0.01)


def ore_sa_cva() -> None:
    """ORE's published FX figures count a hedge that its inputs lack, so those are matched with it and without."""
    source = json.loads((PUBLIC / "basel/sa-cva.json").read_text())
    classes = {"InterestRate": "interest_rate", "ForeignExchange": "fx", "CreditCounterparty": "counterparty_credit"}
    for key, hedges_fx in (("recomputed_with_no_hedges", False), ("ore_published", True)):
        rows = []
        for given in source["sensitivities"]:
            row = {"risk_class": classes[given["risk"]], "measure": given["measure"].lower(), "cva": given["value"]}
            name, _, tenor = given["factor"].rpartition("/")
            row |= {"name": name} if name else {"currency": given["bucket"]}
            row |= {"tenor": tenor} if tenor[0].isdigit() else {}
            rows.append(row | ({"hedge": given["value"]} if hedges_fx and row["risk_class"] == "fx" else {}))
        names = {"CPTY_A": {"rating": "A", "sector": "financial"}}
        ours = post("/v1/capital/sa-cva", {"currency": "EUR", "sensitivities": rows, "names": names})
        for found in ours["risk_classes"]:
            line = f"{found['risk_class']}_{found['measure']}".replace("interest_rate", "ir")
            check(f"SA-CVA {line}, {key}", found["capital"], source[key][line], 1e-3)
        check(f"SA-CVA total, {key}", ours["capital"], source[key]["total"], 1e-3)


if __name__ == "__main__":
    basel_examples()
    ore_sa_ccr()
    ore_schedule()
    ore_sa_cva()
