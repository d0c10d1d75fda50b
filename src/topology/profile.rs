//! What is known of a router besides its LSAs.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::time::Duration;

use crate::platform::{Platform, RangeMetric, Rule};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Profile {
    pub name: Option<String>,
    /// The name is from a dump or an LSA, and the operator may not know it.
    pub is_name_from_network: bool,
    pub platform: Platform,
    pub platform_source: PlatformSource,
    pub settings: RuleSettings,
    /// The OSPF process or instance, as the router's configuration names it.
    pub process: Option<String>,
    pub dumped_process: DumpedProcess,
    pub vrf: Option<String>,
    /// Interface names, by [`super::End::interface`].
    pub interfaces: BTreeMap<Ipv4Addr, String>,
    /// Bits per second, likewise.
    pub capacities: BTreeMap<Ipv4Addr, f64>,
    /// The same as dumps report it.
    pub speeds: BTreeMap<Ipv4Addr, f64>,
    /// The share of packets that is lost, likewise.
    pub losses: BTreeMap<Ipv4Addr, f64>,
    /// The maximum metric, on this router or on its links, is part of the design.
    pub stays_drained: bool,
}

/// Where the operator says that a router departs from its platform's defaults.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RuleSettings {
    pub rfc1583_compatibility: Option<bool>,
    pub range_metric: Option<RangeMetric>,
    pub follows_rfc3509: Option<bool>,
    pub maximum_paths: Option<u16>,
    pub refresh_interval: Option<Duration>,
}

/// Where a router's platform comes from, the least trusted first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum PlatformSource {
    #[default]
    Default,
    /// Another router's dump.
    LikeDumped,
    /// Its own.
    Dump,
    Operator,
}

/// The process that a dump shows. Its name means something only on the platform that printed it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct DumpedProcess {
    pub platform: Option<Platform>,
    pub name: Option<String>,
    /// The dump was taken on this very router.
    pub is_own: bool,
}

impl Profile {
    /// Does nothing if a more trusted source has spoken.
    pub fn set_platform(&mut self, platform: Platform, source: PlatformSource) {
        if source >= self.platform_source {
            (self.platform, self.platform_source) = (platform, source);
        }
    }

    /// A default is no surer than the platform that it belongs to.
    fn rule<T>(&self, setting: Option<T>, default: Rule<T>) -> Rule<T> {
        match setting {
            Some(value) => Rule::Known(value),
            None if self.platform_source.is_guess() => Rule::Presumed(default.value()),
            None => default,
        }
    }

    pub fn rfc1583_compatibility(&self) -> Rule<bool> {
        self.rule(self.settings.rfc1583_compatibility, self.platform.traits().rfc1583_compatibility)
    }

    pub fn range_metric(&self) -> RangeMetric {
        let traits = self.platform.traits();
        let switch = self.settings.rfc1583_compatibility.filter(|_| traits.rfc1583_sets_range_metric);
        let switched = switch.map(|is_on| if is_on { RangeMetric::Nearest } else { RangeMetric::Farthest });
        self.settings.range_metric.or(switched).unwrap_or(traits.range_metric)
    }

    pub fn follows_rfc3509(&self) -> Rule<bool> {
        self.rule(self.settings.follows_rfc3509, self.platform.traits().follows_rfc3509)
    }

    pub fn maximum_paths(&self) -> Rule<u16> {
        self.rule(self.settings.maximum_paths, self.platform.traits().maximum_paths)
    }

    pub fn refresh_interval(&self) -> Duration {
        self.settings.refresh_interval.unwrap_or(self.platform.traits().refresh_interval)
    }
}

impl PlatformSource {
    pub fn is_guess(self) -> bool {
        self < Self::Dump
    }
}

/// What a domain's dumps tell besides their LSAs.
#[derive(Clone, Debug, Default)]
pub struct DumpInfo {
    /// A sentence on the types of LSA that it lacks, with the commands that print them.
    pub lacks: Option<String>,
    /// The commands that print all of it.
    pub commands: String,
    /// It is a terminal's output without the prompts, so a command that printed nothing has left no trace.
    pub lacks_prompts: bool,
}
