//! The link-state database: the newest instance of each LSA (RFC 2328 sections 12 to 14).
//!
//! The caller supplies the time, so a capture's timestamps drive ageing just as a clock does.
//! Unlike a router we cannot ask anyone for what we missed, so the database also keeps evidence
//! of its own gaps: LSAs that routers mentioned but that never came by.
//!
//! `instance` tells which of two instances is newer, `two_way` which links both ends agree on, and `coverage` how
//! much of an area has gone by.

mod coverage;
mod instance;
#[cfg(test)]
mod tests;
pub mod two_way;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Weak};

use indexmap::IndexMap;
use indexmap::map::Entry as Slot;

pub use coverage::Coverage;
pub use instance::{Entry, newer};

use crate::wire::lsa::{Lsa, LsaHeader, LsaKey, LsaType, MAX_AGE};
use crate::wire::packet::Body;
use crate::wire::{AreaId, RouterId, Time};

/// The largest domains have a few hundred thousand LSAs over all areas.
pub const MAX_LSAS: usize = 20_000_000;
pub const MAX_AREAS: usize = 4096;
const MAX_MENTIONS: usize = 100_000;
/// No LSA that ages lives longer, so every router refreshes its own within this time.
pub const LIFETIME: Time = Time::from_secs(MAX_AGE as u64);

/// The longest pause between two files of one capture. Hellos come more often.
const HANDOVER: Time = Time::from_secs(60);

/// Where an LSA is flooded: in one area, or (`None`) through the whole domain.
/// Link-scope opaque LSAs are filed under their area; nothing is computed from them.
pub type Scope = Option<AreaId>;

/// The LSAs of one type in one scope. Shared, so that a snapshot for a search costs no copy.
pub type Table = IndexMap<LsaKey, Entry, foldhash::fast::RandomState>;

/// One state of a table. It costs no copy: a table that is written to while this points at it moves elsewhere.
#[derive(Clone, Default)]
pub struct Edition(Weak<Table>);

impl PartialEq for Edition {
    fn eq(&self, other: &Self) -> bool {
        self.0.ptr_eq(&other.0)
    }
}

#[derive(Clone, Default)]
pub struct Lsdb {
    tables: BTreeMap<(Scope, LsaType), Arc<Table>>,
    len: usize,
    now: Time,
    /// Instances that routers described or acknowledged, and that are newer than ours.
    mentioned: BTreeMap<(Scope, LsaKey), (LsaHeader, Time)>,
    coverage: BTreeMap<AreaId, Coverage>,
    /// Nothing in this edition of a table is due before this time, so a sweep can pass it by.
    next_due: BTreeMap<(Scope, LsaType), (Edition, Time)>,
    /// LSAs and packets that were turned away because the database was full.
    pub overflow: u64,
}

/// A change of content. A refresh is none.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Change {
    pub scope: Scope,
    pub key: LsaKey,
    pub before: Option<Lsa>,
    pub after: Option<Lsa>,
}

/// A neighbour's whole database, as it described it in an exchange.
#[derive(Clone, Debug)]
pub struct Described {
    pub area: AreaId,
    /// Whether it speaks for the domain-wide LSAs too.
    pub has_externals: bool,
    pub began: Time,
    pub headers: BTreeMap<LsaKey, LsaHeader>,
}

pub fn scope_of(area: AreaId, kind: LsaType) -> Scope {
    (!kind.is_domain_wide()).then_some(area)
}

impl Lsdb {
    pub fn now(&self) -> Time {
        self.now
    }

    /// Moves the clock on. It never runs backwards, although merged captures' timestamps may.
    pub fn advance(&mut self, now: Time) {
        self.now = self.now.max(now);
    }

    /// Follows a file's clock. If that falls back by more than an LSA lives, the earlier time was a
    /// damaged one, and must not age everything out.
    pub fn follow(&mut self, now: Time) {
        if self.now.saturating_sub(now) > LIFETIME {
            let entries = self.tables.values_mut().flat_map(|table| Arc::make_mut(table).values_mut());
            let areas = self.coverage.values_mut().map(|coverage| &mut coverage.since);
            let times = entries.map(|entry| &mut entry.since).chain(areas);
            times.for_each(|since| *since = now.min(*since));
            self.now = now;
        }
        self.advance(now);
    }

