//! From a captured frame to the OSPF datagram in it, through link layers, tags and tunnels.

use std::borrow::Cow;
use std::net::Ipv4Addr;

use super::fragments::Reassembler;
use super::ip::{self, Datagram};
use super::{PacketError, Time};

/// Headers that one frame may stack, which bounds the work that a crafted frame causes.
const MAX_DEPTH: usize = 16;

/// A link-layer header type, by its number in pcap files.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct LinkLayer(pub u32);

/// The header that comes next in a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Layer {
    Ethernet,
    /// Whatever this EtherType names.
    Typed(u16),
    /// IPv4 or IPv6, by the first nibble.
    Ip,
}

/// What a frame turned out to hold.
#[derive(Debug, PartialEq, Eq)]
pub enum Content<'a> {
    Ospf(Ospf<'a>),
    OspfV3,
    /// OSPF that cannot be read.
    Damaged(PacketError),
    UnknownLinkLayer,
    /// Other traffic, or a fragment that waits for the rest.
    Other,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Ospf<'a> {
    pub source: Ipv4Addr,
    pub ip_checksum_holds: bool,
    pub payload: Cow<'a, [u8]>,
}

fn word(bytes: &[u8], at: usize) -> Option<u16> {
    bytes.get(at..)?.first_chunk().map(|&pair| u16::from_be_bytes(pair))
}

/// The layer named by the EtherType at `at`, and what follows a header of `length` bytes.
fn typed(bytes: &[u8], at: usize, length: usize) -> Option<(Layer, &[u8])> {
    Some((Layer::Typed(word(bytes, at)?), bytes.get(length..)?))
}

impl LinkLayer {
    pub const ETHERNET: Self = Self(1);
    pub const RAW_IP: Self = Self(101);
}

/// Finds OSPF in frames, remembering fragments from one frame to the next.
#[derive(Default)]
pub struct Deframer {
    pub fragments: Reassembler,
}

impl Deframer {
    pub fn open<'a>(&mut self, link: LinkLayer, frame: &'a [u8], now: Time) -> Content<'a> {
        let first = match link {
            LinkLayer::ETHERNET => Some((Layer::Ethernet, frame)),
            // BSD loopback: an address family in the writer's byte order.
            LinkLayer(0 | 108) => frame.get(4..).map(|rest| (Layer::Ip, rest)),
            LinkLayer::RAW_IP | LinkLayer(12 | 14 | 228 | 229) => Some((Layer::Ip, frame)),
            // Linux cooked, versions 1 and 2.
            LinkLayer(113) => typed(frame, 14, 16),
            LinkLayer(276) => typed(frame, 0, 20),
            _ => return Content::UnknownLinkLayer,
        };
        first.and_then(|(layer, bytes)| self.descend(layer, bytes, now)).unwrap_or(Content::Other)
    }

    fn descend<'a>(&mut self, mut layer: Layer, mut bytes: &'a [u8], now: Time) -> Option<Content<'a>> {
        for _ in 0..MAX_DEPTH {
            (layer, bytes) = match layer {
                Layer::Ethernet => typed(bytes, 12, 14)?,
                // 802.1Q, and the outer tags of QinQ.
                Layer::Typed(0x8100 | 0x88a8 | 0x9100) => typed(bytes, 2, 4)?,
                Layer::Typed(0x0800 | 0x86dd) => (Layer::Ip, bytes),
                Layer::Typed(_) => return None,
                Layer::Ip if bytes.first()? >> 4 == 6 => {
                    return (*bytes.get(6)? == ip::OSPF).then_some(Content::OspfV3);
                }
                Layer::Ip => return (*bytes.get(9)? == ip::OSPF).then(|| self.ospf(bytes, now))?,
            };
        }
        None
    }

    fn ospf<'a>(&mut self, bytes: &'a [u8], now: Time) -> Option<Content<'a>> {
        let datagram = match Datagram::parse(bytes) {
            Ok(datagram) => datagram,
            Err(error) => return Some(Content::Damaged(error)),
        };
        let payload = match datagram.is_fragment() {
            true => Cow::Owned(self.fragments.add(&datagram, now)?),
            false => Cow::Borrowed(datagram.payload),
        };
        Some(Content::Ospf(Ospf {
            source: datagram.source,
            ip_checksum_holds: datagram.checksum_holds,
            payload,
        }))
    }
}
