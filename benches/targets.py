#!/usr/bin/env python3
"""Measure every speed target in one run, and print the table of docs/performance.md.

Each request goes over HTTP to a server of the script's own on loopback, with a new seed unless a stored
portfolio is what is being timed. Without a peer's command, its row gives our figure alone. Linux only.
"""

import argparse
import itertools
import json
import random
import re
import shutil
import statistics
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack
from datetime import date, timedelta
from pathlib import Path

from timing import TOP, Client, Json, Row, against, faster, ms, output, server

CDS = (TOP / "examples/cds-convert.json").read_bytes()


def own_book(swaps: int) -> Json:
    """Swaps of 1 to 20 years that start on any day of half a year, on flat curves, with 80 quarterly dates."""
    rng = random.Random(1)
    trades = [
        {"id": f"s{number}", "type": "swap", "index": "EUR-EURIBOR-6M", "notional": 1e6 * rng.randint(1, 50)}
        | {"side": rng.choice(("pay_fixed", "receive_fixed")), "fixed_rate": rng.randint(150, 320) / 1e4}
        | {"start": str(date(2026, 1, 20) + timedelta(rng.randrange(180))), "end": f"{rng.randint(1, 20)}Y"}
        for number in range(swaps)
    ]
    market = json.loads((TOP / "examples/snapshot.json").read_text())
    market["credit"]["OWN"] = market["credit"]["ACME"] | {"hazard_rate": 0.01}
    market["curves"]["EUR-ESTR"] = {"flat_rate": 0.025}
    simulation = {"paths": 10_000, "dates": [f"{3 * quarter}M" for quarter in range(1, 81)]}
    sets = [{"id": "book", "counterparty": "ACME", "trades": trades}]
    return {"market": market, "currency": "EUR", "own": "OWN", "netting_sets": sets, "simulation": simulation}


def book(options: argparse.Namespace, swaps: int) -> Json:
    if not options.make_book:
        return own_book(swaps)
    output(options.make_book, swaps, 10_000, options.scratch / str(swaps))
    return dict(json.loads((options.scratch / f"{swaps}.request.json").read_text()))


def trades_of(request: Json) -> list[Json]:
    return list(request["netting_sets"][0]["trades"])


def with_set(request: Json, **fields: object) -> Json:
    return request | {"netting_sets": [request["netting_sets"][0] | fields]}


def three_currencies(request: Json) -> Json:
    """A third of the swaps in each currency, and twenty FX forwards."""
    indices: tuple[Json, ...] = ({}, {"index": "USD-SOFR"}, {"index": "ZAR-JIBAR-3M", "fixed_rate": 0.075})
    trades = [trade | indices[number % 3] for number, trade in enumerate(trades_of(request))]
    for number in range(20):
        sell = {"currency": "USD", "amount": 1.2e7} if number % 2 else {"currency": "ZAR", "amount": 2.2e8}
        buy = {"currency": "EUR", "amount": 1e7}
        trades.append({"type": "fx_forward", "buy": buy, "sell": sell, "date": f"{3 + 3 * number}M"})
    return with_set(request, trades=trades)


