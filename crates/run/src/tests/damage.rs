//! Whatever befalls what an earlier run stored, the next run is right.

use std::sync::Arc;

use object_store::ObjectStoreExt;
use object_store::path::Path;

use super::{World, do_wave, finish, gzip, mill_on, request, total_of, xml};
use crate::Step;

const TABLES: &str = "store/tables/notes";

impl World {
    async fn after_a_run() -> Self {
        let world = Self::new();
        world.upload("a.xml", xml(1..=5)).await;
        world.upload("b.xml.gz", gzip(&xml(6..=100))).await;
        world.run().await.unwrap();
        world
    }

    async fn stored(&self, folder: &str) -> Vec<Path> {
        self.keys(&format!("{TABLES}/{folder}")).await
    }

    async fn bytes(&self, key: &Path) -> Vec<u8> {
        self.bucket.get(key).await.unwrap().bytes().await.unwrap().to_vec()
    }

    async fn put(&self, key: &Path, bytes: Vec<u8>) {
        self.bucket.put(key, bytes.into()).await.unwrap();
    }

    async fn forget_results(&self) {
        for key in self.stored("outputs").await {
            self.bucket.delete(&key).await.unwrap();
        }
    }
}

/// Each way to damage `whole`. `other` is another file of its kind.
fn damaged(whole: &[u8], other: &[u8]) -> Vec<Vec<u8>> {
    let flipped = |at: usize| [&whole[..at], &[whole[at] ^ 1], &whole[at + 1..]].concat();
    let mut ways = vec![Vec::new(), whole[..whole.len() / 2].to_vec(), flipped(whole.len() / 2), other.to_vec()];
    // JSON stays valid with another number.
    ways.extend(whole.windows(7).position(|text| text == br#""rows":"#).map(|at| flipped(at + 7)));
    ways.retain(|bytes| bytes != whole);
    ways
}

#[tokio::test]
async fn any_damaged_object_is_made_again() {
    let before = World::after_a_run().await;
    for folder in ["receipts/extract", "receipts/convert", "receipts/reduce", "data", "partials", "outputs"] {
        let keys = before.stored(folder).await;
        for (index, key) in keys.iter().enumerate().take(2) {
            let other = before.bytes(&keys[(index + 1) % keys.len()]).await;
            for bytes in damaged(&before.bytes(key).await, &other) {
                let world = World::on(Arc::new(before.bucket.fork()));
                world.put(key, bytes.clone()).await;
                if folder == "partials" {
                    world.forget_results().await;
                }
                let record = world.run().await.unwrap();
                assert_eq!(world.total().await, total_of(100), "{key}");
                assert_eq!((record.tables["notes"].rows, record.results["total"].rows), (100, 1), "{key}");
                let csv = world.bytes(&"store/results/notes/latest/total.csv".into()).await;
                assert!(String::from_utf8(csv).unwrap().contains(&total_of(100)), "{key}");
                // A result is made again under a new name.
                assert!(folder == "outputs" || world.bytes(key).await != bytes, "{key}");
                assert_eq!(world.run().await.unwrap().tasks.run, 2, "{key}");
            }
        }
    }
}

#[tokio::test]
async fn a_partial_is_not_trusted_wherever_it_is_cut() {
    let world = World::after_a_run().await;
    let key = &world.stored("partials").await[0];
    let whole = world.bytes(key).await;
    assert!(dumpmill_query::is_whole_partial(key, &whole));
    assert!((0..whole.len()).all(|length| !dumpmill_query::is_whole_partial(key, &whole[..length])));
}

#[tokio::test]
async fn partials_damaged_or_lost_in_mid_run_are_all_mended_in_one_wave() {
    let world = World::after_a_run().await;
    world.forget_results().await;
    let (mill, key) = (&world.mill, &world.mill.start(&request()).await.unwrap());
    assert_eq!(mill.plan(key, 0).await.unwrap().step, Step::Reduce);
    let partials = world.stored("partials").await;
    world.put(&partials[0], Vec::new()).await;
    world.bucket.delete(&partials[1]).await.unwrap();
    for (wave, step) in (0..).zip([Step::Reduce, Step::Map, Step::Reduce, Step::Publish]) {
        assert_eq!(do_wave(mill, key, wave).await.unwrap(), step);
    }
    mill.publish(key).await.unwrap();
    assert_eq!(world.total().await, total_of(100));
}

#[tokio::test]
async fn a_changed_copy_of_the_verified_receipts_is_passed_over() {
    let world = World::new();
    world.upload("a.xml", xml(1..=5)).await;
    let (mill, key) = (&world.mill, &world.mill.start(&request()).await.unwrap());
    for wave in 0..3 {
        do_wave(mill, key, wave).await.unwrap();
    }
    let verified = format!("{TABLES}/runs/{}/verified.json", key.run).into();
    let text = String::from_utf8(world.bytes(&verified).await).unwrap();
    assert!(text.contains(r#""rows":5"#));
    world.put(&verified, text.replace(r#""rows":5"#, r#""rows":4"#).into_bytes()).await;
    assert_eq!(finish(mill, key, 3).await.unwrap().tables["notes"].rows, 5);
}

#[tokio::test]
async fn partitions_are_read_only_once_their_versions_have_changed_and_are_then_reused() {
    let world = World::after_a_run().await;
    let unchanged = world.run().await.unwrap();
    let partitions = world.stored("data").await;
    for key in &partitions {
        world.put(key, world.bytes(key).await).await;
    }
    let copied = world.run().await.unwrap();
    assert_eq!((copied.tasks.run, copied.usage.reads), (2, unchanged.usage.reads + partitions.len() as u64));
}

#[tokio::test]
async fn a_run_that_another_build_started_is_refused() {
    let world = World::new();
    world.upload("a.xml", xml(1..=5)).await;
    let key = world.mill.start(&request()).await.unwrap();
    let spec = format!("{TABLES}/runs/{}/run.json", key.run).into();
    let text = String::from_utf8(world.bytes(&spec).await).unwrap();
    world.put(&spec, text.replace(r#""code":""#, r#""code":"0"#).into_bytes()).await;
    let error = mill_on(world.bucket.clone()).plan(&key, 0).await.unwrap_err();
    assert!(error.to_string().contains("another build"), "{error}");
}
