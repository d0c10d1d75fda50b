//! One stored LSA, and which of two instances is the newer.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use crate::wire::Time;
use crate::wire::lsa::{INITIAL_SEQUENCE, Lsa, LsaBody, LsaHeader, MAX_AGE, RouterLink};

/// MaxAgeDiff: ages closer than this tell nothing about which instance is newer.
const MAX_AGE_DIFF: u16 = 900;
/// How long a withdrawal is remembered, so that a late copy of the LSA does not revive it.
const WITHDRAWAL_SECONDS: u64 = 60;
/// MinLSInterval, the least time between two originations of one LSA.
const MIN_INTERVAL_SECONDS: u64 = 5;
/// Every hop adds a second to an LSA's age; this allows for a wide network.
const FLOODING_SECONDS: u64 = 8;

const FIGHT_SECONDS: u64 = 300;
/// After this many upsets, two routers are taken to share one ID.
pub(super) const CONTESTED_UPSETS: u8 = 3;

#[derive(Clone, Debug)]
pub struct Entry {
    /// With the age that it had on arrival.
    pub lsa: Lsa,
    pub since: Time,
    /// How often in a row a router-LSA was soon replaced by one with no link in common.
    pub(super) upsets: u8,
    /// It follows a withdrawal, so its sequence number says nothing about the instances before that.
    pub(super) is_reborn: bool,
}

/// RFC 2328 13.1. `Greater` means that `a` is newer.
pub fn newer(a: &LsaHeader, b: &LsaHeader) -> Ordering {
    let rank = |header: &LsaHeader| (header.sequence, header.checksum, header.is_max_age());
    rank(a).cmp(&rank(b)).then_with(|| match a.seconds().abs_diff(b.seconds()) > MAX_AGE_DIFF {
        true => b.seconds().cmp(&a.seconds()),
        false => Ordering::Equal,
    })
}

/// Whether they are router-LSAs with no link in common.
fn are_strangers(a: &Lsa, b: &Lsa) -> bool {
    let (LsaBody::Router { links: a, .. }, LsaBody::Router { links: b, .. }) = (&a.body, &b.body) else {
        return false;
    };
    // Both may have the ID as a loopback, so hosts do not count.
    let identities = |links: &[RouterLink]| -> BTreeSet<_> {
        links.iter().filter(|link| !link.data.is_broadcast()).map(|link| (link.id, link.data)).collect()
    };
    a != b && {
        let (a, b) = (identities(a), identities(b));
        !a.is_empty() && !b.is_empty() && a.is_disjoint(&b)
    }
}

impl Entry {
    pub(super) fn new(lsa: Lsa, since: Time) -> Self {
        Self { lsa, since, upsets: 0, is_reborn: false }
    }

    /// Two routers with one ID each overwrite the other's router-LSA, every few seconds (RFC 2328 13.4).
    pub(super) fn successor(&self, lsa: Lsa, now: Time) -> Self {
        let upsets = match (&self.lsa.body, &lsa.body) {
            _ if self.seconds_held(now) > FIGHT_SECONDS => 0,
            (LsaBody::Router { links: old, .. }, LsaBody::Router { links: new, .. }) if old == new => {
                self.upsets
            }
            _ if are_strangers(&self.lsa, &lsa) => self.upsets.saturating_add(1),
            _ => 0,
        };
        Self { lsa, since: now, upsets, is_reborn: self.is_reborn || !self.is_live() }
    }

    /// An older instance with other links, and yet just originated, comes from another domain's router.
    pub(super) fn reject(&mut self, arrival: &Lsa) {
        if arrival.header.sequence != INITIAL_SEQUENCE
            && u64::from(arrival.header.seconds()) <= FLOODING_SECONDS
            && self.is_live()
            && are_strangers(&self.lsa, arrival)
        {
            self.upsets = self.upsets.max(CONTESTED_UPSETS);
        }
    }

    /// Whether this replaces what another file has. Times count only if that file has a clock.
    pub(super) fn supersedes(&self, held: &Self, has_clock: bool) -> bool {
        match has_clock && self.since > held.since && self.is_live() {
            true if !held.is_live() => held.yields_to(&self.lsa.header, self.since),
            true if self.is_reborn => true,
            _ => newer(&self.lsa.header, &held.lsa.header) == Ordering::Greater,
        }
    }

    /// Whether this header is that of the LSA's flush (RFC 2328 14.1). Soon after a rebirth, it is rather a late
    /// acknowledgement of the flush before.
    pub(super) fn is_flushed_by(&self, header: &LsaHeader, now: Time) -> bool {
        let is_late = self.is_reborn && self.seconds_held(now) <= FLOODING_SECONDS;
        header.is_max_age() && self.is_live() && !is_late && newer(header, &self.header_at(now)).is_gt()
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

    /// Keeps its age on another clock. A withdrawal keeps its time, by which a later LSA is told from an earlier.
    pub(super) fn rebase(&mut self, from: Time, to: Time) {
        self.since = match self.is_live() {
            true => {
                self.lsa.header = self.header_at(from);
                to
            }
            false => self.since.min(to),
        };
    }

    /// When it ages out, or is a withdrawal that need not be remembered any longer.
    pub(super) fn due(&self) -> Time {
        match self.lsa.header {
            header if header.is_max_age() => self.since.saturating_add(Time::from_secs(WITHDRAWAL_SECONDS)),
            header if header.does_not_age() => Time::MAX,
            header => self.since.saturating_add(Time::from_secs((MAX_AGE - header.seconds()).into())),
        }
    }

    pub(super) fn is_due(&self, now: Time) -> bool {
        now >= self.due()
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
