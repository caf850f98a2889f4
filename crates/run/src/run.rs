use std::collections::BTreeMap;
use std::sync::Arc;

use chrono::{DateTime, Utc};
use dumpmill_job::{Definition, Engine};
use dumpmill_query::{Files, Inputs};
use dumpmill_record::{Model, Object};
use dumpmill_store::{Folder, Meter, Providers, Store};
use serde::{Deserialize, Serialize};
use url::Url;

use crate::hosts::Hosts;
use crate::task::Partitions;
use crate::{Compiled, Error, Mill, Result, RunKey, layout};

/// run.json: all that was decided when the run started. It never changes.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Spec {
    pub format: u32,
    pub version: String,
    #[serde(flatten)]
    pub key: RunKey,
    pub runner: String,
    pub started: DateTime<Utc>,
    pub definition: Definition,
    pub set: BTreeMap<String, String>,
    pub chunk_size: u64,
    pub engine: Option<Engine>,
    pub keep_raw: bool,
    /// The models that this run does not train.
    pub saved_models: BTreeMap<String, Model>,
    /// The key of the list of sources, which can be long, and which only plan reads.
    pub sources: String,
    /// The inputs that are URLs, whole, for tasks in other processes. Nothing else in the store holds their secrets.
    #[serde(default)]
    pub urls: Vec<Url>,
    /// The hash of the code that started it. No other build may take part.
    #[serde(default)]
    pub code: String,
    #[serde(default)]
    pub hosts: Hosts,
}

impl Spec {
    pub async fn read(tables: &Folder, run: &str) -> Result<Self> {
        layout::require_formatted(tables, &layout::in_run(run, layout::SPEC)).await
    }
}

/// end.json: how a run ended. The first one written stands.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum End {
    Published,
    Failed(Error),
}

impl End {
    pub async fn read(tables: &Folder, run: &str) -> Result<Option<Self>> {
        Ok(tables.get_json(&layout::in_run(run, layout::END)).await?)
    }

    /// Records this end unless the run already has one, and gives the one that stands.
    pub async fn write(self, tables: &Folder, run: &str) -> Result<Self> {
        if tables.swap_json(&layout::in_run(run, layout::END), None, &self).await? {
            return Ok(self);
        }
        Ok(Self::read(tables, run).await?.unwrap_or(self))
    }
}

/// One task's view of its run. Its requests are counted on a meter of its own.
#[derive(Clone)]
pub(crate) struct Run {
    pub mill: Mill,
    pub spec: Arc<Spec>,
    pub compiled: Arc<Compiled>,
    pub providers: Providers,
    pub store: Store,
    pub meter: Meter,
    pub opened: DateTime<Utc>,
}

impl Run {
    pub async fn new(mill: &Mill, spec: Arc<Spec>, compiled: Arc<Compiled>) -> Result<Self> {
        let meter = Meter::default();
        let providers = mill.providers.metered(&meter);
        for url in &spec.urls {
            providers.secrets().conceal(url);
        }
        let store = mill.locations.open(&providers, &spec.key.job).await?;
        Ok(Self { mill: mill.clone(), spec, compiled, providers, store, meter, opened: Utc::now() })
    }

    /// The same run, for another task.
    pub async fn fork(&self) -> Result<Self> {
        Self::new(&self.mill, self.spec.clone(), self.compiled.clone()).await
    }

    pub fn name(&self) -> &str {
        &self.spec.key.run
    }

    /// A key in this run's folder.
    pub fn key(&self, key: &str) -> String {
        layout::in_run(self.name(), key)
    }

    /// Whether the run is already published. One that has failed gives its cause.
    pub async fn is_published(&self) -> Result<bool> {
        match End::read(&self.store.tables, self.name()).await? {
            Some(End::Failed(cause)) => Err(cause),
            end => Ok(end.is_some()),
        }
    }
}

pub(crate) fn query_files(tables: &Folder, objects: &[Object]) -> Files {
    let files = objects.iter().map(|object| (tables.path(&object.key), object.size)).collect();
    Files { store: tables.object_store().clone(), files }
}

pub(crate) fn query_inputs(tables: &Folder, partitions: &Partitions) -> Inputs {
    partitions.iter().map(|(table, objects)| (table.clone(), query_files(tables, objects))).collect()
}
