//! What each routing platform can do with a range.

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Platform {
    /// FRR, safe on old and new releases
    #[default]
    Frr,
    /// FRR 10.3 or later
    Frr10,
    /// BIRD 2
    Bird,
    /// Cisco IOS and IOS-XE
    Ios,
    /// Cisco IOS-XR
    Iosxr,
    /// Cisco NX-OS
    Nxos,
    /// Juniper Junos
    Junos,
    /// Arista EOS
    Eos,
    /// Nokia SR OS, classic CLI
    Sros,
    /// Huawei VRP
    Vrp,
    /// MikroTik RouterOS 7
    Routeros,
    /// VyOS
    Vyos,
    /// The ietf-ospf YANG model, as JSON
    Ietf,
}

/// The metric that a platform's ranges carry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RangeMetric {
    /// Whatever cost is configured.
    Configured,
    /// Always that of the farthest subnet.
    Farthest,
    /// That of the nearest subnet or of the farthest; the manuals do not say which.
    NearestOrFarthest,
}

impl Platform {
    pub fn range_metric(self) -> RangeMetric {
        match self {
            Self::Bird => RangeMetric::Farthest,
            Self::Iosxr | Self::Sros => RangeMetric::NearestOrFarthest,
            _ => RangeMetric::Configured,
        }
    }

    /// Whether a subnet is known to count for its longest matching range alone.
    pub fn is_known_to_nest(self) -> bool {
        self.is_frr() || matches!(self, Self::Bird | Self::Sros)
    }

    /// Whether an ABR that has lost its backbone neighbours falls back on other areas' summaries (RFC 3509).
    pub fn falls_back_without_backbone(self) -> bool {
        self.is_frr() || matches!(self, Self::Ios | Self::Iosxr | Self::Nxos)
    }

    /// Every FRR release so far, 10.3 too, takes the summary of a /32 for that of a range that starts or
    /// ends at its address, since such a Link State ID has no host bits to tell them apart.
    pub fn is_frr(self) -> bool {
        matches!(self, Self::Frr | Self::Frr10 | Self::Vyos)
    }

    /// FRR 8.4 cannot originate a summary while it holds one of its own with the same address and a
    /// longer mask, even at MaxAge (FRR issue 12995). That strikes the ABRs of other areas as well.
    pub fn trips_on_shared_addresses(self) -> bool {
        matches!(self, Self::Frr | Self::Vyos)
    }
}

impl std::fmt::Display for Platform {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.to_possible_value().map_or(Ok(()), |value| f.write_str(value.get_name()))
    }
}
