//! Why a packet or an LSA was dropped.

use std::net::Ipv4Addr;

use thiserror::Error;

/// A packet that cannot be used at all.
#[derive(Clone, Debug, Error, PartialEq, Eq)]
pub enum PacketError {
    #[error("only {captured} of its {length} bytes were captured")]
    Truncated { captured: usize, length: usize },
    #[error("its IP header is malformed")]
    IpHeader,
    #[error("it is OSPF version {0}")]
    Version(u8),
    #[error("its length field says {0} bytes, which does not fit the packet")]
    Length(usize),
    #[error("its checksum {0:#06x} is wrong")]
    Checksum(u16),
    #[error("its type {0} is unknown")]
    Type(u8),
    #[error("its body does not fit its type {0}")]
    Body(u8),
}

/// One bad LSA in an update whose other LSAs still count.
#[derive(Clone, Debug, Error, PartialEq, Eq)]
pub enum LsaError {
    #[error("its length field says {0} bytes, which does not fit the packet")]
    Length(usize),
    #[error("its checksum {0:#06x} is wrong")]
    Checksum(u16),
    #[error("its body does not fit its type {0}")]
    Body(u8),
    #[error("{0} is not a network mask")]
    Mask(Ipv4Addr),
}