    /// After lost packets, having seen an exchange no longer shows that a missing LSA does not exist.
    pub fn doubt(&mut self) {
        self.coverage.values_mut().for_each(Coverage::doubt);
    }

    /// Notes that the area has been heard. False if it is one too many.
    pub fn admit(&mut self, area: AreaId) -> bool {
        self.admitted(area).is_some()
    }

    fn admitted(&mut self, area: AreaId) -> Option<&mut Coverage> {
        if self.coverage.len() >= MAX_AREAS && !self.coverage.contains_key(&area) {
            self.overflow += 1;
            return None;
        }
        Some(self.coverage.entry(area).or_insert(Coverage::new(self.now)))
    }

    /// Takes in what a packet of this area tells about the database.
    pub fn handle(&mut self, area: AreaId, body: Body, mut changed: impl FnMut(Change)) {
        let Some(coverage) = self.admitted(area) else { return };
        let headers = match body {
            Body::Hello(_) => return coverage.is_unfiltered = true,
            Body::Request(_) => return,
            Body::Update(update) => {
                return update.lsas.into_iter().for_each(|lsa| self.install(area, lsa, &mut changed));
            }
            Body::Description(description) => {
                coverage.hear_description(&description);
                description.headers
            }
            Body::Ack(headers) => headers,
        };
        for header in headers {
            self.note_do_not_age(area, &header);
            self.mention(area, header);
            let held = self.entry(scope_of(area, header.key.kind), header.key);
            // The header of a flush says all that the update did, which we may have missed.
            if let Some(held) = held.filter(|held| held.is_flushed_by(&header, self.now)) {
                let mut flushed = held.lsa.clone();
                flushed.header = LsaHeader { length: flushed.header.length, ..header };
                self.install(area, flushed, &mut changed);
            }
        }
    }

    fn note_do_not_age(&mut self, area: AreaId, header: &LsaHeader) {
        if header.does_not_age()
            && let Some(coverage) = self.admitted(area)
        {
            coverage.has_do_not_age = true;
        }
    }

    /// Keeps the LSA if it is newer than our copy (RFC 2328 13, step 5).
    pub fn install(&mut self, area: AreaId, lsa: Lsa, mut changed: impl FnMut(Change)) {
        let (key, now) = (lsa.header.key, self.now);
        let scope = scope_of(area, key.kind);
        self.note_do_not_age(area, &lsa.header);
        if self
            .mentioned
            .get(&(scope, key))
            .is_some_and(|(wanted, _)| lsa.header.is_max_age() || lsa.header.sequence >= wanted.sequence)
        {
            self.mentioned.remove(&(scope, key));
        }
        let table = Arc::make_mut(self.tables.entry((scope, key.kind)).or_default());
        let (old, new) = match table.entry(key) {
            Slot::Occupied(slot) if slot.get().yields_to(&lsa.header, now) => {
                let entry = slot.into_mut();
                let successor = entry.successor(lsa, now);
                (Some(std::mem::replace(entry, successor)), entry)
            }
            Slot::Occupied(slot) => return slot.into_mut().reject(&lsa),
            Slot::Vacant(_) if self.len >= MAX_LSAS => return self.overflow += 1,
            Slot::Vacant(slot) => {
                self.len += 1;
                (None, slot.insert(Entry::new(lsa, now)))
            }
        };
        let (before, after) = (old.filter(Entry::is_live).map(|old| old.lsa), new.live());
        // RFC 2328 13.2
        let same = |a: &Lsa, b: &Lsa| a.body == b.body && a.header.options == b.header.options;
        if before.as_ref().zip(after).map_or(before.is_some() || after.is_some(), |(a, b)| !same(a, b)) {
            changed(Change { scope, key, before, after: after.cloned() });
        }
    }

