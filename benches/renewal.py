#!/usr/bin/env python3
"""The time that the watch loop takes to renew its advice after one link's cost has changed."""

import random
import statistics
import subprocess
import time

from common import ADVISOR, PCAP_HEADER, records, renewed, synth

from schema import Topology

SETTLE = 10
ROUTER_LSA = 1


def renewals(database: dict[int, list[bytes]], plan: str) -> list[float]:
    """Seconds that `replay -` takes to renew its advice after one link's cost has changed.

    Each change is dated after the settle time of the one before. So writing it starts the search for
    that one, and its own event follows that search and any advice that it gave.
    """
    command = [ADVISOR, "replay", "-", "--format", "json", "--plan", plan, "--settle", str(SETTLE)]
    rng, times = random.Random(1), []
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        assert child.stdin and child.stdout
        pending = PCAP_HEADER + b"".join(records(0, area, lsas) for area, lsas in database.items())
        for instance in range(1, 23):
            area, second = rng.randint(1, len(database) - 1), 2 * SETTLE * instance
            routers = [lsa for lsa in database[area] if lsa[3] == ROUTER_LSA]
            change = renewed(rng.choice(routers), instance, link_cost=200 + instance)
            began = time.perf_counter()
            child.stdin.write(pending + records(second, area, [change]))
            child.stdin.flush()
            while b"cost-change" not in child.stdout.readline()[:100]:
                pass
            times.append(time.perf_counter() - began)
            pending = b""
        child.stdin.close()
        child.stdout.read()
    return times[1:]


def medium() -> Topology:
    return synth.topology(20, 48, 9, 2, 0.3, 1)


def large() -> Topology:
    return synth.topology(60, 160, 6, 2, 0.3, 1)


if __name__ == "__main__":
    for name, database in ("980", synth.database(medium(), True)), ("9,660", synth.database(large(), False)):
        for plan in "optimal", "practical":
            times = [1e3 * seconds for seconds in renewals(database, plan)]
            print(f"| {name} | {plan} | {statistics.median(times):.0f} ms | {max(times):.0f} ms |", flush=True)