def small_books(options: argparse.Namespace) -> Iterator[Row]:
    small = book(options, 100)
    ore = json.loads(output(options.ore, options.scratch / "100.ore.json")) if options.ore else None
    with server(options.binary) as client:
        base = client.xva(small)
        cva = json.loads(client.send("/v1/xva", json.dumps(small).encode())[1])["total"]["cva"]
        gap = f"; CVA {cva:,.0f} against {ore['cva']:,.0f}" if ore else ""
        yield faster("100 swaps, 10,000 paths, 80 dates", "500 × ORE AMC", base, ore and ore["seconds"]["wall"], gap)
        yield against(
            "The same under a CSA", "at most 3 ×", client.xva(with_set(small, csa={"margin_period": "14D"})), base
        )
        yield against("Ten times the paths", "at most 11 ×", client.xva(small, paths=100_000), base)
        one = small | {"market": "demo"}
        yield against(
            "Three currencies with FX forwards", "at most 5 ×", client.xva(three_currencies(one)), client.xva(one)
        )
        medium = book(options, 1000) | {"market": "demo"}
        tenors = zip(trades_of(medium), itertools.cycle(("EUR-EURIBOR-6M", "EUR-EURIBOR-3M")))
        medium = with_set(medium, trades=[trade | {"index": index} for trade, index in tenors])
        risky = medium | {"sensitivities": True}
        count = len(json.loads(client.send("/v1/xva", json.dumps(risky).encode())[1])["sensitivities"])
        yield against(f"All {count} sensitivities, 1,000 swaps", "at most 5 ×", client.xva(risky), client.xva(medium))


def large_books(options: argparse.Namespace) -> Iterator[Row]:
    large = book(options, 10_000)
    with server(options.binary) as client:
        whole = client.xva(large)
        yield against(
            "10,000 swaps", "at most 10 ×, 200 MiB", whole, client.xva(book(options, 100)), f"; {client.peak_mib()} MiB"
        )
        client.send("/v1/snapshots/flat", json.dumps(large["market"]).encode(), "PUT")
        client.send("/v1/portfolios/book", json.dumps({"netting_sets": large["netting_sets"]}).encode(), "PUT")
        stored = large | {"market": "flat", "netting_sets": "book"}
        bodies = [
            json.dumps(stored | {"candidates": [{"trades": [trade]}]}).encode() for trade in trades_of(large)[:42]
        ]
        first, *later = (client.send("/v1/xva", body)[0] for body in bodies)
        yield against(
            "A new candidate on those, stored",
            "at most 0.1 ×",
            statistics.median(later),
            whole,
            f"; the first, {ms(first)}",
        )
    trades = trades_of(book(options, 100_000))
    sets = [{"counterparty": "ACME", "trades": trades[start : start + 100]} for start in range(0, len(trades), 100)]
    with server(options.binary) as client:
        tenth, everything = (client.xva(large | {"netting_sets": sets[:count]}, 3, paths=4096) for count in (100, 1000))
        name = "100,000 swaps in 1,000 sets, against 100 sets"
        yield against(name, "about 10 ×, 1 GiB", everything, tenth, f"; {client.peak_mib()} MiB")


def capital(options: argparse.Namespace) -> Iterator[Row]:
    large = book(options, 100_000)
    trades, common = trades_of(large), {"market": large["market"], "currency": "EUR"}
    sets = [{"counterparty": "ACME", "trades": trades[start : start + 100]} for start in range(0, len(trades), 100)]
    requests = (
        ("/v1/price", common | {"trades": trades}),
        ("/v1/capital/sa-ccr", common | {"netting_sets": sets}),
        ("/v1/capital/sa-ccr", common | {"netting_sets": sets, "by_trade": False}),
    )
    bodies = [(path, json.dumps(request).encode()) for path, request in requests]
    with server(options.binary) as client:
        rounds = [[client.send(path, body)[0] for path, body in bodies] for _ in range(6)]
    priced, stepped, summed = (statistics.median(times[1:]) for times in zip(*rounds, strict=True))
    yield against("SA-CCR on 100,000 swaps in 1,000 sets, against pricing them", "at most 1 ×", stepped, priced)
    yield against("The same without each trade's steps", "at most 1 ×", summed, priced)


def desk_book(options: argparse.Namespace, trades: int, *flags: str) -> Json:
    return dict(json.loads(output(options.make_desk_book, trades, *flags)))


