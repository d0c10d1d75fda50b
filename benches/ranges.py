#!/usr/bin/env python3
"""The advice on ranges for large networks, beside the time that tshark takes just to read the first."""

import json
import random
import tempfile
from pathlib import Path

from common import ADVISOR, measure, synth, tshark
from renewal import large, medium


def loopbacks(count: int) -> dict[str, object]:
    """One area of 100 routers with /32s, of which three in ten are out of place."""
    topo, rng = synth.topology(1, 100, 0, 2, 0.3, 1), random.Random(1)
    names = [name for name in topo["routers"] if name.startswith("a1")]
    owners = [rng.choice(names) if rng.random() < 0.3 else names[i * len(names) // count] for i in range(count)]
    first = (10 << 24) + (64 << 16)
    stubs = [dict(router=r, area=1, cost=1, prefix=f"{synth.dotted(first + i)}/32") for i, r in enumerate(owners)]
    return {**topo, "stubs": stubs}


def main(folder: Path) -> None:
    synth.write_pcap(str(folder / "980.pcap"), medium(), summaries=True)
    synth.write_pcap(str(folder / "9660.pcap"), large())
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
        runs = [measure([ADVISOR, "suggest", folder / name, "--plan", plan]) for plan in ("practical", "optimal")]
        cells = [f"{run.seconds:.2f} s | {run.seconds / peer:.3f}" for run in runs]
        print(f"| {words} | {' | '.join(cells)} | {max(run.megabytes for run in runs):.0f} MB |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
