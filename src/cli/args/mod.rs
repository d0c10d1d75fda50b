//! The arguments as they are typed: the commands here, the groups of `flags` that they share, the parsers of
//! `values`, and the `choices` among the lower layers' enums.

mod choices;
mod flags;
mod values;

use std::net::SocketAddr;
use std::path::PathBuf;

use clap::{ArgAction, Args, Parser, Subcommand};

pub use flags::*;

use crate::advice::ranges::Objective;
use crate::advice::{Survive, transit};
use crate::web::parse_address;
use crate::wire::AreaId;
use values::{LinkCosts, links_with_costs, not_negative, percentage, positive};

/// Tells you what to configure in an OSPFv2 network, and proves it by simulation first.
///
/// It never configures a router and never attracts traffic.
#[derive(Debug, Parser)]
#[command(name = "ospf-advisor", version, max_term_width = 80)]
#[command(after_help = "Example:\n  ospf-advisor demo\n  ospf-advisor suggest capture.pcap")]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// A YAML file with names, platforms and other lasting choices
    #[arg(long, global = true, value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// Log more on standard error
    #[arg(short, long, global = true, action = ArgAction::Count)]
    pub verbose: u8,
    /// Log errors only
    #[arg(short, long, global = true)]
    pub quiet: bool,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Give all advice on a network
    #[command(after_help = "Example:\n  ospf-advisor suggest capture.pcap --platform frr10")]
    Suggest(SuggestArgs),
    /// Advise area ranges and their costs
    #[command(
        after_help = "Example:\n  ospf-advisor ranges capture.pcap --area 3 --max-routes 5 --format config"
    )]
    Ranges(RangesArgs),
    /// Advise link costs that balance traffic, or that give more backup next hops
    #[command(
        after_help = "Example:\n  ospf-advisor costs capture.pcap --traffic traffic.csv --max-changes 3\n  ospf-advisor costs capture.pcap --counters http://localhost:9090\n  ospf-advisor costs capture.pcap --objective protection"
    )]
    Costs(CostsArgs),
    /// Find link costs that make traffic take wanted paths
    #[command(after_help = "Example:\n  ospf-advisor paths capture.pcap --want wishes.yaml")]
    Paths(PathsArgs),
    /// Take the traffic off a link or a router, by steps that cannot loop
    #[command(
        after_help = "Example:\n  ospf-advisor drain capture.pcap --link 10.0.0.1-10.0.0.2 --save drain.plan"
    )]
    Drain(DrainArgs),
    /// Find the single points of failure, and the routers without a backup next hop
    #[command(after_help = "Example:\n  ospf-advisor resilience capture.pcap")]
    Resilience(ResilienceArgs),
    /// Tell whether a saved plan is ready, under way, done or stale
    #[command(after_help = "Example:\n  ospf-advisor check change.plan capture.pcap")]
    Check(CheckArgs),
    /// Show an area as it looks from outside: a star between its ABRs
    #[command(after_help = "Example:\n  ospf-advisor transit capture.pcap --area 1 --tolerance 0.1")]
    Transit(TransitArgs),
    /// Find faults in what is configured today
    #[command(after_help = "Example:\n  ospf-advisor audit capture.pcap")]
    Audit(AuditArgs),
    /// See which paths a failure or a change would lose, lengthen or shorten
    #[command(
        after_help = "Example:\n  ospf-advisor what-if capture.pcap --apply advice.json --fail 10.0.0.1-10.0.0.2"
    )]
    WhatIf(WhatIfArgs),
    /// List the incidents in a listener's history, and rank what flaps
    #[command(after_help = "Example:\n  ospf-advisor history history.db --since 12h")]
    History(HistoryArgs),
    /// See what differs between two inputs or two moments, and what that did to paths
    #[command(
        after_help = "Example:\n  ospf-advisor diff before.txt after.txt\n  ospf-advisor diff history.db --at 12h"
    )]
    Diff(DiffArgs),
    /// Listen to a running network, and renew the advice whenever it changes
    #[command(after_help = "Example:\n  ospf-advisor listen --tap eth1 --state lsdb.state --out advice")]
    Listen(ListenArgs),
    /// Play captures through the same loop as `listen`
    #[command(after_help = "Example:\n  tcpdump -U -w - ip proto 89 | ospf-advisor replay -")]
    Replay(ReplayArgs),
    /// Show the map and the advice in a browser, for files or a pasted dump
    #[command(after_help = "Example:\n  ospf-advisor serve capture.pcap --http 8089")]
    Serve(ServeArgs),
    /// Give all advice on a bundled capture of 14 real routers; a report has lines for IOS unless --platform says otherwise
    #[command(after_help = "Example:\n  ospf-advisor demo --http 8089")]
    Demo(DemoArgs),
    /// Show the database, the routes, the topology or a saved plan
    #[command(subcommand, after_help = "Example:\n  ospf-advisor show routes capture.pcap --router 10.0.0.1")]
    Show(Show),
    /// Write the network with other addresses and no names, to go with a bug report
    #[command(
        alias = "anonymize",
        after_help = "Example:\n  ospf-advisor anonymise capture.pcap > network.yaml"
    )]
    Anonymise(AnonymiseArgs),
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  source <(ospf-advisor completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the man page
    #[command(after_help = "Example:\n  ospf-advisor man | man -l -")]
    Man,
}

