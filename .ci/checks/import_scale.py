"""Import 10,000 and 100,000 swaps in ORE's format, and check that time and memory grow in line."""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

COUNTS = (10_000, 100_000)
# A tenfold book may cost this many times as much.
MOST_GROWTH = 15


def write_book(path: Path, count: int) -> None:
    """The example's first trade, so many times."""
    text = re.sub(r">\s+<", "><", Path("examples/ore-portfolio.xml").read_text())
    start, end = text.index("<Trade "), text.index("</Trade>") + len("</Trade>")
    trade = text[start:end]
    with path.open("w") as book:
        book.write(text[:start])
        book.writelines(trade.replace("swap-10y", f"t{number}") + "\n" for number in range(count))
        book.write("</Portfolio>")


def cost(xvad: str, book: Path, count: int) -> tuple[float, float]:
    """Seconds of processor time, and the peak memory in MB."""
    answer = book.with_suffix(".json")
    command = [xvad, "run", "trades/import", str(book), "--output", str(answer)]
    _, status, usage = os.wait4(subprocess.Popen(command).pid, 0)
    # Each trade is listed once on its own, and once in its netting set.
    if status or answer.read_bytes().count(b'"type":"swap"') != 2 * count:
        sys.exit(f"{count} trades were not imported")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main() -> None:
    xvad = sys.argv[1]
    with tempfile.TemporaryDirectory() as scratch:
        book, costs = Path(scratch) / "book.xml", []
        for count in COUNTS:
            write_book(book, count)
            costs.append(cost(xvad, book, count))
            print(
                f"{count} swaps, {book.stat().st_size / 2**20:.0f} MB: {costs[-1][0]:.2f} s and {costs[-1][1]:.0f} MB"
            )
    sys.exit(any(large > MOST_GROWTH * small for small, large in zip(*costs, strict=True)))


if __name__ == "__main__":
    main()
