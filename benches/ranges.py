#!/usr/bin/env python3
"""The advice on ranges for large networks, beside the time that tshark takes just to read the first."""

import json
import random
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from common import ADVISOR, PCAP_HEADER, measure, records, renewed, synth, tshark

SETTLE = 10


def renewal(database: dict[int, list[bytes]]) -> list[float]:
    """Seconds that `replay -` takes to renew its advice after one link's cost has changed.

    Each change is dated after the settle time of the one before. So writing it starts the search for
    that one, and its own event follows that search and any advice that it gave.
    """
    command = [ADVISOR, "replay", "-", "--format", "json", "--settle", str(SETTLE)]
    rng, times = random.Random(1), []
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        assert child.stdin and child.stdout
        pending = PCAP_HEADER + b"".join(records(0, area, lsas) for area, lsas in database.items())
        for instance in range(1, 23):
            area, second = rng.randint(1, 20), 2 * SETTLE * instance
            change = renewed(rng.choice(database[area][:48]), instance, link_cost=200 + instance)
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


def loopbacks(count: int) -> dict[str, object]:
    """One area of 100 routers with /32s, of which three in ten are out of place."""
    topo, rng = synth.topology(1, 100, 0, 2, 0.3, 1), random.Random(1)
    names = [name for name in topo["routers"] if name.startswith("a1")]
    owners = [rng.choice(names) if rng.random() < 0.3 else names[i * len(names) // count] for i in range(count)]
    first = (10 << 24) + (64 << 16)
    stubs = [dict(router=r, area=1, cost=1, prefix=f"{synth.dotted(first + i)}/32") for i, r in enumerate(owners)]
    return {**topo, "stubs": stubs}


def main(folder: Path) -> None:
    medium = synth.topology(20, 48, 9, 2, 0.3, 1)
    synth.write_pcap(str(folder / "980.pcap"), medium, summaries=True)
    synth.write_pcap(str(folder / "9660.pcap"), synth.topology(60, 160, 6, 2, 0.3, 1))
    synth.write_pcap(str(folder / "2000.pcap"), synth.topology(1, 2000, 5, 2, 0.3, 1))
    (folder / "50000.json").write_text(json.dumps(loopbacks(50_000)))
    peer = tshark(folder / "980.pcap").seconds
    print(f"tshark reads the 980 routers' capture in {peer:.2f} s")
    cases = {
        "980.pcap": "980 routers in 20 areas, with summaries",
        "9660.pcap": "9,660 routers in 60 areas",
        "2000.pcap": "2,000 routers in one area",
        "50000.json": "50,000 /32s behind two ABRs",
    }
    for name, words in cases.items():
        ours = measure([ADVISOR, "suggest", folder / name], runs=3)
        print(f"{words}: {ours.seconds:.2f} s, {ours.seconds / peer:.3f} of tshark's time, {ours.megabytes:.0f} MB")
    times = renewal(synth.database(medium, summaries=True))
    print(
        f"renewal after a cost change: median {statistics.median(times) * 1e3:.0f} ms, most {max(times) * 1e3:.0f} ms"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