impl Command {
    pub fn is_watch_loop(&self) -> bool {
        matches!(self, Self::Listen(_) | Self::Replay(_))
    }

    /// How `--area` spells an area is a fact about the routers, besides being part of the request.
    pub fn with_spelt_areas(mut self) -> Self {
        let (facts, ranges) = match &mut self {
            Self::Suggest(args) => (&mut args.inputs.facts, &args.advice.ranges),
            Self::Ranges(args) => (&mut args.inputs.facts, &args.ranges),
            Self::Listen(ListenArgs { watch, .. }) | Self::Replay(ReplayArgs { watch, .. }) => {
                (&mut watch.facts, &watch.advice.ranges)
            }
            Self::Serve(args) => (&mut args.facts, &args.advice.ranges),
            Self::Demo(args) => (&mut args.facts, &args.advice.ranges),
            _ => return self,
        };
        facts.areas.clone_from(&ranges.area);
        self
    }
}

#[derive(Debug, Args)]
pub struct RangesArgs {
    #[command(flatten)]
    pub inputs: Inputs,
    #[command(flatten)]
    pub plan: PlanFlag,
    #[command(flatten)]
    pub ranges: RangeFlags,
    /// What to keep small
    #[arg(long, value_enum, default_value_t)]
    pub objective: Objective,
    /// The single failures that no range may turn into a black hole
    #[arg(long, value_enum, default_value_t = Survive::Links)]
    pub survive: Survive,
    #[command(flatten)]
    pub output: PlanOutput,
}

#[derive(Debug, Args)]
pub struct CostsArgs {
    #[command(flatten)]
    pub inputs: Inputs,
    #[command(flatten)]
    pub plan: PlanFlag,
    #[command(flatten)]
    pub costs: CostFlags,
    /// What the costs are for
    #[arg(long, value_enum, default_value_t)]
    pub objective: CostObjective,
    /// With --objective protection: how much longer paths may get on average, by today's costs [default: 3]
    #[arg(long, value_name = "PERCENT", value_parser = percentage)]
    pub max_stretch: Option<f64>,
    /// The single failures of which the worst counts in the objective
    #[arg(long, value_enum, default_value_t = Survive::None)]
    pub survive: Survive,
    #[command(flatten)]
    pub output: PlanOutput,
}

#[derive(Debug, Args)]
pub struct PathsArgs {
    #[command(flatten)]
    pub inputs: Inputs,
    /// A YAML file of wanted `paths` and shortest-path `graphs`
    #[arg(long, value_name = "FILE")]
    pub want: PathBuf,
    /// Leave the costs of the links A-B, or of the link with a prefix, as they are (repeatable)
    #[arg(long, value_name = "A-B|PREFIX")]
    pub freeze: Vec<String>,
    #[command(flatten)]
    pub output: PlanOutput,
}

#[derive(Debug, Args)]
#[command(mut_arg("router", |arg| arg.required_unless_present("link").help("Drain this router; with --link and --format config, print its lines alone")))]
pub struct DrainArgs {
    #[command(flatten)]
    pub inputs: Inputs,
    /// Drain the links between A and B, the link with a prefix, or that with an address
    #[arg(long, value_name = "A-B|PREFIX|ADDRESS")]
    pub link: Option<String>,
    /// The cost to go back to, where the drain is in already
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=65533))]
    pub usual_cost: Option<u16>,
    #[command(flatten)]
    pub traffic: TrafficFlags,
    #[command(flatten)]
    pub output: PlanOutput,
}

