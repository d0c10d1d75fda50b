//! The system calls that no crate of ours wraps. This is the only unsafe code.
#![allow(unsafe_code)]

use std::io;
use std::os::fd::AsRawFd;

use socket2::{Domain, Socket, Type};

fn checked(result: libc::c_int) -> io::Result<()> {
    if result < 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

fn ask(interface: &str, request: libc::c_ulong) -> io::Result<libc::ifreq> {
    let socket = Socket::new(Domain::IPV4, Type::DGRAM, None)?;
    // SAFETY: `ifreq` is plain data, for which all zeros is a valid value.
    let mut answer: libc::ifreq = unsafe { std::mem::zeroed() };
    let name = interface.bytes().take(libc::IFNAMSIZ - 1);
    answer.ifr_name.iter_mut().zip(name).for_each(|(slot, byte)| *slot = byte as libc::c_char);
    // SAFETY: both of our requests read a terminated name from an `ifreq`, and write within it.
    checked(unsafe { libc::ioctl(socket.as_raw_fd(), request as _, &raw mut answer) })?;
    Ok(answer)
}

pub fn mtu(interface: &str) -> io::Result<u16> {
    // SAFETY: SIOCGIFMTU fills in this member of the union.
    let mtu = unsafe { ask(interface, libc::SIOCGIFMTU)?.ifr_ifru.ifru_mtu };
    Ok(u16::try_from(mtu).unwrap_or(u16::MAX))
}

pub fn is_ethernet(interface: &str) -> io::Result<bool> {
    // SAFETY: SIOCGIFHWADDR fills in this member of the union.
    let hardware = unsafe { ask(interface, libc::SIOCGIFHWADDR)?.ifr_ifru.ifru_hwaddr.sa_family };
    Ok([libc::ARPHRD_ETHER, libc::ARPHRD_LOOPBACK].contains(&hardware))
}

/// The allocator asks for pages of 2 MB, and one live byte then keeps all of such a page resident. For a small
/// network that is half of a listener's memory. A kernel that cannot turn them off loses nothing else.
pub fn refuse_huge_pages() {
    let (on, unused): (libc::c_ulong, libc::c_ulong) = (1, 0);
    // SAFETY: this request takes numbers alone, and changes no memory of ours.
    _ = unsafe { libc::prctl(libc::PR_SET_THP_DISABLE, on, unused, unused, unused) };
}

/// The frames that a packet socket had no room for since the last call.
pub fn take_drops(socket: &Socket) -> io::Result<u64> {
    let mut counts = libc::tpacket_stats { tp_packets: 0, tp_drops: 0 };
    let mut length = size_of_val(&counts) as libc::socklen_t;
    let (level, name) = (libc::SOL_PACKET, libc::PACKET_STATISTICS);
    // SAFETY: the kernel writes at most `length` bytes to `counts`.
    checked(unsafe {
        libc::getsockopt(socket.as_raw_fd(), level, name, (&raw mut counts).cast(), &raw mut length)
    })?;
    Ok(counts.tp_drops.into())
}
