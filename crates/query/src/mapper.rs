//! A map task: the map sides of many queries, over one group of partitions.

use std::collections::BTreeMap;
use std::sync::Arc;

use arrow::datatypes::{FieldRef, Schema};
use datafusion::common::runtime::SpawnedTask;
use futures::future::{try_join, try_join_all};
use futures::{FutureExt, TryFutureExt};
use object_store::path::Path;
use object_store::{ObjectStore, ObjectStoreExt};

use crate::data::shared_scan::{SharedScan, Tap};
use crate::data::{Feed, Feeds, Source, partial};
use crate::{Error, Inputs, MapSide, Resources, Result, engine, panics};

/// The size of one partial.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Shipped {
    pub rows: u64,
    pub bytes: u64,
}

/// Computes each side and writes its partial, in one `put`, to its path in `out`.
///
/// `inputs` holds the group's partitions and all files of the sides' lookups. A table is decoded once for all
/// its sides, a batch at a time. The group's size bounds the memory, so the memory limit is not applied.
pub async fn map(
    sides: &[(&MapSide, Path)],
    inputs: &Inputs,
    out: &Arc<dyn ObjectStore>,
    resources: &Resources,
) -> Result<Vec<Shipped>> {
    let mut columns: BTreeMap<&str, BTreeMap<&String, FieldRef>> = BTreeMap::new();
    for (side, _) in sides {
        let needed = side.scanned.fields().iter().map(|field| (field.name(), Arc::clone(field)));
        columns.entry(side.table()).or_default().extend(needed);
    }
    let mut scans = BTreeMap::new();
    let mut computations = Vec::new();
    for (side, path) in sides {
        let scan = scans.entry(side.table()).or_insert_with(|| {
            let schema = Schema::new(columns[side.table()].values().cloned().collect::<Vec<_>>());
            SharedScan::new(inputs.get(side.table()).cloned(), Arc::new(schema))
        });
        let computation = compute((*side).clone(), feeds(side, scan.tap(), inputs), Arc::clone(out), path.clone());
        computations.push(if resources.threads > 1 { on_any_thread(computation).boxed() } else { computation.boxed() });
    }
    let scanning: Vec<_> = scans.into_values().map(SharedScan::run).collect();
    let work = try_join(try_join_all(scanning).err_into(), try_join_all(computations));
    let (_, shipped) = panics::catch_async(work).await.map_err(Error::evaluation)??;
    Ok(shipped)
}

fn feeds(side: &MapSide, tap: Tap, inputs: &Inputs) -> Feeds {
    let mut feeds = Feeds::of_tables(side.lookups(), inputs);
    feeds.insert(Source::Table(side.table().to_owned()), Feed::Shared(tap));
    feeds
}

async fn compute(side: MapSide, feeds: Feeds, out: Arc<dyn ObjectStore>, path: Path) -> Result<Shipped> {
    let batches = engine::run_once(&side.plan, feeds).await?;
    let (bytes, rows) = partial::encode(batches, &side.schema, &path).await?;
    let shipped = Shipped { rows, bytes: bytes.len() as u64 };
    out.put(&path, bytes.into()).await?;
    Ok(shipped)
}

async fn on_any_thread(computation: impl Future<Output = Result<Shipped>> + Send + 'static) -> Result<Shipped> {
    SpawnedTask::spawn(computation).join().await?
}
