"""Prints Markit's published CDS figures as cases whose discount curves come from quotes: isda_cases.py FOLDER."""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

Json = dict[str, Any]
INDICES = {"USD": "USD-ISDA-LIBOR", "EUR": "EUR-ISDA-EURIBOR"}


def market(as_of: str, curve: Json) -> Json:
    quotes = [{"type": kind, **quote} for kind in ("deposit", "swap") for quote in curve[f"{kind}s"]]
    return {"as_of": as_of, "curves": {"ISDA": {"index": INDICES[curve["currency"]], "quotes": quotes}}}


def case(name: str, path: str, body: Json, expected: dict[str, tuple[Any, float | None]]) -> Json:
    expect = [
        {"pointer": pointer, "value": value} | ({} if tolerance is None else {"tolerance": tolerance})
        for pointer, (value, tolerance) in expected.items()
    ]
    return {"name": name, "path": path, "body": body, "expect": expect}


def grid_cases(grid: Json) -> Iterator[Json]:
    """The upfronts are published to ten digits, so the last is worth up to a tenth of a cent."""
    common = {"market": market(grid["trade_date"], grid["discount_curve"]), "currency": "USD"}
    for row in grid["cases"]:
        terms = {
            field: (grid | row)[field] for field in ("notional", "coupon", "maturity", "recovery", "quoted_spread")
        }
        name = f"grid {row['maturity']} {row['quoted_spread']} R={row['recovery']}"
        yield case(name, "/v1/cds/convert", common | terms, {"/upfront_amount": (row["clean_upfront"], 1e-3)})


def calculator_cases(source: Json) -> Iterator[Json]:
    curves = market(source["valuation_date"], source["discount_curve"])
    for row in source["cases"]:
        quote = {"type": "cds", "maturity": row["maturity"], "spread": row["quoted_spread"]}
        credit = {"X": {"currency": "EUR", "recovery": row["recovery"], "quotes": [quote]}}
        terms = {field: row[field] for field in ("maturity", "notional", "coupon")}
        trade = terms | {"type": "cds", "credit": "X", "side": "buy_protection", "trade_date": row["trade_date"]}
        value = (row["buyer_value"], source["source_tolerance_relative"] * abs(row["buyer_value"]))
        yield case(
            row["name"],
            "/v1/price",
            {"market": curves | {"credit": credit}, "trades": [trade]},
            {"/trades/0/npv": value},
        )
        if "cash_settlement_date" in row:
            body = terms | {"market": curves, "currency": "EUR", "quoted_spread": row["quoted_spread"]}
            ticket = {"/accrued": (row["accrued"], 0.005), "/cash_settlement_date": (row["cash_settlement_date"], None)}
            yield case(f"{row['name']}: ticket", "/v1/cds/convert", body, ticket)


def accrued_cases(source: Json) -> Iterator[Json]:
    terms = {field: source[field] for field in ("notional", "coupon", "maturity")}
    for row in source["cases"]:
        flat = {"as_of": row["trade_date"], "curves": {"USD-SOFR": {"flat_rate": 0.02}}}
        body = terms | {"market": flat, "currency": "USD", "quoted_spread": 0.01}
        accrued = (row["accrued"], source["tolerance"])
        yield case(f"accrued on {row['trade_date']}", "/v1/cds/convert", body, {"/accrued": accrued})


def main() -> None:
    folder = Path(sys.argv[1])
    grid = json.loads((folder / "markit_isda_grid.json").read_text())
    calculator = json.loads((folder / "isda_calculator_cases.json").read_text())
    json.dump(
        [*grid_cases(grid), *calculator_cases(calculator), *accrued_cases(calculator["accrued_cases"])], sys.stdout
    )


if __name__ == "__main__":
    main()