    /// Like `install`, but a dump has no time that could make its LSA the successor of a withdrawal.
    pub fn install_dumped(&mut self, area: AreaId, lsa: Lsa) {
        let held = self.entry(scope_of(area, lsa.header.key.kind), lsa.header.key);
        if held.is_none_or(|held| newer(&lsa.header, &held.header_at(self.now)).is_gt()) && self.admit(area) {
            self.install(area, lsa, |_| {});
        }
    }

    /// Keeps an LSA that lacks a part, unless we have a whole one, and notes the gap.
    pub fn install_part(&mut self, area: AreaId, lsa: Lsa) {
        let (header, scope) = (lsa.header, scope_of(area, lsa.header.key.kind));
        if self.entry(scope, header.key).is_none_or(|held| held.lsa.header.sequence < header.sequence) {
            self.install(area, lsa, |_| {});
            self.mentioned.insert((scope, header.key), (header, self.now));
        }
    }

    /// Notes a gap, unless we have any instance of the LSA.
    pub fn note_missing(&mut self, area: AreaId, key: LsaKey) {
        self.mention(area, LsaHeader { age: 0, options: 0, key, sequence: i32::MIN, checksum: 0, length: 0 });
    }

    fn mention(&mut self, area: AreaId, header: LsaHeader) {
        let place = (scope_of(area, header.key.kind), header.key);
        let held = self.entry(place.0, header.key);
        let routes_by_it = LsaType::ROUTING.contains(&header.key.kind);
        if header.is_max_age() {
            self.mentioned.remove(&place);
        } else if routes_by_it
            && held.is_none_or(|entry| entry.lsa.header.sequence < header.sequence)
            && self.mentioned.len() < MAX_MENTIONS
        {
            self.mentioned.insert(place, (header, self.now));
        }
    }

    /// Withdraws the LSAs that have reached MaxAge, and forgets old withdrawals (RFC 2328 14).
    pub fn expire(&mut self, changed: impl FnMut(Change)) {
        self.remove_due(Entry::is_due, changed);
    }

    /// Like `expire`, but withdrawals stay, since another file may have what they withdraw.
    pub fn age_out(&mut self, changed: impl FnMut(Change)) {
        self.remove_due(|entry, now| entry.is_live() && entry.is_due(now), changed);
    }

    fn remove_due(&mut self, is_due: fn(&Entry, Time) -> bool, mut changed: impl FnMut(Change)) {
        let now = self.now;
        self.mentioned
            .retain(|_, (header, since)| !header.aged(now.saturating_sub(*since).as_secs()).is_max_age());
        let known = std::mem::take(&mut self.next_due);
        for (place @ &(scope, _), table) in &mut self.tables {
            let edition = Edition(Arc::downgrade(table));
            let known = known.get(place).filter(|known| known.0 == edition).map(|known| known.1);
            let next = known.or_else(|| table.values().map(Entry::due).min()).unwrap_or_default();
            if now < next {
                self.next_due.insert(*place, (edition, next));
                continue;
            } else if !table.values().any(|entry| is_due(entry, now)) {
                continue;
            }
            Arc::make_mut(table).retain(|&key, entry| {
                let due = is_due(entry, now);
                if due && entry.is_live() {
                    changed(Change { scope, key, before: Some(entry.lsa.clone()), after: None });
                }
                !due
            });
        }
        self.recount();
    }

    /// Drops what the neighbour no longer has, or has an earlier instance of. A router would flood its own
    /// copy and let the originator sort it out, but we never send an LSA.
    pub fn reconcile(&mut self, described: &Described, mut changed: impl FnMut(Change)) {
        let is_covered = |scope: Scope| scope.map_or(described.has_externals, |area| area == described.area);
        self.mentioned.retain(|&(scope, _), _| !is_covered(scope));
        for (&(scope, _), table) in self.tables.iter_mut().filter(|((scope, _), _)| is_covered(*scope)) {
            Arc::make_mut(table).retain(|&key, entry| {
                let rank = |header: &LsaHeader| (header.sequence, header.checksum);
                let is_current =
                    |theirs: &LsaHeader| entry.is_live() && rank(theirs) >= rank(&entry.lsa.header);
                let stays =
                    entry.since > described.began || described.headers.get(&key).is_some_and(is_current);
                if !stays && entry.is_live() {
                    changed(Change { scope, key, before: Some(entry.lsa.clone()), after: None });
                }
                stays
            });
        }
        self.recount();
    }

