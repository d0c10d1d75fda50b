"""Make the two tun devices that the arguments name, and relay between them until killed.

Like a GRE interface, a tun device is point-to-point and has no link-layer header.
"""

import fcntl
import os
import select
import struct
import sys
from contextlib import suppress

TUNSETIFF, IFF_TUN, IFF_NO_PI = 0x400454CA, 0x1, 0x1000


def device(name: str) -> int:
    descriptor = os.open("/dev/net/tun", os.O_RDWR)
    fcntl.ioctl(descriptor, TUNSETIFF, struct.pack("16sH22x", name.encode(), IFF_TUN | IFF_NO_PI))
    return descriptor


if __name__ == "__main__":
    one, other = map(device, sys.argv[1:])
    print("ready", flush=True)
    while True:
        for source in select.select([one, other], [], [])[0]:
            # A device that is down takes nothing.
            with suppress(OSError):
                os.write(other if source == one else one, os.read(source, 65536))
