//! Seeded mutation of every parser's input. Nothing may panic or hang, and every error must name the file.
//!
//! Each target runs a few hundred rounds. `OSPF_FUZZ_SECONDS` makes that a time instead.

use std::io::Write;
use std::time::{Duration, Instant};

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use sha2::{Digest, Sha256};

use super::counters::Counters;
use super::files::config::Config;
use super::files::demands::DemandFile;
use super::files::names::NameFile;
use super::files::{saved, state, wishes};
use super::{InputError, Options, Source, load_each_process};
use crate::advice::estimate::Estimate;
use crate::advice::link_costs::PortTable;
use crate::advice::suggest::{self, Request};
use crate::live::Deadline;
use crate::render::{self, Describe};
use crate::routing::Spf;
use crate::testing::{bundled, case, random, wrappers};
use crate::topology::{Declared, Topology};

const NAME: &str = "mutant";
const ROUNDS: u64 = 300;
const WORDS: [&str; 22] = [
    "0",
    "1",
    "-1",
    "32",
    "33",
    "255",
    "65535",
    "65536",
    "16777215",
    "4294967295",
    "4294967296",
    "1e999",
    "NaN",
    "0.0.0.0",
    "255.255.255.255",
    "1.1.1.1",
    "0.0.0.0/0",
    "é",
    "\u{1b}[",
    "{",
    "[",
    "",
];

fn file(path: &str) -> Vec<u8> {
    std::fs::read(bundled(path)).unwrap()
}

/// The span of a random piece between separators.
fn piece(random: &mut ChaCha8Rng, bytes: &[u8], separators: &[u8]) -> std::ops::Range<usize> {
    let at = random.random_range(0..=bytes.len());
    let start = bytes[..at].iter().rposition(|byte| separators.contains(byte)).map_or(0, |before| before + 1);
    start
        ..bytes[at..]
            .iter()
            .position(|byte| separators.contains(byte))
            .map_or(bytes.len(), |length| at + length)
}

fn mutate(random: &mut ChaCha8Rng, bytes: &mut Vec<u8>, other: &[u8]) {
    let separators: &[u8] = if random.random() { b"\n" } else { b" \n\t:,=/\"[]{}()" };
    let (at, span) = (random.random_range(0..=bytes.len()), piece(random, bytes, separators));
    let (span, new): (_, Vec<u8>) = match random.random_range(0..12) {
        0..=2 => (
            at..bytes.len().min(at + 1),
            vec![[0, 1, 0x7f, 0xff, random.random()][random.random_range(0..5)]],
        ),
        3..=5 => (span, WORDS[random.random_range(0..WORDS.len())].into()),
        6..=8 => (span, other[piece(random, other, separators)].to_vec()),
        9 => (span.start..span.start, [&bytes[span], b"\n"].concat()),
        10 => (at..bytes.len().min(at + random.random_range(1..200)), Vec::new()),
        _ => (at..bytes.len(), Vec::new()),
    };
    bytes.splice(span, new);
}

fn fuzz(seeds: &[Vec<u8>], mend: fn(&mut Vec<u8>), parse: impl Fn(Source) -> Result<(), InputError>) {
    let seconds: Option<u64> =
        std::env::var("OSPF_FUZZ_SECONDS").ok().map(|seconds| seconds.parse().unwrap());
    let (began, mut read, mut refused) = (Instant::now(), 0, 0);
    for round in
        (0..).take_while(|&round| seconds.map_or(round < ROUNDS, |limit| began.elapsed().as_secs() < limit))
    {
        let mut random = random(round);
        let [mut bytes, other] = [(); 2].map(|()| seeds[random.random_range(0..seeds.len())].clone());
        (0..1 << random.random_range(0..4)).for_each(|_| mutate(&mut random, &mut bytes, &other));
        mend(&mut bytes);
        let source = Source::from_bytes(NAME, bytes.clone());
        match std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| source.and_then(&parse))) {
            Ok(Ok(())) => read += 1,
            Ok(Err(error)) if error.to_string().starts_with(NAME) => refused += 1,
            other => {
                let (mut kept, path) = tempfile::NamedTempFile::new().unwrap().keep().unwrap();
                kept.write_all(&bytes).unwrap();
                panic!("round {round}, kept as {}: {other:?}", path.display());
            }
        }
    }
    println!("{read} read, {refused} refused");
    assert!(read > 0 && refused > 0);
}

