"""Servers on loopback, timed requests to them, and the rows of the table that targets.py prints."""

import http.client
import itertools
import json
import re
import shlex
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

Json = dict[str, Any]
Row = tuple[str, str, str, str]

TOP = Path(__file__).resolve().parent.parent
SEEDS = itertools.count(100)


class Client:
    def __init__(self, port: int, pid: int) -> None:
        self.port, self.pid = port, pid
        self.connection = http.client.HTTPConnection("127.0.0.1", port)

    def send(self, path: str, body: bytes, method: str = "POST") -> tuple[float, bytes]:
        start = time.perf_counter()
        self.connection.request(method, path, body)
        response = self.connection.getresponse()
        answer = response.read()
        if response.status != 200:
            raise RuntimeError(f"{path}: {answer[:300]!r}")
        return time.perf_counter() - start, answer

    def xva(self, request: Json, repeats: int = 21, **simulation: int) -> float:
        """The median time, after one request to warm up."""
        seeded = (request["simulation"] | {"seed": next(SEEDS)} | simulation for _ in range(repeats + 1))
        bodies = [json.dumps(request | {"simulation": settings}).encode() for settings in seeded]
        return statistics.median([self.send("/v1/xva", body)[0] for body in bodies][1:])

    def cpu_seconds(self) -> float:
        threads = Path(f"/proc/{self.pid}/task").glob("*/schedstat")
        return sum(int(thread.read_text().split()[0]) for thread in threads) / 1e9

    def peak_mib(self) -> int:
        return int(re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{self.pid}/status").read_text())[0]) // 1024


@contextmanager
def server(binary: str) -> Iterator[Client]:
    with tempfile.NamedTemporaryFile("w+") as log:
        process = subprocess.Popen(
            [binary, "--listen", "127.0.0.1:0", "--ephemeral", "--normal-priority"], stderr=log, stdout=log
        )
        try:
            while not (ports := re.findall(r"127\.0\.0\.1:(\d+)", Path(log.name).read_text())):
                if process.poll() is not None:
                    raise RuntimeError(Path(log.name).read_text())
                time.sleep(0.05)
            yield Client(int(ports[0]), process.pid)
        finally:
            process.terminate()
            process.wait()


def output(command: str, *arguments: object) -> str:
    words = [*shlex.split(command), *map(str, arguments)]
    return subprocess.run(words, check=True, stdout=subprocess.PIPE, text=True, cwd=TOP).stdout


def ms(seconds: float) -> str:
    return f"{seconds * 1e3:,.1f} ms" if seconds >= 1e-3 else f"{seconds * 1e6:,.1f} µs"


def against(name: str, target: str, ours: float, base: float, extra: str = "") -> Row:
    return name, target, f"{ms(ours)} against {ms(base)}{extra}", f"{ours / base:.3g} ×"


def faster(name: str, target: str, ours: float, peer: float | None, extra: str = "") -> Row:
    if peer is None:
        return name, target, ms(ours), "no peer"
    return name, target, f"{ms(ours)} against {ms(peer)}{extra}", f"{peer / ours:,.{0 if peer > 20 * ours else 1}f} ×"