#[derive(Debug, Args)]
pub struct ResilienceArgs {
    #[command(flatten)]
    pub inputs: Inputs,
    /// Also list this router's next hops and alternates
    #[arg(long, value_name = "R")]
    pub router: Option<String>,
    /// Cut no list of the report short
    #[arg(long)]
    pub full: bool,
    /// The form of the output
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
}

#[derive(Debug, Args)]
pub struct CheckArgs {
    /// A plan that --save wrote
    #[arg(value_name = "FILE")]
    pub plan: PathBuf,
    #[command(flatten)]
    pub inputs: Inputs,
    /// The form of the output
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
}

#[derive(Debug, Args)]
pub struct TransitArgs {
    #[command(flatten)]
    pub inputs: Inputs,
    /// The area to look at
    #[arg(long, value_name = "A")]
    pub area: AreaId,
    /// How the spokes are fitted
    #[arg(long, value_enum, default_value_t)]
    pub method: transit::Method,
    /// Which path counts between two ABRs
    #[arg(long, value_enum, default_value_t)]
    pub via: transit::Via,
    /// What is measured along a path
    #[arg(long, value_enum, default_value_t)]
    pub metric: transit::Metric,
    /// A CSV file `source,destination,value` that weighs each pair of ABRs
    #[arg(long, value_name = "FILE")]
    pub importance: Option<PathBuf>,
    /// Give a bypass to each pair that is off by more than this factor, such as 0.1
    #[arg(long, value_name = "E", value_parser = not_negative)]
    pub tolerance: Option<f64>,
    /// Give a bypass to each pair that the star overstates
    #[arg(long)]
    pub conservative: bool,
    /// The form of the output
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
}

#[derive(Debug, Args)]
pub struct SuggestArgs {
    #[command(flatten)]
    pub inputs: Inputs,
    #[command(flatten)]
    pub advice: AdviceFlags,
    #[command(flatten)]
    pub output: PlanOutput,
}

#[derive(Debug, Args)]
pub struct AuditArgs {
    #[command(flatten)]
    pub inputs: Inputs,
    /// The form of the output
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
}

#[derive(Debug, Args)]
#[command(group = clap::ArgGroup::new("edits").required(true).multiple(true))]
pub struct WhatIfArgs {
    #[command(flatten)]
    pub inputs: Inputs,
    /// Fail a router A, A's ports toward B, the link with a prefix, or the port with an address (repeatable)
    #[arg(long, value_name = "A|A-B|PREFIX|ADDRESS", group = "edits")]
    pub fail: Vec<String>,
    /// Set the cost from A toward B (repeatable)
    #[arg(long, value_name = "A-B=N", group = "edits", value_parser = links_with_costs)]
    pub cost: Vec<LinkCosts>,
    /// Apply advice that was saved with --save or --format json
    #[arg(long, value_name = "ADVICE.json", group = "edits")]
    pub apply: Option<PathBuf>,
    #[command(flatten)]
    pub traffic: TrafficFlags,
    /// The form of the output
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
}

#[derive(Debug, Args)]
pub struct HistoryArgs {
    /// A file that --history wrote
    #[arg(value_name = "FILE")]
    pub file: PathBuf,
    /// From this time on: a date and time in UTC, Unix seconds, or 2h for two hours ago
    #[arg(long, value_name = "TIME", value_parser = values::moment)]
    pub since: Option<std::time::Duration>,
    /// Up to this time
    #[arg(long, value_name = "TIME", value_parser = values::moment)]
    pub until: Option<std::time::Duration>,
    /// Only what concerns this router
    #[arg(long, value_name = "R")]
    pub router: Option<String>,
    /// Routers' names: a hosts file, or a CSV file of ID and name (repeatable)
    #[arg(long, value_name = "FILE")]
    pub names: Vec<PathBuf>,
    /// Cut no list of the report short
    #[arg(long)]
    pub full: bool,
    /// The form of the output
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
}

#[derive(Debug, Args)]
#[command(mut_arg("at", |arg| arg.help("The moment of OLD, and if given twice that of NEW: a date and time in UTC, Unix seconds, or 2h for two hours ago")))]
pub struct DiffArgs {
    /// Any input, or a folder of them
    #[arg(value_name = "OLD")]
    pub old: PathBuf,
    /// Likewise [default: OLD, at its end]
    #[arg(value_name = "NEW", required_unless_present = "at")]
    pub new: Option<PathBuf>,
    #[command(flatten)]
    pub facts: Facts,
    /// Cut no list of changes short
    #[arg(long)]
    pub full: bool,
    /// The form of the output
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
}