/// What has been read must be fit for every later layer too.
fn load_and_advise(source: Source) -> Result<(), InputError> {
    for (_, loaded) in load_each_process([Ok(source)], &Options::default())? {
        let topology = Topology::new(&loaded.lsdb, &loaded.declared);
        let advice =
            suggest::suggest(&Spf::new(&topology), &Request::default(), &Deadline::new(Duration::ZERO))?;
        Describe::text(&topology, &advice, Default::default()).unwrap();
        render::text::topology::text(&topology);
        Describe::html(&topology, &advice).unwrap().document(NAME, Default::default()).unwrap();
    }
    Ok(())
}

#[test]
fn captures() {
    let mut seeds: Vec<Vec<u8>> = wrappers::all().iter().map(wrappers::Wrapped::pcap).collect();
    let block = |kind: u32, words: &[u32], data: &[u8]| {
        let mut body =
            [&words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<u8>>(), data].concat();
        body.resize(body.len().next_multiple_of(4), 0);
        [
            kind.to_le_bytes().to_vec(),
            (body.len() as u32 + 12).to_le_bytes().to_vec(),
            body.clone(),
            (body.len() as u32 + 12).to_le_bytes().to_vec(),
        ]
        .concat()
    };
    let (update, length) = (wrappers::update(), wrappers::update().len() as u32);
    let pcapng = [
        block(0x0a0d_0d0a, &[0x1a2b_3c4d, 1, 0, 0], &[]),
        block(1, &[101, 0, 0x0001_0009, 9, 0], &[]),
        block(6, &[0, 0, 0, length, length], &update),
        block(3, &[length], &update),
    ];
    seeds.extend(std::iter::repeat_n([pcapng.concat(), file("fig1/backbone.pcap")], 8).flatten());
    fuzz(&seeds, |_| {}, load_and_advise);
}

/// Its digest is mended and it has no other check, so this is how odd LSAs get past the checksums.
#[test]
fn state_files() {
    let encode = |path: &str| {
        let each = load_each_process([Source::open(&bundled(path))], &Options::default()).unwrap();
        state::encode(&each[0].1.lsdb)
    };
    let mend = |bytes: &mut Vec<u8>| {
        bytes.truncate(bytes.len().saturating_sub(32));
        bytes.extend(Sha256::digest(&bytes));
    };
    fuzz(&["every-kind/frr10.txt", "fig1-ranged/capture.pcap"].map(encode), mend, load_and_advise);
}

#[test]
fn labelled_dumps() {
    let seeds = ["ios", "eos", "vrp", "sros"].map(|name| file(&format!("../tests/dialects/{name}.txt")));
    fuzz(&[&seeds[..], &[file("every-kind/frr10.txt")]].concat(), |_| {}, load_and_advise);
}

#[test]
fn other_dumps() {
    let paths = [
        "../tests/dialects/junos.txt",
        "../tests/dialects/routeros.txt",
        "every-kind/bird.txt",
        "every-kind/frr10.json",
    ];
    fuzz(&paths.map(file), |_| {}, load_and_advise);
}

#[test]
fn snmp_walks() {
    let seeds =
        ["every-kind/snmpwalk.txt", "every-kind/snmpwalk-named.txt", "../tests/faults/dumps/snmpwalk.txt"];
    fuzz(&seeds.map(file), |_| {}, load_and_advise);
}

