"""Writes tests/cases/capital_ore.json: effective EPE and KVA of small swap books from the Open Source Risk Engine.

Each book is posted as ORE's own profiles, in `exposures`, and as the trades themselves.
Needs open-source-risk-engine. Usage: capital_ore.py FOLDER, the folder that holds ore_peer.py and make_book.py.
"""

import argparse
import importlib
import json
import math
import sys
import tempfile
from pathlib import Path
from typing import Any

import ORE

sys.path.insert(0, sys.argv[1])
peer, books = importlib.import_module("ore_peer"), importlib.import_module("make_book")

HURDLE, DISCOUNT, BA_CVA_WEIGHT = 0.1, 0.05, 0.05
KVA = {
    "kva": "Y",
    "kvaCapitalDiscountRate": DISCOUNT,
    "kvaAlpha": 1.4,
    "kvaRegAdjustment": 1,
    "kvaCapitalHurdle": HURDLE,
    "kvaOurPdFloor": 0,
    "kvaTheirPdFloor": 0,
    "kvaOurCvaRiskWeight": BA_CVA_WEIGHT,
    "kvaTheirCvaRiskWeight": BA_CVA_WEIGHT,
}


def run_ore(work: dict[str, Any], mode: str) -> tuple[dict[str, float], list[dict[str, Any]]]:
    """The netting set's row of the XVA report, and its Basel expected exposure."""
    options = argparse.Namespace(
        mode=mode, threads=1, sequence="sobol", pricer="optimized", training_paths=None, basis_order=6
    )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        peer.write_inputs(work, options, folder)
        master, anchor = folder / "ore.xml", peer.parameters({"cva": "Y"})
        master.write_text(master.read_text().replace(anchor, anchor + peer.parameters(KVA)))
        settings = ORE.Parameters()
        settings.fromFile(str(master))
        app = ORE.OREApp(settings, False)
        app.run()
        app.closeLog()
        row = peer.column(app, "xva", "TradeId", "String").index("")
        figures = {key: peer.column(app, "xva", key)[row] for key in ("BaselEEPE", "OurKVACCR", "OurKVACVA")}
        report = "exposure_nettingset_SET"
        points = zip(peer.column(app, report, "Date", "Date"), peer.column(app, report, "BaselEE"), strict=True)
        return figures, [{"date": day.ISO(), "ee": round(ee, 2)} for day, ee in points]


def cases(seed: int) -> list[dict[str, Any]]:
    work = books.workload(3, 8192, False, seed)
    for number, trade in enumerate(work["trades"]):
        trade["end"] = f"{2029 + 2 * number}{trade['start'][4:]}"
    # ORE holds over each step the capital of its end, so its KVA needs short steps.
    lifetime, weekly = run_ore(work | {"paths": 1024, "grid": {"step": "1W", "count": 390}}, "amc")
    # Full revaluation takes each fixing from the next date, so it needs short steps too. These end on the year.
    first_year, early = run_ore(work | {"paths": 8192, "grid": {"step": "5D", "count": 73}}, "classic")
    request = books.xva_request(work)
    name = {
        "rating": "A",
        "sector": "financial",
        "default_probability": -math.expm1(-work["counterparty"]["hazard_rate"]),
        "loss_given_default": 1 - work["counterparty"]["recovery"],
    }
    kva = {"hurdle_rate": HURDLE, "discount_rate": math.log1p(DISCOUNT)}
    body = {"market": request["market"], "currency": "EUR", "counterparties": {"ACME": name}, "kva": kva}
    dates = [point["date"] for point in early]
    simulated = {"netting_sets": request["netting_sets"], "simulation": {"paths": 4096, "dates": dates}}

    def given(profile: list[dict[str, Any]]) -> dict[str, Any]:
        return {"exposures": [{"counterparty": "ACME", "profile": profile}]}

    def check(pointer: str, value: float, share: float) -> dict[str, Any]:
        return {"pointer": pointer, "value": round(value, 2), "tolerance": round(share * value, 2)}

    epe = "/netting_sets/0/current/effective_epe"
    # ORE's CVA capital predates BA-CVA's discount scalar.
    costs = [
        check("/kva/default_risk", lifetime["OurKVACCR"], 0.03),
        check("/kva/cva_risk", 0.65 * lifetime["OurKVACVA"], 0.03),
    ]
    return [
        {"name": f"book {seed}, {label}", "path": "/v1/capital", "body": body | terms, "expect": expect}
        for label, terms, expect in (
            ("ORE's whole profile", given(weekly), costs),
            ("ORE's first year", given(early), [check(epe, first_year["BaselEEPE"], 1e-6)]),
            ("simulated", simulated, [check(epe, first_year["BaselEEPE"], 0.01)]),
        )
    ]


def main() -> None:
    lines = ",\n".join(json.dumps(case, separators=(",", ":")) for seed in (1, 2, 3) for case in cases(seed))
    (Path(__file__).parents[1] / "cases" / "capital_ore.json").write_text(f"[\n{lines}\n]\n")


if __name__ == "__main__":
    main()
