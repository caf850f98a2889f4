//! Keeps the `latest/` folders equal to the latest run, for tools that read a folder and follow no manifest.

use std::collections::{BTreeMap, HashMap};

use dumpmill_record::Record;
use dumpmill_store::{Folder, Location, ObjectMeta, Store};
use futures::{StreamExt, TryStreamExt, stream};

use crate::log::CONCURRENT_REQUESTS;
use crate::{Result, latest, layout};

/// Goes on until `latest` stands still, so whichever of two publishers ends last leaves the newer run's files.
pub(super) async fn refresh(store: &Store) -> Result<()> {
    let mut mirrored = None;
    while let Some(record) = latest::read(&store.results).await?.map(|found| found.value) {
        if mirrored.as_ref() == Some(&record.run) {
            break;
        }
        futures::try_join!(mirror_tables(&store.tables, &record), mirror_results(&store.results, &record))?;
        mirrored = Some(record.run);
    }
    Ok(())
}

async fn mirror_tables(tables: &Folder, record: &Record) -> Result<()> {
    let objects = record.tables.values().flat_map(|table| table.partitions.iter().chain(&table.rejects));
    let mut copies = objects.map(|object| (copy_of(&object.key, layout::DATA), object.key.clone())).collect();
    let present = clear_stale(tables, &copies).await?;
    if !present.is_empty() {
        let originals: HashMap<_, _> = tables.list(layout::DATA).await?.into_iter().collect();
        copies.retain(|copy, original| {
            !present
                .get(copy)
                .zip(originals.get(original))
                .is_some_and(|(copy, original)| is_current(tables, copy, original))
        });
    }
    copy_all(tables, copies).await
}

/// A partition that was damaged is made again under its name, and its copy may hold the damage.
fn is_current(tables: &Folder, copy: &ObjectMeta, original: &ObjectMeta) -> bool {
    match tables.location("") {
        // Two links to one file have one tag.
        Location::Local(_) => copy.e_tag == original.e_tag,
        _ => copy.size == original.size && copy.last_modified >= original.last_modified,
    }
}

async fn mirror_results(results: &Folder, record: &Record) -> Result<()> {
    let folder = format!("{}/{}", layout::RUNS, record.run);
    let copies = results.list(&folder).await?.into_iter().map(|(key, _)| (copy_of(&key, &folder), key)).collect();
    clear_stale(results, &copies).await?;
    copy_all(results, copies).await
}

fn copy_of(key: &str, folder: &str) -> String {
    key.replacen(folder, layout::LATEST_FOLDER, 1)
}

/// Gives the files that stay. Old files go first: a reader then sees too few rows, never a row twice.
async fn clear_stale(area: &Folder, copies: &BTreeMap<String, String>) -> Result<HashMap<String, ObjectMeta>> {
    let listed = area.list(layout::LATEST_FOLDER).await?.into_iter();
    let (kept, stale): (HashMap<_, _>, _) = listed.partition(|(key, _)| copies.contains_key(key));
    if !stale.is_empty() {
        area.delete(stale.into_keys().collect::<Vec<_>>()).await?;
        area.remove_empty_folders(layout::LATEST_FOLDER);
    }
    Ok(kept)
}

/// `copies` has the original of each key.
async fn copy_all(area: &Folder, copies: BTreeMap<String, String>) -> Result<()> {
    let copy = |(copy, original): (String, String)| async move { area.copy_to(&original, area, &copy).await };
    Ok(stream::iter(copies).map(copy).buffer_unordered(CONCURRENT_REQUESTS).try_collect().await?)
}