#[test]
fn ietf_state() {
    let state = file("../tests/dialects/ietf.json");
    let document: serde_json::Value = serde_json::from_slice(&state).unwrap();
    fuzz(&[state, serde_json::to_vec_pretty(&document).unwrap()], |_| {}, load_and_advise);
}

#[test]
fn rich_text() {
    let escapes = br"{\rtf1\ansicpg932\uc2 {\*\x\bin3 }}}}\u-3913\'82\'a0 \v a\v0\par}".to_vec();
    let log = file("../tests/faults/dumps/terminal.rtf");
    fuzz(&[[&escapes[..], &log].concat(), log], |_| {}, load_and_advise);
}

#[test]
fn lists_of_interfaces() {
    let lists = [
        "frr8-interfaces.txt",
        "frr8-interfaces.json",
        "bird-interfaces.txt",
        "../../tests/dialects/interfaces.txt",
    ];
    let seeds = lists.map(|list| [file(&format!("every-kind/{list}")), file("every-kind/bird.txt")].concat());
    let dump = || Source::open(&bundled("every-kind/frr10.txt"));
    // With a sound dump beside it, only what is no list at all is refused.
    let lists = lists.map(|list| file(&format!("every-kind/{list}")));
    fuzz(
        &[lists, seeds].concat(),
        |_| {},
        |source| super::load([dump(), Ok(source)], &Options::default()).map(drop),
    );
}

#[test]
fn lists_of_names() {
    let seeds =
        ["::1 localhost\n1.1.1.1 a.example a # hub\nip host b 2.2.2.2\n", "Name;Router ID\n\"a\";1.1.1.1\n"];
    fuzz(
        &seeds.map(Vec::from),
        |_| {},
        |source| {
            let names = NameFile::parse(NAME, &source.into_text()?)
                .ok_or_else(|| InputError::new(NAME, "no names"))?;
            let mut loaded =
                super::load([Source::open(&bundled("every-kind/bird.txt"))], &Options::default())?;
            names.declare(&mut loaded.declared);
            let topology = Topology::new(&loaded.lsdb, &loaded.declared);
            for (at, router) in topology.real_routers().iter().enumerate() {
                assert_eq!(
                    [router.label(), router.id.to_string()].map(|word| topology.find_router(&word)),
                    [Ok(at), Ok(at)]
                );
            }
            Ok(())
        },
    );
}

#[test]
fn network_files_and_graphs() {
    let yaml =
        render::network_file::yaml(&render::network_file::file(&case("virtual-link", "backbone.pcap")));
    let graph = "NODES 3\nlabel x y\na 0 0\nb 0 0\nc 0 0\n\nEDGES 4\nlabel src dest weight bw delay\n\
                 e 0 1 5 10 1\ne 1 0 5 10 1\ne 1 2 5 10 1\ne 2 1 5 10 1\n";
    let seeds =
        [file("every-kind/topology.json"), file("fig1-ranged/topology.json"), yaml.into(), graph.into()];
    fuzz(&seeds, |_| {}, load_and_advise);
}

#[test]
fn tables() {
    let (topology, demands) = (case("campus", "capture.pcap"), "DEMANDS 1\nlabel src dest bw\nd 0 1 5\n");
    let spreadsheet = "Title\nSource;Destination;Value\n\"eng1\";10.32.16.0/21;1,5M\n;;\n*;*;2\n";
    let parse =
        |source: Source| DemandFile::parse(NAME, &source.into_text()?)?.resolve_means(&topology).map(drop);
    let matrix = "to\\from (Mbps)\teng1\tdorm1\tTotal\neng1\t-\t1 500,5\t1\ndorm1\t2G\t\t2\n";
    let series = "time,src_ip,dst,rate,unit,note\n10:00,10.16.12.5,8.8.8.0/24,\"2,000,000\",kB/s,a\n10:05,eng1,*,1,,\n";
    let texts = [spreadsheet, demands, matrix, series, "eng1  dorm1  2 Mbps\n"].map(Vec::from);
    fuzz(&[&[file("campus/traffic.csv")][..], &texts].concat(), |_| {}, parse);
}

