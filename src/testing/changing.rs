//! Databases that change at random, one LSA at a time as a listener's does.

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use super::{bundled, random};
use crate::input::{self, files::network};
use crate::lsdb::{Lsdb, Scope};
use crate::platform::Platform;
use crate::topology::{Declared, PlatformSource};
use crate::wire::lsa::{Lsa, LsaBody};

pub struct Changing {
    pub lsdb: Lsdb,
    pub declared: Declared,
    random: ChaCha8Rng,
    /// A made-up network. Without one, the LSAs themselves are edited.
    file: Option<Value>,
    withdrawn: Vec<(Scope, Lsa)>,
    /// The last number that was given to a router, a link or an area.
    numbers: [u32; 3],
}

fn list<'a>(file: &'a mut Value, key: &str) -> &'a mut Vec<Value> {
    file[key].as_array_mut().unwrap()
}

impl Changing {
    /// Real routers' LSAs, their summaries among them.
    pub fn captured(path: &str, seed: u64) -> Self {
        let mut loaded = input::load([input::Source::open(&bundled(path))], &Default::default()).unwrap();
        loaded.declared.assumes_complete = true;
        let (lsdb, declared) = (loaded.lsdb, loaded.declared);
        Self { lsdb, declared, random: random(seed), file: None, withdrawn: Vec::new(), numbers: [0; 3] }
    }

    /// Costs are small, so that ties are common.
    pub fn made_up(seed: u64, areas: usize, routers: usize) -> Self {
        let mut file =
            json!({"routers": {}, "areas": {}, "links": [], "stubs": [], "ranges": [], "externals": []});
        let (lsdb, mut declared) = (Lsdb::default(), Declared::default());
        let platform = [Platform::Frr, Platform::Frr10, Platform::Ios, Platform::Bird][seed as usize % 4];
        declared.default_profile.set_platform(platform, PlatformSource::Operator);
        let mut this =
            Self { lsdb, declared, random: random(seed), file: None, withdrawn: Vec::new(), numbers: [0; 3] };
        let [a, b] = [this.name(&mut file), this.name(&mut file)];
        this.link(&mut file, 0, &a, &b);
        (0..4).for_each(|_| this.add_router(&mut file, 0));
        (0..areas).for_each(|_| this.add_area(&mut file, routers));
        assert!(this.originate(file));
        this
    }

    /// IDs are in no order, so that a new router shifts the others' indices.
    fn name(&mut self, file: &mut Value) -> String {
        self.numbers[0] += 1;
        let (number, first) = (self.numbers[0], self.random.random_range(1..9));
        file["routers"][format!("r{number}")] =
            json!({"id": format!("{first}.0.{}.{}", number / 250, 1 + number % 250)});
        format!("r{number}")
    }

    fn member(&mut self, file: &Value, area: u64) -> Option<String> {
        let links = file["links"].as_array().unwrap().iter().filter(|link| link["area"] == area);
        let ends: Vec<&String> = links.flat_map(|link| link["ends"].as_object().unwrap().keys()).collect();
        ends.choose(&mut self.random).map(|name| name.to_string())
    }

    fn link(&mut self, file: &mut Value, area: u64, a: &str, b: &str) {
        self.numbers[1] += 1;
        let prefix = format!("10.{area}.{}.{}/30", 128 + self.numbers[1] / 64, self.numbers[1] % 64 * 4);
        let ends = json!({a: self.random.random_range(1..8), b: self.random.random_range(1..8)});
        list(file, "links").extend((a != b).then(|| json!({"area": area, "prefix": prefix, "ends": ends})));
    }

    /// Some are loopbacks, and some lie among another area's addresses.
    fn add_stub(&mut self, file: &mut Value, area: u64, router: &str) {
        let block = if self.random.random_ratio(1, 25) { self.random.random_range(0..4) } else { area };
        let length = if self.random.random_ratio(1, 25) { 32 } else { 24 };
        let prefix = format!("10.{block}.{}.0/{length}", self.random.random_range(0..64));
        list(file, "stubs").push(json!({"router": router, "area": area, "prefix": prefix}));
    }

    fn add_router(&mut self, file: &mut Value, area: u64) {
        let neighbours: Vec<String> =
            (0..self.random.random_range(1..3)).filter_map(|_| self.member(file, area)).collect();
        let name = self.name(file);
        neighbours.iter().for_each(|neighbour| self.link(file, area, &name, neighbour));
        (0..neighbours.len()).for_each(|_| self.add_stub(file, area, &name));
    }

    fn add_area(&mut self, file: &mut Value, routers: usize) {
        self.numbers[2] += 1;
        let (area, first) = (u64::from(self.numbers[2]), self.name(file));
        let count = *[1, 2, 2, 2, 2, 3].choose(&mut self.random).unwrap();
        let abrs: Vec<String> = (0..count).filter_map(|_| self.member(file, 0)).collect();
        abrs.iter().for_each(|abr| self.link(file, area, &first, abr));
        abrs.windows(2).for_each(|pair| self.link(file, area, &pair[0], &pair[1]));
        (1..routers).for_each(|_| self.add_router(file, area));
    }

