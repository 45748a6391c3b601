"""Time `kcover.convert` against `pandas.read_csv` on edge lists, in turns.

    ./run python -m benchmarks.reading com-dblp.ungraph.txt.gz

pandas only parses. kcover also numbers the nodes, sorts the arcs, and writes and syncs the store.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import pandas as pd
from xopen import xopen

import kcover
from benchmarks.measuring import name_of, publish


def timed(work: Callable[[], object]) -> tuple[float, float]:
    """Seconds on the clock, and of CPU."""
    clock, cpu = time.perf_counter(), time.process_time()
    work()
    return time.perf_counter() - clock, time.process_time() - cpu


def compare(path: Path, store: Path, repeats: int, directed: bool | None) -> dict[str, Any]:
    with xopen(path, threads=0) as file:
        comments, line = next((number, text) for number, text in enumerate(file) if text[:1] not in "#%")
    separator = next(mark for mark in "\t, " if mark in line)

    def parse() -> pd.DataFrame:  # the C parser at its fastest: one plain separator, no comment handling
        return pd.read_csv(path, sep=separator, skiprows=comments, header=None)

    def convert() -> None:
        kcover.convert(path, store, directed=directed)

    row: dict[str, Any] = {"file": name_of(path), "lines": len(parse()), "runs": repeats}
    convert()  # loads the kernels
    turns = []
    for _ in range(repeats):
        store.unlink()
        turns.append((timed(parse), timed(convert)))
    for name, times in zip(("read_csv", "convert"), zip(*turns, strict=True), strict=True):
        clock, cpu = zip(*times, strict=True)
        row |= {f"{name} s": median(clock), f"{name} most s": max(clock), f"{name} CPU s": median(cpu)}
    return row | {"times as fast": row["read_csv s"] / row["convert s"]}


def compare_long_table(folder: Path, repeats: int, named: bool) -> dict[str, Any]:
    """A synthetic table of a million rows, each an order and a product."""
    random, path = np.random.default_rng(0), folder / "orders.csv"
    orders, products = np.sort(random.integers(200_000, size=10**6)), random.integers(20_000, size=10**6)
    table = pd.DataFrame({"order_id": orders, "product_id": products})
    ("n" + table.astype(str) if named else table).to_csv(path, index=False)
    row: dict[str, Any] = {"file": f"synthetic orders, {'names' if named else 'integers'}", "runs": repeats}
    for name, work in (("read_csv", partial(pd.read_csv, path)), ("read", partial(kcover.Cover, path))):
        work()
        row[f"{name} CPU s"] = median(timed(work)[1] for _ in range(repeats))
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("files", type=Path, nargs="+", help="SNAP-style edge lists, plain or gzipped")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--directed", action="store_true", default=None, help="for files that do not say")
    parser.add_argument("--work", type=Path, help="where to write the store (the temporary folder)")
    parser.add_argument("--out", type=Path, default=Path("results/benchmarks"), help="tables (%(default)s)")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=arguments.work) as folder:
        store = Path(folder, "graph.kcover")
        rows = [compare(path, store, arguments.repeats, arguments.directed) for path in arguments.files]
        tables = [compare_long_table(Path(folder), arguments.repeats, named) for named in (False, True)]
    publish("reading", rows, arguments.out)
    publish("reading-tables", tables, arguments.out)


if __name__ == "__main__":
    main()
