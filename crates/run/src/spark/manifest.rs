//! What the driver is told, and what it answers. python/spark_driver.py is the other side.

use std::collections::HashMap;

use dumpmill_query::spark_columns;
use dumpmill_record::Step;
use dumpmill_store::{Folder, Location, Written};
use serde::{Deserialize, Serialize};

use super::{Program, Queries, Staged};
use crate::receipt::Outputs;
use crate::{Compiled, Error, Result, layout};

pub(super) const DRIVER_SOURCE: &str = include_str!("../../../../python/spark_driver.py");
const DRIVER: &str = "spark_driver.py";
const MANIFEST: &str = "manifest.json";
const OUTCOME: &str = "outcome.json";

#[derive(Serialize)]
pub(super) struct Manifest {
    pub tables: Vec<Table>,
    /// Of all the tables' files.
    bytes: u64,
    queries: Vec<Query>,
}

#[derive(Serialize)]
pub(super) struct Table {
    name: String,
    columns: String,
    pub files: Vec<String>,
    rows: Option<u64>,
}

#[derive(Serialize)]
struct Query {
    file: String,
    sql: String,
    /// Without one, the query is only planned.
    output: Option<String>,
}

#[derive(Deserialize)]
pub(super) struct Outcome {
    spark: String,
    executors: u32,
    /// One for each of the manifest's.
    pub queries: Vec<Answer>,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Answer {
    /// The names of the files that hold its rows, in order.
    Parts(Vec<String>),
    Plan(String),
    Error(String),
}

impl Manifest {
    /// With a `task`, each query's rows are staged in `tables`.
    pub async fn new(compiled: &Compiled, work: &Queries, tables: &Folder, task: Option<&str>) -> Result<Self> {
        let mut manifest = Self { tables: Vec::new(), bytes: 0, queries: Vec::new() };
        for (name, partitions) in &work.tables {
            let schema =
                compiled.catalog.table_schema(name).ok_or_else(|| Error::failed("no such table").about(name))?;
            let files = partitions.iter().map(|partition| for_hadoop(&tables.location(&partition.key))).collect();
            manifest.tables.push(Table {
                name: name.clone(),
                columns: spark_columns(schema),
                files,
                rows: work.rows.get(name).copied(),
            });
            manifest.bytes += partitions.iter().map(|partition| partition.size).sum::<u64>();
        }
        for (name, id) in &work.wanted {
            let output = task.map(|task| for_hadoop(&tables.location(&format!("{}/{id}", staging(task)))));
            let file = compiled.query(name)?.0.file.clone();
            manifest.queries.push(Query { file, sql: compiled.spark_sql(name).await?, output });
        }
        Ok(manifest)
    }

    /// Puts this and the driver under `folder`, which is where the outcome will be.
    pub async fn write(&self, store: &Folder, folder: &str) -> Result<Program> {
        let key = |name| format!("{folder}/{name}");
        let mut json = serde_json::json!(self);
        json["outcome"] = for_hadoop(&store.location(&key(OUTCOME))).into();
        store.put_json(&key(MANIFEST), &json).await?;
        store.put(&key(DRIVER), DRIVER_SOURCE).await?;
        Ok(Program::Spark {
            driver: store.location(&key(DRIVER)),
            manifest: for_hadoop(&store.location(&key(MANIFEST))),
        })
    }
}

impl Outcome {
    /// There is none if the driver did not get to its end.
    pub async fn read(store: &Folder, folder: &str) -> Result<Option<Self>> {
        Ok(store.get_json(&format!("{folder}/{OUTCOME}")).await?)
    }

    /// Writes the receipt of each query that has rows, and then fails if any other has none.
    pub async fn accept(self, compiled: &Compiled, work: &Queries, tables: &Folder, task: &str) -> Result<()> {
        tracing::info!("Spark {} ran {} queries with {} executors", self.spark, self.queries.len(), self.executors);
        let listed: HashMap<_, _> = tables.list(&staging(task)).await?.into_iter().collect();
        let mut failures = Vec::new();
        for ((name, id), answer) in work.wanted.iter().zip(self.queries) {
            let file = &compiled.query(name)?.0.file;
            let part = |name: &String| {
                let key = format!("{}/{id}/{name}", staging(task));
                listed.get(&key).map(|meta| Written::listed(key, meta))
            };
            match answer {
                Answer::Error(cause) => failures.push(format!("{file} failed on Spark: {cause}")),
                // Even an empty result has a file.
                Answer::Parts(names)
                    if let Some(written) = names.iter().map(part).collect::<Option<Vec<_>>>()
                        && !names.is_empty() =>
                {
                    let parts = written.iter().map(|part| part.object.clone()).collect();
                    Outputs { written }.finish(tables, Step::Spark, id, &Staged { parts }).await?;
                }
                _ => failures.push(format!("{file}: its rows are not in the store; do Spark's machines all share it?")),
            }
        }
        if failures.is_empty() { Ok(()) } else { Err(Error::failed(failures.join("\n"))) }
    }
}

/// No finished run refers to what is here, so gc clears it.
fn staging(task: &str) -> String {
    format!("{}/spark-{task}", layout::PARTIALS)
}

/// Hadoop takes a path as it is written, with no escapes. One without a scheme would be on HDFS.
pub(super) fn for_hadoop(location: &Location) -> String {
    match location {
        Location::Local(path) => format!("file:{}", path.display()),
        other => other.to_string(),
    }
}
