"""Every far-memory design on the same workloads, and the papers' comparisons. Start it with scripts/design-experiments."""

import json
import subprocess
import sys
from typing import Any

from unimem import table

WORKLOADS = ["kv-uniform", "ycsb-a", "ycsb-b", "etc", "pagerank", "regression", "edges", "btree", "llm"]
STEADY = "--footprint 128MiB --accesses 10e6 --warmup 5e6"

Row = dict[str, Any]


def mem(options: str) -> list[Row]:
    print(options, file=sys.stderr)
    command = [sys.argv[1], "mem", "--json", *options.split()]
    rows: list[Row] = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)[
        "results"
    ]
    return rows


def all_designs() -> None:
    columns = [
        mem(f"--workload {workload} --design all --local 25% --footprint 128MiB --accesses 6e6")
        for workload in WORKLOADS
    ]
    best = [min(round(row["amat_ns"]) for row in rows if row["design"] != "direct") for rows in columns]

    def cell(row: Row, least: int) -> str:
        amat = round(row["amat_ns"])
        return f"**{amat:,}**" if amat == least else f"{amat:,}"

    lines = [[f"`{rows[0]['design']}`", *map(cell, rows, best)] for rows in zip(*columns, strict=True)]
    table("AMAT in ns at 25%", ["", *WORKLOADS], lines)


def speedup(row: Row) -> str:
    return f"{row['planning']['unplanned_amat_ns'] / row['amat_ns']:.2f}"


def mira() -> None:
    sizes = "--workload edges --footprint 128MiB --accesses 4e6 --local 10%,25%,50%"
    rows = mem(f"{sizes} --design mira")
    ahead = mem(f"{sizes} --design kona-pc --set far.prefetch=7")
    planned, swapped = (mem(f"{sizes} --design {it} --fidelity cycle") for it in ["mira", "kona-pc"])
    lines = [
        [
            row["local"],
            speedup(row),
            f"{other['amat_ns'] / row['amat_ns']:.2f}",
            f"{swap['elapsed_ns'] / own['elapsed_ns']:.2f}",
        ]
        for row, other, own, swap in zip(rows, ahead, planned, swapped, strict=True)
    ]
    table("Mira, times a swap cache", ["local", "AMAT", "AMAT, with read-ahead", "throughput"], lines)


def pushdown() -> None:
    rows = mem(
        "--workload btree --footprint 4GiB --accesses 6e6 --design pushdown --local 64KiB,1MiB,16MiB,256MiB --no-cpu-cache"
    )
    cached = mem(
        "--workload btree --footprint 4GiB --accesses 6e6 --design pushdown --local 64KiB,1MiB,16MiB,256MiB"
    )
    lines = [[row["local"], speedup(row), speedup(other)] for row, other in zip(rows, cached, strict=True)]
    table("Pushdown, times the same cache alone", ["local", "no CPU caches", "CPU caches"], lines)


def sdtmm() -> None:
    lines = []
    for workload in ["kv-uniform", "ycsb-b", "etc", "ycsb-b,etc"]:
        options = f"--workload {workload} {STEADY} --design sdtmm --local 50%"
        tiered, fast = (mem(f"{options} --set far.sdtmm.fast_share={share}")[0] for share in [0.2, 1])
        lines.append(
            [
                workload,
                f"{1 - fast['amat_ns'] / tiered['amat_ns']:.1%}",
                f"{tiered['host_hits'] / tiered['accesses']:.0%}",
            ]
        )
    table("sdTMM with 80% slow", ["workload", "throughput lost", "served fast"], lines)


def interleave() -> None:
    base = "--design interleave --local 200% --footprint 64MiB --no-cpu-cache --warmup 1048576 --accesses 2e6 --fidelity cycle"
    lines = []
    for keys in ["in_flight=32", "in_flight=512", "in_flight=512 --set far.host_gb_per_s=76.8"]:
        options = f"--workload llm {base} --set far.{keys}"
        found, alone = mem(options)[0], mem(f"{options} --set far.interleave.host_percent=100")[0]
        lines.append(
            [
                keys,
                found["planning"]["plan"]["host_percent"],
                f"{found['gb_per_s'] / alone['gb_per_s'] - 1:.1%}",
            ]
        )
    plain, aligned = (
        mem(f"--workload {it} {base} --set far.interleave.sockets=2")[0] for it in ["llm", "llm-aligned"]
    )
    lines.append(["aligned on two sockets", "", f"{aligned['gb_per_s'] / plain['gb_per_s'] - 1:.1%}"])
    table("Interleaving", ["far.", "host percent", "throughput gained"], lines)


def hybrid() -> None:
    lines = []
    for workload in ["kv-uniform", "ycsb-b", "etc", "pagerank"]:
        rows = mem(f"--workload {workload} {STEADY} --overcommit 1.5,2,4")
        lines.append([workload, *(f"{1 + row['cost']['slowdown']:.2f}" for row in rows)])
    lines.append(["cost saved", *(f"{row['cost']['saved']:.0%}" for row in rows)])
    table("The hybrid pool's AMAT, times DRAM alone", ["overcommit", "1.5", "2", "4"], lines)


if __name__ == "__main__":
    for experiment in [mira, pushdown, sdtmm, interleave, hybrid, all_designs]:
        experiment()
