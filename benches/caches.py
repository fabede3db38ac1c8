"""The main comparisons of cache_ext, DLRU, kRedis and AdaCache. Start it with scripts/cache-experiments."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

TICKSCOPE, *TRACES = sys.argv[1:]
# The papers' intervals and sampling are for traces a hundred times as long.
SCALED = "--set policy.interval=5e4 --set policy.sample_rate=0.05"

Row = dict[str, Any]


def run(options: str, *inputs: str) -> dict[str, Row]:
    command = [TICKSCOPE, "cache", "--json", "--no-belady", *options.split(), *inputs]
    done = subprocess.run(command, capture_output=True, text=True)
    return {row["policy"]: row for row in json.loads(done.stdout)["results"]} if done.returncode == 0 else {}


def show(what: str, figures: dict[str, str]) -> None:
    print(f"{what}: {', '.join(f'{name} {figure}' for name, figure in figures.items()) or 'does not apply'}")


def ratios(what: str, options: str, *inputs: str) -> None:
    show(what, {name: f"{row['miss_ratio']:.1%}" for name, row in run(options, *inputs).items()})


def main() -> None:
    linux = "two-lists,mglru"
    ratios("YCSB at 10%", f"--workload ycsb --size 10% --policy {linux},lfu,lhd,s3fifo,fifo,mru")
    ratios("ten scans at 70%", f"--workload scans --requests 1e6 --size 70% --policy {linux},mru")
    ratios("GET-SCAN at 10%", f"--workload get-scan --size 10% --policy {linux},lfu,get-scan,skip-scans")

    fixed = "klru-1,klru-2,klru-5,klru-10,klru-16,dlru"
    ratios("two phases at 30%", f"--workload two-phase --requests 8e6 --size 30% --policy {fixed} {SCALED}")
    for trace in TRACES:
        ratios(f"{Path(trace).name} at 25%", f"--size 25% --policy {fixed} {SCALED}", trace)

    tenants = "--workload ycsb,ycsb,scans,scans --set policy.miss_us=200,2000,200,2000"
    rows = run(f"{tenants} --size 50% --policy klru-5,each:klru-5,kredis {SCALED}")
    show("four tenants at 50%", {name: f"{row['mean_miss_us']:.0f} us" for name, row in rows.items()})

    for name, source in [("disk", "--workload=disk"), *((Path(trace).name, trace) for trace in TRACES)]:
        rows = run("--size 10% --policy adacache,fixed-32k,fixed-256k", source)
        backend = {it: row["backend_read_bytes"] + row["backend_written_bytes"] for it, row in rows.items()}
        show(f"{name}, back-end I/O", {it: f"{count / 2**20:,.0f} MiB" for it, count in backend.items()})
        show(f"{name}, metadata", {it: f"{row['metadata_bytes']:,} B" for it, row in rows.items()})


if __name__ == "__main__":
    main()