    fn remove_one(&mut self, file: &mut Value, key: &str) {
        let items = list(file, key);
        if !items.is_empty() {
            items.remove(self.random.random_range(0..items.len()));
        }
    }

    fn edit_file(&mut self, file: &mut Value) {
        let area = self.random.random_range(0..=u64::from(self.numbers[2]));
        let Some((a, b)) = self.member(file, area).zip(self.member(file, area)) else { return };
        let block = format!(
            "10.{area}.{}.0/{}",
            16 * self.random.random_range(0..4),
            self.random.random_range(20..22)
        );
        match self.random.random_range(0..30) {
            0 => self.link(file, area, &a, &b),
            1 => self.remove_one(file, "links"),
            2 | 3 => self.add_stub(file, area, &a),
            4 => self.remove_one(file, "stubs"),
            5 => self.add_router(file, area),
            6 => {
                list(file, "links").retain(|link| link["ends"].get(&a).is_none());
                ["stubs", "ranges", "externals"]
                    .iter()
                    .for_each(|key| list(file, key).retain(|it| it["router"] != a));
            }
            7 => self.add_area(file, 3),
            8 if area > 0 => ["links", "stubs", "ranges"]
                .iter()
                .for_each(|key| list(file, key).retain(|it| it["area"] != area)),
            9 | 10 => {
                let routers = file["routers"].as_object().unwrap().keys();
                let is_in = |name: &str, area: u64| {
                    file["links"]
                        .as_array()
                        .unwrap()
                        .iter()
                        .any(|link| link["area"] == area && link["ends"].get(name).is_some())
                };
                let abrs = routers.filter(|name| is_in(name, 0) && is_in(name, area));
                let lines: Vec<Value> =
                    abrs.map(|abr| json!({"router": abr, "area": area, "prefix": block})).collect();
                list(file, "ranges").extend(lines);
            }
            11 => self.remove_one(file, "ranges"),
            12 => {
                let prefix =
                    *[&block, "0.0.0.0/0", "10.0.0.0/8", "192.0.2.0/24"].choose(&mut self.random).unwrap();
                list(file, "externals").push(json!({"router": a, "prefix": prefix}));
            }
            13 => self.remove_one(file, "externals"),
            14 if area > 0 => {
                file["areas"][area.to_string()] =
                    (*["stub", "totally-stubby", "nssa"].choose(&mut self.random).unwrap()).into()
            }
            _ => {
                let links = list(file, "links");
                let at = self.random.random_range(0..links.len());
                let mut ends = links[at]["ends"].as_object_mut().unwrap().values_mut();
                *ends.nth(self.random.random_range(0..2)).unwrap() = self.random.random_range(1..12).into();
            }
        }
    }

    /// Floods only the LSAs that differ. False if the file is no network.
    fn originate(&mut self, file: Value) -> bool {
        let mut declared =
            Declared { default_profile: self.declared.default_profile.clone(), ..Declared::default() };
        let Ok(new) = network::read("test", &file.to_string(), &mut declared) else { return false };
        let both = self.lsdb.entries().chain(new.entries());
        for (scope, key) in both.map(|(scope, entry)| (scope, entry.lsa.header.key)).collect::<Vec<_>>() {
            if self.lsdb.get(scope, key) != new.get(scope, key) {
                self.lsdb.replace(scope, key, new.get(scope, key));
            }
        }
        new.areas().into_iter().for_each(|area| self.lsdb.mark_whole(area));
        (self.declared, self.file) = (declared, Some(file));
        true
    }

    fn edit_lsa(&mut self) {
        if let Some((scope, lsa)) = self.withdrawn.pop_if(|_| self.random.random_ratio(1, 3)) {
            return self.lsdb.replace(scope, lsa.header.key, Some(&lsa));
        }
        let wants_router: bool = self.random.random();
        let entries = self.lsdb.entries().map(|(scope, entry)| (scope, &entry.lsa));
        let mut all: Vec<_> =
            entries.filter(|(_, lsa)| matches!(lsa.body, LsaBody::Router { .. }) == wants_router).collect();
        all.sort_by_key(|(scope, lsa)| (*scope, lsa.header.key));
        let Some((scope, mut lsa)) = all.choose(&mut self.random).map(|&(scope, lsa)| (scope, lsa.clone()))
        else {
            return;
        };
        let (key, cost) = (lsa.header.key, self.random.random_range(1..200));
        match &mut lsa.body {
            _ if self.random.random_ratio(1, 5) => {
                return self.withdrawn.extend(self.lsdb.forget(scope, key).map(|lsa| (scope, lsa)));
            }
            LsaBody::Router { links, .. } if !links.is_empty() => {
                let at = self.random.random_range(0..links.len());
                links[at].metric = cost;
            }
            LsaBody::Summary { metric, .. } => *metric = cost.into(),
            _ => {}
        }
        self.lsdb.replace(scope, key, Some(&lsa));
    }

    pub fn change(&mut self) {
        let Some(mut file) = self.file.clone() else { return self.edit_lsa() };
        self.edit_file(&mut file);
        self.originate(file);
    }
}
