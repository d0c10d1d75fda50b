#!/usr/bin/env python3
"""`paths` on random networks, with wishes that are the shortest paths under other, hidden costs."""

import json
import random
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from common import ADVISOR
from scipy.sparse.csgraph import floyd_warshall

Arc = tuple[int, int]


def network(rng: random.Random, routers: int) -> list[Arc]:
    """A random tree, and as many links again."""
    links = {(rng.randrange(router), router) for router in range(1, routers)}
    while len(links) < 2 * routers:
        a, b = sorted(rng.sample(range(routers), 2))
        links.add((a, b))
    return sorted(links)


def hidden_graphs(rng: random.Random, routers: int, links: list[Arc]) -> list[list[Arc]]:
    """By root: the arcs on shortest paths toward it."""
    costs = {arc: rng.randint(1, 20) for a, b in links for arc in ((a, b), (b, a))}
    matrix = np.zeros((routers, routers))
    for arc, cost in costs.items():
        matrix[arc] = cost
    distance = floyd_warshall(matrix)
    return [
        [(a, b) for (a, b), cost in costs.items() if distance[a, root] == cost + distance[b, root]]
        for root in range(routers)
    ]


def timed(words: str, links: list[Arc], wishes: object, status: int) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        files = [Path(scratch, name) for name in ("network.json", "wishes.json")]
        files[0].write_text(json.dumps({"links": [{"ends": {f"r{a}": 10, f"r{b}": 10}} for a, b in links]}))
        files[1].write_text(json.dumps(wishes))
        began = time.perf_counter()
        command = [ADVISOR, "paths", str(files[0]), "--want", str(files[1]), "--format", "json"]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        seconds = time.perf_counter() - began
    assert done.returncode == status, done.stderr
    answer = json.loads(done.stdout)
    assert answer["feasible"] or answer["conflict"]["cycle"]
    changes = sum(link["before"] != link["after"] for link in answer["links"])
    print(f"{words}: {seconds:.3f} s, {changes} changes", flush=True)


def as_wishes(graphs: list[list[Arc]]) -> object:
    named = [[[f"r{a}", f"r{b}"] for a, b in arcs] for arcs in graphs]
    return {"graphs": [{"to": f"r{root}", "arcs": arcs} for root, arcs in enumerate(named)]}


def main() -> None:
    rng = random.Random(1)
    links = network(rng, 30)
    graphs, others = hidden_graphs(rng, 30, links), hidden_graphs(rng, 30, links)
    timed("30 routers, all 30 graphs", links, as_wishes(graphs), 0)
    timed("the same with a valid cycle", links, as_wishes(graphs[:15] + others[15:]), 3)

    links = network(rng, 300)
    graphs, paths = hidden_graphs(rng, 300, links), []
    for _ in range(20):
        source, root = rng.sample(range(300), 2)
        onward, path = dict(graphs[root]), [source]
        while path[-1] != root:
            path.append(onward[path[-1]])
        paths.append([f"r{router}" for router in path])
    timed("300 routers, 20 paths", links, {"paths": paths}, 0)


if __name__ == "__main__":
    main()
