#!/usr/bin/env python3
"""Ordinary shapes at one size and at ten times that: many small areas, spokes on two hubs, and one large LAN."""

import json
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

from common import ADVISOR, measure, synth

from schema import Link, Router, Stub, Topology

LINKS, LOOPBACKS, SUBNETS = 172 << 24 | 16 << 16, 10 << 24 | 255 << 16, 10 << 24


def network(names: list[str]) -> Topology:
    routers = {name: Router(id=synth.dotted(LOOPBACKS + number)) for number, name in enumerate(names, 1)}
    return Topology(routers=routers, links=[], stubs=[])


def add_link(topo: Topology, area: int, ends: dict[str, int]) -> None:
    number = len(topo["links"])
    topo["links"].append(Link(name=f"l{number}", area=area, prefix=f"{synth.dotted(LINKS + 4 * number)}/30", ends=ends))


def add_subnets(topo: Topology, area: int, number: int) -> None:
    """A leaf has a loopback and two subnets that one range could cover."""
    router = f"r{number}"
    prefixes = [f"{topo['routers'][router]['id']}/32"]
    prefixes += [f"{synth.dotted(SUBNETS + (number << 10) + (part << 8))}/24" for part in range(2)]
    topo["stubs"] += [Stub(router=router, area=area, prefix=prefix, cost=1) for prefix in prefixes]


def hubs(count: int, area_of: Callable[[int], int]) -> Topology:
    """Each leaf has a link to both hubs. One in three prefers the first, and one in three the second."""
    topo = network(["a", "b", *(f"r{number}" for number in range(count))])
    add_link(topo, 0, {"a": 1, "b": 1})
    for number in range(count):
        for hub, cost in ("a", 10 + 10 * (number % 3 == 1)), ("b", 10 + 10 * (number % 3 == 2)):
            add_link(topo, area_of(number), {hub: cost, f"r{number}": cost})
        add_subnets(topo, area_of(number), number)
    return topo


def areas(count: int) -> Topology:
    return hubs(count, lambda number: number + 1)


def spokes(count: int) -> Topology:
    return hubs(count, lambda _: 0)


def lan(count: int) -> Topology:
    topo = network([f"r{number}" for number in range(count)])
    topo["links"].append(Link(name="lan", area=0, prefix="192.168.0.0/21", ends=dict.fromkeys(topo["routers"], 10)))
    for number in range(count):
        add_subnets(topo, 0, number)
    return topo


def write(folder: Path, shape: Callable[[int], Topology], size: int) -> Path:
    path = folder / f"{shape.__name__}-{size}.json"
    path.write_text(json.dumps(shape(size)))
    return path


def grow(folder: Path, shape: Callable[[int], Topology], size: int, words: Sequence[str]) -> None:
    small, large = (measure([ADVISOR, *words, write(folder, shape, count)], runs=3) for count in (size, 10 * size))
    print(
        f"| `{' '.join(words)}` | {shape.__name__}, {size:,} and {10 * size:,} | {small.seconds:.2f} and "
        f"{large.seconds:.2f} s | {large.seconds / small.seconds:.0f} | {large.megabytes:.0f} MB |",
        flush=True,
    )


def main(folder: Path) -> None:
    for plan in "practical", "optimal":
        grow(folder, areas, 300, ["suggest", "--plan", plan])
    for edit in ["--fail", "r7"], ["--fail", "a-r7"], ["--cost", "r7-a=50"]:
        grow(folder, spokes, 300, ["what-if", *edit])
    for edit in ["--fail", "r7"], ["--cost", "r7-r8=50"]:
        grow(folder, lan, 100, ["what-if", *edit])
    for flags in ["--plan", "optimal"], ["--plan", "practical", "--time-limit", "1s"]:
        run = measure([ADVISOR, "suggest", write(folder, spokes, 3000), "--traffic", "gravity", *flags], runs=3)
        print(
            f"gravity on 3,000 spokes, {' '.join(flags)}: {run.seconds:.2f} s, "
            f"{run.processor:.2f} s of processor time, {run.megabytes:.0f} MB"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