#[derive(Debug, Args)]
#[command(group = clap::ArgGroup::new("interfaces").required(true).multiple(true))]
pub struct ListenArgs {
    /// Files to start the database from
    #[arg(value_name = "INPUT")]
    pub seeds: Vec<PathBuf>,
    /// Listen on a mirror port, and send nothing (repeatable)
    #[arg(long, value_name = "IFACE", group = "interfaces", value_delimiter = ',')]
    pub tap: Vec<String>,
    /// Be a passive neighbour of the routers on this interface (repeatable)
    #[arg(long, value_name = "IFACE", group = "interfaces", value_delimiter = ',')]
    pub adjacency: Vec<String>,
    #[command(flatten)]
    pub watch: WatchFlags,
}

#[derive(Debug, Args)]
#[command(mut_arg("at", |arg| arg.hide(true).conflicts_with("captures")))]
pub struct ReplayArgs {
    /// pcap or pcapng files, played side by side; - is standard input
    #[arg(required = true, value_name = "CAPTURE")]
    pub captures: Vec<PathBuf>,
    /// Play at this many times the real speed [default: no waiting]
    #[arg(long, value_name = "N", value_parser = positive)]
    pub speed: Option<f64>,
    #[command(flatten)]
    pub watch: WatchFlags,
}

#[derive(Debug, Args)]
pub struct ServeArgs {
    /// Files to show first; the page takes others
    #[arg(value_name = "INPUT")]
    pub inputs: Vec<PathBuf>,
    /// Where to serve; a bare port means loopback
    #[arg(long, value_name = "ADDR", default_value = "8089", value_parser = parse_address)]
    pub http: SocketAddr,
    #[command(flatten)]
    pub access: HttpFlags,
    #[command(flatten)]
    pub facts: Facts,
    #[command(flatten)]
    pub advice: AdviceFlags,
}

#[derive(Debug, Args)]
pub struct DemoArgs {
    /// Show it in a browser instead; a bare port means loopback
    #[arg(long, value_name = "ADDR", value_parser = parse_address, conflicts_with_all = ["PlanView", "save"])]
    pub http: Option<SocketAddr>,
    #[command(flatten)]
    pub access: HttpFlags,
    #[command(flatten)]
    pub facts: Facts,
    #[command(flatten)]
    pub advice: AdviceFlags,
    #[command(flatten)]
    pub output: PlanOutput,
}

#[derive(Debug, Args)]
pub struct AnonymiseArgs {
    #[command(flatten)]
    pub inputs: Inputs,
    /// Another number gives other addresses
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// The form of the network file
    #[arg(long, value_enum, default_value_t)]
    pub format: FileFormat,
}

#[derive(Debug, Subcommand)]
pub enum Show {
    /// A saved plan, as it was when it was made; --step, --undo and --router imply --format config
    #[command(after_help = "Example:\n  ospf-advisor show plan change.plan --undo")]
    Plan {
        /// A plan that --save wrote
        #[arg(value_name = "FILE")]
        file: PathBuf,
        #[command(flatten)]
        view: PlanView,
    },
    /// The live LSAs
    #[command(after_help = "Example:\n  ospf-advisor show lsdb capture.pcap --format json")]
    Lsdb {
        #[command(flatten)]
        inputs: Inputs,
        /// The form of the output
        #[arg(long, value_enum, default_value_t)]
        format: Format,
    },
    /// The routers' routing tables
    #[command(after_help = "Example:\n  ospf-advisor show routes capture.pcap --router 10.0.0.1")]
    Routes {
        #[command(flatten)]
        inputs: Inputs,
        /// One router, by name or ID [default: all]
        #[arg(long, value_name = "R")]
        router: Option<String>,
        /// The form of the output
        #[arg(long, value_enum, default_value_t)]
        format: Format,
    },
    /// Areas, links, subnets and the ranges in use
    #[command(
        after_help = "Example:\n  ospf-advisor show topology capture.pcap --format yaml > network.yaml"
    )]
    Topology {
        #[command(flatten)]
        inputs: Inputs,
        /// The form of the output; json and yaml are network files
        #[arg(long, value_enum, default_value_t)]
        format: TopologyFormat,
    },
}
