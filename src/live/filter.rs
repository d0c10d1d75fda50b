//! The kernel's packet filter for a tap, in classic BPF, so that a busy mirror port costs little.

use socket2::SockFilter;

use crate::wire::frame::LinkLayer;
use crate::wire::ip;

const LOAD_BYTE: u16 = 0x30;
const LOAD_HALF: u16 = 0x28;
const JUMP_IF_EQUAL: u16 = 0x15;
const RETURN: u16 = 0x06;
/// The kernel takes the outer tag off by itself, so this admits frames with three.
const TAGS: u32 = 2;

/// Jumps count the instructions that they skip.
fn jump(value: u32, if_equal: u8, otherwise: u8) -> SockFilter {
    SockFilter::new(JUMP_IF_EQUAL, if_equal, otherwise, value)
}

fn plain(code: u16, value: u32) -> SockFilter {
    SockFilter::new(code, 0, 0, value)
}

/// Admits OSPF, whose fragments all name the protocol too, in an IPv4 header at this offset.
fn ipv4(at: u32) -> [SockFilter; 4] {
    [plain(LOAD_BYTE, at + 9), jump(ip::OSPF.into(), 0, 1), plain(RETURN, u32::MAX), plain(RETURN, 0)]
}

pub fn program(link: LinkLayer) -> Vec<SockFilter> {
    if link != LinkLayer::ETHERNET {
        return ipv4(0).into();
    }
    let mut program = Vec::new();
    for at in (0..=TAGS).map(|tags| 12 + 4 * tags) {
        let rest = ipv4(at + 2);
        let length = rest.len() as u8;
        // A tag skips to the same test four bytes on; anything else but IPv4 to the refusal.
        let tags = [jump(0x8100, length + 3, 0), jump(0x88a8, length + 2, 0), jump(0x9100, length + 1, 0)];
        program.extend(
            [plain(LOAD_HALF, at)].into_iter().chain(tags).chain([jump(0x0800, 0, length - 1)]).chain(rest),
        );
    }
    program.push(plain(RETURN, 0));
    program
}
