//! The `spark` step: work that is handed to a [`Cluster`].
//!
//! A wave of this step has one task, which holds every query that is ready for Spark. The driver leaves each query's
//! rows as Parquet, and an ordinary reduce task then makes the result of them. The task can instead hold extracts that
//! are too long for a function.

mod cluster;
mod engine;
mod explain;
mod handover;
mod launch;
mod manifest;
mod submit;

use std::collections::BTreeMap;

use dumpmill_record::Object;
use serde::{Deserialize, Serialize};

pub use cluster::{Application, Cluster, ClusterState, Program};
pub(crate) use handover::{gather_handed_over, hand_over_if_too_large};
pub(crate) use launch::{cancel_all, see_through};
pub use submit::SparkSubmit;

use crate::compiled::QueryName;
use crate::task::{Extract, Partitions};

/// In a run's folder: a folder for each task of this step.
const FOLDER: &str = "spark";

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Spark {
    /// It names the cluster. Unlike other tasks' ids it is random, so that no two waves or runs share one.
    pub id: String,
    pub work: Work,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Work {
    Queries(Queries),
    Extracts(Vec<Extract>),
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Queries {
    /// Each with the id of the reduce task that will take its rows.
    pub wanted: Vec<(QueryName, String)>,
    pub tables: Partitions,
    /// How many rows the driver must find in each table.
    pub rows: BTreeMap<String, u64>,
}

impl Spark {
    pub fn new(work: Work) -> Self {
        Self { id: format!("{:032x}", rand::random::<u128>()), work }
    }

    pub fn label(&self) -> String {
        match &self.work {
            Work::Queries(Queries { wanted, .. }) if let [(only, _)] = &wanted[..] => only.name().to_owned(),
            Work::Queries(queries) => format!("{} queries", queries.wanted.len()),
            Work::Extracts(extracts) => extracts.iter().map(|task| task.source.label()).collect::<Vec<_>>().join(", "),
        }
    }
}

/// The rows that Spark computed for one query, in order.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Staged {
    pub parts: Vec<Object>,
}