def candidates(client: Client, request: Json, count: int) -> float:
    """The median time of a new swap against the stored book, once a first one has filled the cache."""
    client.send("/v1/snapshots/desk", json.dumps(request["market"]).encode(), "PUT")
    client.send("/v1/portfolios/desk", json.dumps({"netting_sets": request["netting_sets"]}).encode(), "PUT")
    swaps = [trade for trade in trades_of(request) if trade["type"] == "swap"][: count + 1]
    stored = request | {"market": "desk", "netting_sets": "desk"}
    bodies = [json.dumps(stored | {"candidates": [{"trades": [swap]}]}).encode() for swap in swaps]
    return statistics.median([client.send("/v1/xva", body)[0] for body in bodies][1:])


def desk_books(options: argparse.Namespace) -> Iterator[Row]:
    if not options.make_desk_book:
        return
    linear, mixed, margined = (desk_book(options, 1000, *flags) for flags in (("--options", "0"), (), ("--csa",)))
    trades = trades_of(linear)
    sets = [{"counterparty": "ACME", "trades": trades[start : start + 5]} for start in range(0, len(trades), 5)]
    rows = (
        ("1,000 desk trades, no options", "2 ×", linear, 9),
        ("The same under a CSA", "3 ×", desk_book(options, 1000, "--options", "0", "--csa"), 5),
        ("1,000 desk trades, a fifth of them options", "10 ×", mixed, 3),
        ("The same under a CSA", "10 ×", margined, 3),
        ("The first row's trades as 200 netting sets", "8 ×", linear | {"netting_sets": sets}, 1),
    )
    with ExitStack() as servers:
        client = servers.enter_context(server(options.binary))
        release = servers.enter_context(server(options.release)) if options.release else None
        for name, target, request, repeats in rows:
            ours = client.xva(request, min(2 * repeats + 1, options.most_repeats))
            yield faster(name, f"{target} the release", ours, release.xva(request, repeats) if release else None)
        ours = candidates(client, mixed, min(21, options.most_repeats))
        yield faster(
            "A new candidate on the third, stored",
            "50 × the release",
            ours,
            candidates(release, mixed, 5) if release else None,
        )
        allocated, plain = (
            client.xva(mixed | {"allocation": wanted}, min(7, options.most_repeats)) for wanted in (True, False)
        )
        yield against("The third with `allocation`", "at most 2 ×", allocated, plain)
        with_margin = with_set(margined, csa=margined["netting_sets"][0]["csa"] | {"initial_margin": {}})
        mva, without = (client.xva(request, min(3, options.most_repeats)) for request in (with_margin, margined))
        yield against("The fourth with initial margin and MVA", "at most 2.5 ×", mva, without)
    with server(options.binary) as client:
        tenth = client.xva(margined, min(5, options.most_repeats))
        whole = client.xva(desk_book(options, 10_000, "--csa"), 1)
        name = "10,000 desk trades under a CSA, against 1,000"
        yield against(name, "at most 8 ×, 1 GiB", whole, tenth, f"; {client.peak_mib()} MiB")


def swaption_book(options: argparse.Namespace) -> Iterator[Row]:
    if options.make_book:
        yield option_book(options, "swaptions", "1,000 × ORE AMC")
        yield option_book(options, "Bermudans", "500 × ORE AMC")


def option_book(options: argparse.Namespace, kind: str, target: str) -> Row:
    output(options.make_book, 100, 10_000, options.scratch / kind, f"--{kind.lower()}", 0.2)
    request = json.loads((options.scratch / f"{kind}.request.json").read_text())
    ore = json.loads(output(options.ore, options.scratch / f"{kind}.ore.json")) if options.ore else None
    with server(options.binary) as client:
        cva = json.loads(client.send("/v1/xva", json.dumps(request).encode())[1])["total"]["cva"]
        before = client.cpu_seconds()
        client.xva(request, 19)
        ours, gap = (client.cpu_seconds() - before) / 20, f"; CVA {cva:,.0f} against {ore['cva']:,.0f}" if ore else ""
    return faster(f"80 swaps and 20 {kind}, in CPU time", target, ours, ore and ore["seconds"]["cpu"], gap)