    /// Drops one LSA without a trace, so that any instance of it is news again.
    pub fn forget(&mut self, scope: Scope, key: LsaKey) -> Option<Lsa> {
        let entry = Arc::make_mut(self.tables.get_mut(&(scope, key.kind))?).swap_remove(&key)?;
        self.len -= 1;
        entry.is_live().then_some(entry.lsa)
    }

    /// Notes what the neighbour has described, so that we know what is still to come.
    pub fn expect(&mut self, described: &Described) {
        self.mark_whole(described.area);
        described.headers.values().for_each(|&header| self.mention(described.area, header));
    }

    /// Whether a router with this instance has something that we do not.
    pub fn lacks(&self, area: AreaId, header: &LsaHeader) -> bool {
        match self.entry(scope_of(area, header.key.kind), header.key) {
            Some(entry) => entry.yields_to(header, self.now),
            None => !header.is_max_age() && self.len < MAX_LSAS,
        }
    }

    pub fn entry(&self, scope: Scope, key: LsaKey) -> Option<&Entry> {
        self.table(scope, key.kind)?.get(&key)
    }

    pub fn get(&self, scope: Scope, key: LsaKey) -> Option<&Lsa> {
        self.entry(scope, key)?.live()
    }

    /// The number of entries, recent withdrawals included.
    pub fn len(&self) -> usize {
        self.len
    }

    fn recount(&mut self) {
        self.tables.retain(|_, table| !table.is_empty());
        self.len = self.tables.values().map(|table| table.len()).sum();
    }

    /// Adds another vantage point's database, or a later part of the same capture. Neither ages the
    /// other: their clocks may differ.
    pub fn merge(&mut self, other: Self) {
        if self.tables.is_empty() && self.coverage.is_empty() {
            *self = other;
            return;
        }
        let (ended, now) = (self.now, self.now.max(other.now));
        let is_newer = |&(scope, entry): &(Scope, &Entry)| {
            let held = self.entry(scope, entry.lsa.header.key);
            held.is_none_or(|held| entry.supersedes(held, !ended.is_zero()))
        };
        let newer: Vec<(Scope, &Entry)> = other.entries().filter(is_newer).collect();
        // Where one file takes over from the other, the time that an area was listened to adds up.
        let on_this_clock = |(&area, theirs): (&AreaId, &Coverage)| {
            let takes_over = theirs.since <= ended + HANDOVER && ended <= other.now;
            let ours = self.coverage.get(&area).filter(|_| takes_over);
            let since = ours.map_or(theirs.since, |ours| ours.since.min(theirs.since));
            let mut coverage = theirs.clone();
            coverage.since = now - other.now.saturating_sub(since);
            (area, coverage)
        };
        let coverage: Vec<(AreaId, Coverage)> = other.coverage.iter().map(on_this_clock).collect();
        self.rebase(now);
        for (scope, entry) in newer {
            let (key, mut entry) = (entry.lsa.header.key, entry.clone());
            entry.rebase(other.now, now);
            Arc::make_mut(self.tables.entry((scope, key.kind)).or_default()).insert(key, entry);
        }
        self.recount();
        for (area, theirs) in coverage {
            self.coverage.entry(area).or_insert(Coverage::new(now)).merge(theirs);
        }
        self.overflow += other.overflow;
        for ((scope, _), (header, _)) in
            std::mem::take(&mut self.mentioned).into_iter().chain(other.mentioned)
        {
            self.mention(scope.unwrap_or_default(), header);
        }
    }

    /// Puts the database on another clock, with every age as it is now.
    pub fn rebase(&mut self, now: Time) {
        for table in self.tables.values_mut() {
            Arc::make_mut(table).values_mut().for_each(|entry| entry.rebase(self.now, now));
        }
        let areas = self.coverage.values_mut().map(|coverage| &mut coverage.since);
        for since in areas.chain(self.mentioned.values_mut().map(|(_, since)| since)) {
            *since = now.saturating_sub(self.now.saturating_sub(*since));
        }
        self.now = now;
    }

