"""The experiments of UniMem's paper, on the synthetic workloads. Start it with scripts/unimem-experiments."""

import argparse
import json
import subprocess
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import mean

WORKLOADS = ["kv-uniform", "ycsb-a", "ycsb-b", "etc", "pagerank", "regression"]
MIX = ["kv-uniform", "etc", "pagerank", "ycsb-a"]
DESIGNS = ["kona", "kona-pc", "srrb-4sc", "unimem-nopromote", "unimem"]
SIZES = ["100%", "75%", "50%", "25%", "10%"]


@dataclass(frozen=True)
class Result:
    amat: float
    amplification: float
    promotion: float

    def __str__(self) -> str:
        return f"{self.amat:,.0f} ({self.amplification:.1f})"


# By design and size.
Results = dict[tuple[str, str], Result]


@dataclass(frozen=True)
class Simulator:
    command: list[str]

    def run(self, workload: str, designs: Sequence[str], sizes: Sequence[str], *more: str) -> Results:
        options = ["--workload", workload, "--design", ",".join(designs), "--local", ",".join(sizes), *more]
        print(" ".join(options), file=sys.stderr)
        done = subprocess.run([*self.command, *options], capture_output=True, text=True)
        if done.returncode != 0:
            sys.exit(done.stderr)
        return {
            (row["design"], row["local"]): Result(
                row["amat_ns"], row["amplification"], row["stages_ns"]["promotion"]
            )
            for row in json.loads(done.stdout)["results"]
        }


def table(title: str, heads: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n{title}\n")
    for cells in [heads, ["---"] * len(heads), *rows]:
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def gain(runs: Iterable[Results], design: str, rival: str, sizes: Sequence[str] = SIZES) -> str:
    """How far `design`'s AMAT lies under `rival`'s, as a mean over the runs and the sizes."""
    return f"{mean(1 - run[design, size].amat / run[rival, size].amat for run in runs for size in sizes):.1%}"


def local_size(simulator: Simulator) -> None:
    runs = {workload: simulator.run(workload, DESIGNS, SIZES) for workload in WORKLOADS}
    rows = [
        [name, size, *(run[design, size] for design in DESIGNS)]
        for name, run in runs.items()
        for size in SIZES
    ]
    table("AMAT in ns (amplification), by local size", ["workload", "local", *DESIGNS], rows)
    every, ycsb = runs.values(), [runs["ycsb-a"], runs["ycsb-b"]]
    amplifications = [
        f"{mean(run[design, size].amplification for run in every for size in SIZES):.1f}"
        for design in ["unimem", "kona", "kona-pc"]
    ]
    promotion = mean(run["unimem", size].promotion for run in every for size in SIZES)
    figures = [
        ["unimem under kona", gain(every, "unimem", "kona"), "33.4%"],
        ["unimem under kona-pc", gain(every, "unimem", "kona-pc"), "24.1%"],
        ["unimem under kona, ycsb-b at 10%", gain([runs["ycsb-b"]], "unimem", "kona", ["10%"]), "76.4%"],
        ["unimem under kona, regression", gain([runs["regression"]], "unimem", "kona"), "it loses"],
        ["srrb-4sc under kona", gain(every, "srrb-4sc", "kona"), "7.1%"],
        ["unimem-nopromote under kona, YCSB", gain(ycsb, "unimem-nopromote", "kona"), "43.6%"],
        ["unimem under unimem-nopromote", gain(every, "unimem", "unimem-nopromote"), "17.6%"],
        ["promotion's cost in unimem's AMAT", f"{promotion:.1f} ns", "not given"],
        ["amplification of unimem, kona and kona-pc", ", ".join(amplifications), "2.6, 20.6, 13.6"],
    ]
    table("Means over the workloads and the sizes", ["figure", "ours", "the paper"], figures)


def mix(simulator: Simulator) -> None:
    run = simulator.run(",".join(MIX), DESIGNS, SIZES)
    rows = [[size, *(run[design, size] for design in DESIGNS)] for size in SIZES]
    table("AMAT in ns (amplification) of the mix", ["local", *DESIGNS], rows)
    figures = [
        [f"unimem under {rival}", gain([run], "unimem", rival), paper]
        for rival, paper in [("kona", "26.9%"), ("kona-pc", "24.1%")]
    ]
    table("Means over the sizes", ["figure", "ours", "the paper"], figures)


def vary(simulator: Simulator, design: str, key: str, values: Sequence[str]) -> None:
    def result(workload: str, value: str) -> Result:
        return simulator.run(workload, [design], ["10%"], "--set", f"{key}={value}")[design, "10%"]

    rows = [[workload, *(result(workload, value) for value in values)] for workload in MIX]
    table(f"AMAT in ns (amplification) of {design} at 10%, by {key}", ["workload", *values], rows)


def block_size(simulator: Simulator) -> None:
    vary(simulator, "unimem-nopromote", "far.block", ["128", "256", "512", "1024", "2048", "4096"])


def host_share(simulator: Simulator) -> None:
    vary(simulator, "unimem", "far.host_share", ["0", "0.1", "0.3", "0.5", "0.8"])


def parts(simulator: Simulator) -> None:
    vary(simulator, "unimem", "far.parts", ["1", "2", "4", "8", "16"])


def main() -> None:
    by_name = {it.__name__.replace("_", "-"): it for it in [local_size, mix, block_size, host_share, parts]}
    parser = argparse.ArgumentParser(prog="scripts/unimem-experiments", description=__doc__)
    parser.add_argument("--tickscope", required=True, help=argparse.SUPPRESS)
    parser.add_argument("--footprint", default="128MiB", help="of each workload (default: %(default)s)")
    parser.add_argument("--accesses", default="4e7", help="of each workload (default: %(default)s)")
    parser.add_argument("experiments", nargs="*", help=f"some of {', '.join(by_name)} (default: all)")
    options = parser.parse_args()
    if not set(options.experiments) <= set(by_name):
        parser.error(f"the experiments are: {', '.join(by_name)}")
    scale = ["--footprint", options.footprint, "--accesses", options.accesses]
    for name in options.experiments or by_name:
        by_name[name](Simulator([options.tickscope, "mem", "--json", *scale]))


if __name__ == "__main__":
    main()