def in_process(options: argparse.Namespace) -> Iterator[Row]:
    names = {
        "curve_building": "Two EUR curves from 32 quotes, in process",
        "cds_conversion": "One CDS conversion, in process",
    }
    table = output("cargo bench --quiet --bench kernels --", *names)
    peer = json.loads(output(options.quantlib)) if options.quantlib else {}
    for key, name in names.items():
        median, unit = re.findall(r"([\d.]+) (ns|µs|ms)", next(line for line in table.splitlines() if key in line))[2]
        yield faster(name, "20 × QuantLib", float(median) * {"ns": 1e-9, "µs": 1e-6, "ms": 1e-3}[unit], peer.get(key))


def p99(client: Client) -> float:
    """At about 200 requests a second."""
    times = []
    for _ in range(2000):
        times.append(client.send("/v1/cds/convert", CDS)[0])
        time.sleep(0.005)
    return statistics.quantiles(times, n=100)[98]


def serving(options: argparse.Namespace) -> Iterator[Row]:
    with server(options.binary) as client:
        if shutil.which("wrk"):
            script = options.scratch / "post.lua"
            script.write_text(f'wrk.method = "POST"\nwrk.body = [[{CDS.decode()}]]\n')
            runs = (("/healthz",), ("/v1/cds/convert", "-s", script))
            reports = [
                output("wrk -t1 -c32 -d5s", f"http://127.0.0.1:{client.port}{path}", *rest) for path, *rest in runs
            ]
            if any("Non-2xx" in report for report in reports):
                raise RuntimeError("\n".join(reports))
            health, cds = (float(re.findall(r"Requests/sec:\s*([\d.]+)", report)[0]) for report in reports)
            yield (
                "`/v1/cds/convert` under wrk",
                "at least 0.5 × `/healthz`",
                f"{cds:,.0f} against {health:,.0f} a second",
                f"{cds / health:.2f} ×",
            )
        idle, done, heavy = p99(client), threading.Event(), book(options, 100)

        def load() -> None:
            own = Client(client.port, client.pid)
            while not done.is_set():
                own.xva(heavy, 1, paths=1_000_000)

        threads = [threading.Thread(target=load) for _ in range(2)]
        for thread in threads:
            thread.start()
        try:
            busy = p99(client)
        finally:
            done.set()
            for thread in threads:
                thread.join()
        yield against("Its p99 while XVA fills every core", "at most 10 × idle", busy, idle)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--binary", help="default: a release build, made now")
    parser.add_argument(
        "--make-book",
        metavar="COMMAND",
        help="given SWAPS PATHS PREFIX, writes PREFIX.request.json and PREFIX.ore.json",
    )
    parser.add_argument(
        "--ore", metavar="COMMAND", help="given PREFIX.ore.json, prints {seconds: {wall}, cva}; needs --make-book"
    )
    parser.add_argument("--quantlib", metavar="COMMAND", help="such as 'python benches/quantlib_peer.py'")
    parser.add_argument(
        "--make-desk-book", metavar="COMMAND", help="given TRADES [--options SHARE] [--csa], prints a request"
    )
    parser.add_argument("--release", metavar="BINARY", help="a release build of 7b16f05, for the desk books")
    parser.add_argument("--most-repeats", type=int, default=21, help="of each of our requests for the desk books")
    groups = {
        group.__name__: group
        for group in (desk_books, swaption_book, small_books, large_books, capital, in_process, serving)
    }
    parser.add_argument("--only", nargs="+", choices=groups, default=list(groups), help="some of the rows")
    options = parser.parse_args()
    if options.ore and not options.make_book:
        sys.exit("--ore needs --make-book, which writes its input")
    if not options.binary:
        output("cargo build --release")
        options.binary = str(TOP / "target/release/xvad")
    print("| Work | Target | Measured | Ratio |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        options.scratch = Path(scratch)
        for name in options.only:
            for row in groups[name](options):
                print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
