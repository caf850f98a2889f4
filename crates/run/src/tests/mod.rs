//! Whole runs on a bucket in memory, driven as a cloud's orchestrator drives them.

mod damage;
mod faults;
mod formats;
mod handover;
mod hosts;
mod races;
mod requests;

use std::io::Write;
use std::sync::Arc;

use bytesize::ByteSize;
use dumpmill_store::{Provider, Providers, StoreLocations};
use futures::TryStreamExt;
use object_store::memory::InMemory;
use object_store::{ObjectStore, ObjectStoreExt};

use crate::{Bundled, CsvWriter, Library, Mill, Platform, Record, Request, Result, RunKey, Step};

const JOB: &str = r#"
[tables.notes]
files = ["*.xml"]
format = { kind = "xml", record = "row" }
also = [{ files = ["*.csv"], format = { kind = "csv" } }]
columns = { id = { type = "int64", required = true }, day = "date" }
"#;
const TOTAL: &str = "SELECT count(*) AS n, sum(id) AS ids FROM notes";

struct Bucket(Arc<dyn ObjectStore>);

#[async_trait::async_trait]
impl Provider for Bucket {
    fn scheme(&self) -> &'static str {
        "s3"
    }

    async fn bucket(&self, _: &str) -> object_store::Result<Arc<dyn ObjectStore>> {
        Ok(self.0.clone())
    }
}

fn mill_on(bucket: Arc<dyn ObjectStore>) -> Mill {
    let files = vec![("job.toml".to_owned(), JOB.as_bytes()), ("analyses/total.sql".to_owned(), TOTAL.as_bytes())];
    Mill::new(
        StoreLocations::under(&"s3://bucket/store".parse().unwrap()),
        Providers::default().with(Bucket(bucket)),
        Library::new(vec![Bundled { name: "notes", files }]),
        Platform { workers: 2, ..Platform::local() },
    )
}

fn request() -> Request {
    let inputs = vec!["s3://bucket/in/".to_owned()];
    Request { job: "notes".to_owned(), inputs, chunk_size: Some(ByteSize::kib(1)), ..Request::default() }
}

fn xml(ids: std::ops::RangeInclusive<u64>) -> Vec<u8> {
    format!("<notes>\n{}</notes>", ids.map(|id| format!("<row Id=\"{id}\"/>\n")).collect::<String>()).into_bytes()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// What `total` is for the ids from 1 to `n`.
fn total_of(n: u64) -> String {
    format!("{n},{}", n * (n + 1) / 2)
}

struct World {
    bucket: Arc<InMemory>,
    mill: Mill,
}

impl World {
    fn new() -> Self {
        Self::on(Arc::new(InMemory::new()))
    }

    fn on(bucket: Arc<InMemory>) -> Self {
        Self { mill: mill_on(bucket.clone()), bucket }
    }

    async fn upload(&self, name: &str, bytes: Vec<u8>) {
        self.bucket.put(&format!("in/{name}").into(), bytes.into()).await.unwrap();
    }

    async fn keys(&self, prefix: &str) -> Vec<object_store::path::Path> {
        self.bucket.list(Some(&prefix.into())).map_ok(|meta| meta.location).try_collect().await.unwrap()
    }

    async fn run(&self) -> Result<Record> {
        finish(&self.mill, &self.mill.start(&request()).await?, 0).await
    }

    async fn sql(&self, query: &str) -> String {
        let mut rows = self.mill.latest("notes").await.unwrap().sql(query).await.unwrap().stream;
        let mut text = Vec::new();
        while let Some(batch) = rows.try_next().await.unwrap() {
            CsvWriter::exact().rows(&batch, &mut text).unwrap();
        }
        String::from_utf8(text).unwrap().trim_end().to_owned()
    }

    /// The latest run's result, which its table must agree with.
    async fn total(&self) -> String {
        let stored = self.sql("SELECT * FROM results.total").await;
        assert_eq!(self.sql(TOTAL).await, stored);
        stored
    }
}

async fn do_wave(mill: &Mill, key: &RunKey, number: u32) -> Result<Step> {
    let wave = mill.plan(key, number).await?;
    if wave.step != Step::Publish {
        for ticket in mill.tickets(key, number).await? {
            mill.work(&ticket, None).await?;
        }
    }
    Ok(wave.step)
}

async fn finish(mill: &Mill, key: &RunKey, mut wave: u32) -> Result<Record> {
    while do_wave(mill, key, wave).await? != Step::Publish {
        wave += 1;
    }
    mill.publish(key).await
}