#[test]
fn histories() {
    let packed = Source::open(&bundled("../tests/history/version-1.db.gz")).unwrap();
    let parse = |source: Source| super::load([Ok(source)], &Options::default()).map(drop);
    fuzz(&[packed.into_bytes().unwrap()], |_| {}, parse);
}

#[test]
fn counters() {
    let table = PortTable::new(case("campus", "capture.pcap").for_simulation(), &Default::default());
    let parse = |source: Source| {
        Estimate::new(&table, &Counters::parse(NAME, &source.into_text()?)?, false).map(drop)
    };
    let series = "Time;Device;ifName;IP;In (Mbps);Out (Mbps);ifHighSpeed\n2026-01-05 10:00;core1;Gi0/1;10.0.0.1;1,5;n/a;1000\n\
                  2026-01-05T13:00:00Z;core1:9100;7;;2;3;\n";
    fuzz(&[file("campus/counters.csv"), series.into()], |_| {}, parse);
}

#[test]
fn workbooks() {
    // A mutated archive fails its checksum, so the sheet is mutated and packed anew.
    let (topology, book) = (case("campus", "capture.pcap"), file("../tests/faults/traffic/book.xlsx"));
    let archive = || zip::ZipArchive::new(std::io::Cursor::new(&book)).unwrap();
    let parse = |bytes: &[u8]| DemandFile::parse_workbook(NAME, bytes)?.resolve_means(&topology).map(drop);
    for name in ["xl/worksheets/sheet1.xml", "xl/workbook.xml"] {
        let part = std::io::read_to_string(archive().by_name(name).unwrap()).unwrap();
        let repack = |source: Source| {
            let (mut old, mut new) = (archive(), zip::ZipWriter::new(std::io::Cursor::new(Vec::new())));
            for index in 0..old.len() {
                let other = old.by_index(index).unwrap();
                if other.name_raw() != name.as_bytes() {
                    new.raw_copy_file(other).unwrap();
                }
            }
            new.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
            new.write_all(&source.into_bytes()?).unwrap();
            parse(new.finish().unwrap().get_ref())
        };
        fuzz(&[part.into()], |_| {}, repack);
    }
}

#[test]
fn config_files() {
    let full = "platform: ios\nvrf: red\nrouters:\n  a: {id: 1.1.1.1, process: 2, interfaces: {10.0.0.1: e0}, capacities: {10.0.0.1: 1G}}\n\
                areas: {1: {abrs: [a], max_routes: 3, name: x}}\nowned: [198.51.100.0/24]\nkeys: [{algorithm: md5, id: 1, secret: s}]\n";
    let parse = |source: Source| {
        let config = Config::parse(source)?;
        config.keys().and_then(|_| config.declare(&mut Declared::default()))
    };
    fuzz(&[file("../deploy/config.yaml"), full.into()], |_| {}, parse);
}

#[test]
fn wishes_and_saved_advice() {
    let topology = case("campus", "capture.pcap");
    let advice = r#"{"areas": [{"area": "0.0.0.3", "abrs": ["10.255.0.12"]}],
        "ranges": [{"area": "0.0.0.3", "prefix": "10.48.0.0/16", "costs": {"10.255.0.12": 5}}],
        "links": [{"from": "core1", "to": "core2", "before": 5, "after": 6}]}"#;
    let graphs =
        "graphs:\n  - {to: core1, arcs: [[core2, core1]]}\n  - {from: core1, arcs: [[core1, core2]]}\n";
    let parse = |source: Source| match source.into_text()? {
        text if text.starts_with('{') => saved::apply_text(NAME, &text, &mut topology.for_simulation()),
        text => wishes::parse(NAME, &text, &topology).map(drop),
    };
    fuzz(&[file("campus/wishes.yaml"), graphs.into(), advice.into()], |_| {}, parse);
}
