//! One stored LSA, and which of two instances is the newer.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use crate::wire::Time;
use crate::wire::lsa::{INITIAL_SEQUENCE, Lsa, LsaBody, LsaHeader, RouterLink};

/// MaxAgeDiff: ages closer than this tell nothing about which instance is newer.
const MAX_AGE_DIFF: u16 = 900;
/// How long a withdrawal is remembered, so that a late copy of the LSA does not revive it.
const WITHDRAWAL_SECONDS: u64 = 60;
/// MinLSInterval, the least time between two originations of one LSA.
const MIN_INTERVAL_SECONDS: u64 = 5;
/// Every hop adds a second to an LSA's age; this allows for a wide network.
const FLOODING_SECONDS: u64 = 8;

const FIGHT_SECONDS: u64 = 300;

#[derive(Clone, Debug)]
pub struct Entry {
    /// With the age that it had on arrival.
    pub lsa: Lsa,
    pub since: Time,
    /// How often in a row a router-LSA was soon replaced by one with no link in common.
    pub(super) upsets: u8,
}

/// RFC 2328 13.1. `Greater` means that `a` is newer.
pub fn newer(a: &LsaHeader, b: &LsaHeader) -> Ordering {
    let rank = |header: &LsaHeader| (header.sequence, header.checksum, header.is_max_age());
    rank(a).cmp(&rank(b)).then_with(|| match a.seconds().abs_diff(b.seconds()) > MAX_AGE_DIFF {
        true => b.seconds().cmp(&a.seconds()),
        false => Ordering::Equal,
    })
}

impl Entry {
    pub(super) fn new(lsa: Lsa, since: Time) -> Self {
        Self { lsa, since, upsets: 0 }
    }

    /// Two routers with one ID each overwrite the other's router-LSA, every few seconds (RFC 2328 13.4).
    pub(super) fn successor(&self, lsa: Lsa, now: Time) -> Self {
        let upsets = match (&self.lsa.body, &lsa.body) {
            _ if self.seconds_held(now) > FIGHT_SECONDS => 0,
            (LsaBody::Router { links: old, .. }, LsaBody::Router { links: new, .. }) if old == new => {
                self.upsets
            }
            (LsaBody::Router { links: old, .. }, LsaBody::Router { links: new, .. }) => {
                // Both may have the ID as a loopback, so hosts do not count.
                let own = |links: &[RouterLink]| -> BTreeSet<_> {
                    links
                        .iter()
                        .filter(|link| !link.data.is_broadcast())
                        .map(|link| (link.id, link.data))
                        .collect()
                };
                let (old, new) = (own(old), own(new));
                if !old.is_empty() && !new.is_empty() && old.is_disjoint(&new) {
                    self.upsets.saturating_add(1)
                } else {
                    0
                }
            }
            _ => 0,
        };
        Self { lsa, since: now, upsets }
    }

    pub fn is_live(&self) -> bool {
        !self.lsa.header.is_max_age()
    }

    pub fn live(&self) -> Option<&Lsa> {
        self.is_live().then_some(&self.lsa)
    }

    fn seconds_held(&self, now: Time) -> u64 {
        now.saturating_sub(self.since).as_secs()
    }

    pub fn header_at(&self, now: Time) -> LsaHeader {
        self.lsa.header.aged(self.seconds_held(now))
    }

    /// Whether it has aged out, or is a withdrawal that need not be remembered any longer.
    pub(super) fn is_due(&self, now: Time) -> bool {
        match self.is_live() {
            true => self.header_at(now).is_max_age(),
            false => self.seconds_held(now) >= WITHDRAWAL_SECONDS,
        }
    }

    pub(super) fn yields_to(&self, arrival: &LsaHeader, now: Time) -> bool {
        self.is_due(now)
            || newer(arrival, &self.header_at(now)) == Ordering::Greater
            || self.is_reborn_as(arrival, now)
    }

    /// Routers forget a flushed LSA once it is acknowledged, and its next life starts from the first
    /// sequence number again. We see no retransmission lists, so we go by whether the arrival is
    /// young enough to have been originated after the flush.
    fn is_reborn_as(&self, arrival: &LsaHeader, now: Time) -> bool {
        let (flushed, held) = (&self.lsa.header, self.seconds_held(now));
        let starts_over = arrival.sequence == INITIAL_SEQUENCE
            && (arrival.sequence, arrival.checksum) != (flushed.sequence, flushed.checksum);
        let least_wait = if starts_over { 1 } else { MIN_INTERVAL_SECONDS };
        !self.is_live() && held >= least_wait && u64::from(arrival.seconds()) <= held + FLOODING_SECONDS
    }
}