    /// Records that the area's whole database has been installed.
    pub fn mark_whole(&mut self, area: AreaId) {
        self.mark_listed(area, LsaType::ROUTING, false);
    }

    /// Records that the area's LSAs of these types have been installed: all of them, or all that could be read.
    pub fn mark_listed(&mut self, area: AreaId, kinds: impl IntoIterator<Item = LsaType>, has_losses: bool) {
        if let Some(coverage) = self.admitted(area) {
            if has_losses { &mut coverage.lossy } else { &mut coverage.whole }.extend(kinds);
        }
    }

    /// Records that the area's LSAs come from a link that we listened to, with nothing filtered out.
    pub fn mark_listened_to(&mut self, area: AreaId) {
        self.admitted(area).into_iter().for_each(|coverage| coverage.is_unfiltered = true);
    }

    pub fn coverage(&self, area: AreaId) -> Option<&Coverage> {
        self.coverage.get(&area)
    }

    /// Whether an LSA of this type that we lack, and that nobody mentioned, can be taken not to exist.
    /// `refresh` is how often its originator would send it anew.
    pub fn has_all(&self, area: AreaId, kind: LsaType, refresh: Time) -> bool {
        self.coverage(area).is_some_and(|coverage| coverage.has_all(kind, refresh, self.now))
    }

    /// The areas of which we lack nothing, whatever their routers' refresh times.
    pub fn whole_areas(&self) -> Vec<AreaId> {
        let is_whole = |coverage: &Coverage| {
            self.mentioned.is_empty()
                && LsaType::ROUTING.iter().all(|&kind| coverage.has_all(kind, LIFETIME, self.now))
        };
        self.coverage.iter().filter(|(_, coverage)| is_whole(coverage)).map(|(&area, _)| area).collect()
    }

    /// Puts the LSA in place of ours, whichever is newer.
    pub fn replace(&mut self, scope: Scope, key: LsaKey, lsa: Option<&Lsa>) {
        self.forget(scope, key);
        lsa.into_iter().for_each(|lsa| self.install(scope.unwrap_or_default(), lsa.clone(), |_| {}));
    }

    /// LSAs that routers are known to hold, and of which we have no copy or an outdated one.
    pub fn missed(&self) -> impl Iterator<Item = (Scope, LsaKey)> {
        self.mentioned.keys().copied()
    }

    /// The router IDs that two routers of the area seem to share.
    pub fn contested(&self, area: AreaId) -> impl Iterator<Item = RouterId> {
        let entries = self.table(Some(area), LsaType::ROUTER).into_iter().flat_map(|table| table.values());
        entries
            .filter(|entry| entry.upsets >= instance::CONTESTED_UPSETS)
            .map(|entry| entry.lsa.header.key.router)
    }

    /// The areas with at least one live LSA, in order.
    pub fn areas(&self) -> BTreeSet<AreaId> {
        let in_use = self.tables.iter().filter(|(_, table)| table.values().any(Entry::is_live));
        in_use.filter_map(|(&(scope, _), _)| scope).collect()
    }

    pub fn table(&self, scope: Scope, kind: LsaType) -> Option<&Arc<Table>> {
        self.tables.get(&(scope, kind))
    }

    pub fn edition(&self, scope: Scope, kind: LsaType) -> Edition {
        Edition(self.table(scope, kind).map(Arc::downgrade).unwrap_or_default())
    }

    /// The live LSAs of one type in one scope, in no particular order.
    pub fn live(&self, scope: Scope, kind: LsaType) -> impl Iterator<Item = &Lsa> {
        self.table(scope, kind).into_iter().flat_map(|table| table.values()).filter_map(Entry::live)
    }

    /// Every entry, withdrawn ones included, in no particular order.
    pub fn entries(&self) -> impl Iterator<Item = (Scope, &Entry)> {
        self.tables.iter().flat_map(|(&(scope, _), table)| table.values().map(move |entry| (scope, entry)))
    }
}
