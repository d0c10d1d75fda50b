#!/usr/bin/env python3
"""The watch loop: LSAs a second beside tshark, and memory over a simulated week."""

import random
import subprocess
import tempfile
import time
from pathlib import Path

from common import ADVISOR, PCAP_HEADER, measure, records, renewed, synth, tshark

REFRESH = 1800
FLAP = 60
DAY = 86400


def throughput(folder: Path) -> None:
    """A network of 980 routers is heard once and then refreshed once."""
    database = synth.database(synth.topology(20, 48, 9, 2, 0.3, 1), summaries=True)
    capture = folder / "refresh.pcap"
    with capture.open("wb") as file:
        file.write(PCAP_HEADER)
        for instance in range(2):
            for area, lsas in database.items():
                file.write(records(instance * REFRESH, area, [renewed(lsa, instance) for lsa in lsas]))
    count = 2 * sum(map(len, database.values()))
    ours, peer = measure([ADVISOR, "replay", capture]), tshark(capture)
    print(f"{count} LSAs, advice included: {count / ours.seconds:,.0f} a second")
    print(f"that is {peer.seconds / ours.seconds:.1f} times as fast as tshark reads them")


def week() -> None:
    """Every LSA is refreshed each half hour. Each minute a cost flaps, and a new external comes and goes."""
    database = synth.database(synth.topology(4, 20, 5, 2, 0.3, 1), summaries=True)
    rng = random.Random(1)
    command = [ADVISOR, "replay", "-", "--format", "json"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as child:
        assert child.stdin
        child.stdin.write(PCAP_HEADER)
        for instance, second in enumerate(range(0, 7 * DAY + 1, FLAP)):
            if second % REFRESH == 0:
                for area, lsas in database.items():
                    child.stdin.write(records(second, area, [renewed(lsa, 2 * instance) for lsa in lsas]))
            area = rng.randint(1, 4)
            router = rng.choice(database[area][:20])
            body = bytes([255, 255, 255, 255, 0x80, 0, 0, 20]) + bytes(8)
            external = synth.lsa(5, ((100 << 24) + instance).to_bytes(4), router[8:12], body)
            child.stdin.write(records(second, area, [renewed(router, 2 * instance + 1, rng.randint(1, 99)), external]))
            child.stdin.write(records(second + 30, area, [(3600).to_bytes(2) + external[2:]]))
            if second and second % DAY == 0:
                child.stdin.flush()
                time.sleep(3)
                status = Path(f"/proc/{child.pid}/status").read_text().split()
                whole, mapped = (int(status[status.index(key) + 1]) / 1024 for key in ("VmRSS:", "RssFile:"))
                print(f"day {second // DAY}: {whole:.1f} MB resident, of which {mapped:.1f} MB are mapped files")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        throughput(Path(scratch))
    week()
