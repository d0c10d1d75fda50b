#!/usr/bin/env python3
"""Link costs on the REPETITA instances in the folder that OSPF_TE names, beside the peers' results there."""

import csv
import json
import os
import re
import subprocess
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean, mean, median
from typing import Any

from common import ADVISOR, measure, synth

TE = Path(os.environ["OSPF_TE"])


def command(name: str, *flags: object) -> list[str]:
    files = [TE / f"{name}.graph", "--traffic", next(TE.glob(f"{name}.demands*"))]
    return [ADVISOR, "costs", *map(str, [*files, "--threads", 1, "--format", "json", *flags])]


def run(words: list[str]) -> tuple[Any, str]:
    done = subprocess.run([*words, "-v"], capture_output=True, text=True, check=True)
    return json.loads(done.stdout), done.stderr


def line(*cells: object) -> None:
    print("|", " | ".join(f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in cells), "|", flush=True)


def quality(rows: list[dict[str, str]]) -> None:
    """Utilisation and Φ*, each as ours, the better peer's, the annealing's and the LP's; then the gain in speed."""
    table = []
    for row in rows:
        util, phi = (run(command(row["name"], "--objective", objective)) for objective in ("max-util", "phi"))
        peer = min(float(row["tabu_mlu_10s"]), float(row["totem_mlu_10s"]))
        moves, full = (
            float(re.findall(rf"([\d.]+) {what} a second", phi[1])[0]) for what in ("moves", "recomputations")
        )
        table.append([util[0]["after"]["max_utilisation"], peer, float(row["anneal_mlu_10s"])])
        table[-1] += [phi[0]["after"]["phi_star"], float(row["totem_phi_star_10s"]), float(row["anneal_phi_star_10s"])]
        bounds = [float(row[key]) if row[key] else "" for key in ("lp_mlu", "lp_phi_star")]
        line(row["name"], *table[-1][:3], bounds[0], *table[-1][3:], bounds[1], round(moves), round(moves / full))
    means = [geometric_mean(column) for column in zip(*table, strict=True)]
    line("geometric mean", *means[:3], "", *means[3:], "", "", "")


def over_bound(rows: list[dict[str, str]], seeds: int = 5) -> None:
    """The busiest link over the LP's, on the instances that have that bound."""
    means = []
    for seed in range(seeds):
        flags = ("--plan", "optimal", "--objective", "max-util", "--seed", seed)
        bounded = [(row["name"], float(row["lp_mlu"])) for row in rows if row["lp_mlu"]]
        ratios = [run(command(name, *flags))[0]["after"]["max_utilisation"] / bound for name, bound in bounded]
        means.append(geometric_mean(ratios))
    print(f"over the LP bound, by seed: {', '.join(f'{ratio:.3f}' for ratio in means)}; in the mean {mean(means):.3f}")


def practical(rows: list[dict[str, str]]) -> None:
    """For each objective: the busiest link today and with at most 1, 3, 5 and 10 changes, then changes and seconds."""
    for objective in ("phi", "max-util"):
        table, changes, seconds = [], [], []
        for row in rows:
            flags = ("--plan", "practical", "--objective", objective, "--max-changes")
            runs = [run(command(row["name"], *flags, most))[0] for most in (1, 3, 5)]
            began = time.perf_counter()
            runs.append(run(command(row["name"], *flags, 10))[0])
            seconds.append(time.perf_counter() - began)
            changes.append(runs[-1]["changes"])
            table.append([float(row["file_mlu"]), *(advice["after"]["max_utilisation"] for advice in runs)])
        means = (geometric_mean(column) for column in zip(*table, strict=True))
        line(f"`{objective}`", *means, f"{mean(changes):.1f}", f"{median(seconds):.1f} s", f"{max(seconds):.1f} s")


def scale() -> None:
    print(f"rf1239 needs {measure(command('rf1239'), runs=1).megabytes:.0f} MB")
    topo = synth.topology(1, 1000, 0, 1, 0.0, 1)
    with tempfile.NamedTemporaryFile("w") as file:
        json.dump({"links": [dict(ends=link["ends"], capacity="10G") for link in topo["links"]]}, file)
        file.flush()
        advice, _ = run([ADVISOR, "costs", file.name, "--traffic", "gravity", "--time-limit", "8s", "--format", "json"])
    print(f"1,000 routers in 8 s: {advice['before']} to {advice['after']}")


if __name__ == "__main__":
    instances = list(csv.DictReader((TE / "baselines.tsv").open(), delimiter="\t"))
    quality(instances)
    over_bound(instances)
    practical(instances)
    scale()
