//! The commands that show what is there.

use std::path::Path;

use anyhow::{Result, anyhow};

use super::args::{Format, Show, TopologyFormat};
use super::{Answer, print, settings};
use crate::render::routes::Routes;
use crate::render::{json, lsdb, network};
use crate::topology::{Paths, Tables};

pub fn run(what: &Show, config: Option<&Path>) -> Result<Answer> {
    let config = settings::config(config)?;
    print(&match what {
        Show::Lsdb { inputs, format } => {
            let database = settings::load(inputs, &config)?.lsdb;
            match format {
                Format::Text => lsdb::text(&database),
                Format::Json => json::pretty(&lsdb::Database::new(&database)),
            }
        }
        Show::Routes { inputs, router, format } => {
            let topology = settings::topology(inputs, &config)?;
            settings::warn_of_holes(&topology);
            let routers = match router {
                Some(word) => vec![topology.find_router(word).map_err(|cause| anyhow!("--router: {cause}"))?],
                None => (0..topology.real_routers().len()).collect(),
            };
            let routes = Routes::new(&Tables::today(&Paths::new(&topology)), &routers);
            match format {
                Format::Text => routes.text(&topology),
                Format::Json => json::pretty(&routes),
            }
        }
        Show::Topology { inputs, format } => {
            let topology = settings::topology(inputs, &config)?;
            settings::warn_of_holes(&topology);
            match format {
                TopologyFormat::Text => network::text(&topology),
                TopologyFormat::Json => json::pretty(&network::file(&topology)),
                TopologyFormat::Yaml => network::yaml(&topology),
                TopologyFormat::Dot => network::dot(&topology),
            }
        }
    })?;
    Ok(Answer::Done)
}
