use std::ops::Range;
use std::sync::Arc;

use bytes::Bytes;
use dumpmill_record::Object;
use futures::{StreamExt, TryStreamExt, stream};
use object_store::buffered::BufWriter;
use object_store::path::Path;
use object_store::{GetOptions, ObjectMeta, ObjectStore, ObjectStoreExt, PutMode, UpdateVersion};
use serde::Serialize;
use serde::de::DeserializeOwned;
use tokio::io::AsyncWriteExt;

use crate::{Error, Location, Result, Written};

/// The objects under one prefix, by key. Every write is atomic, and errors name the object.
#[derive(Debug, Clone)]
pub struct Folder {
    store: Arc<dyn ObjectStore>,
    prefix: Path,
    location: Location,
}

/// A value with the version that [`Folder::swap_json`] needs to replace it.
#[derive(Debug)]
pub struct Versioned<T> {
    pub value: T,
    pub version: UpdateVersion,
}

impl Folder {
    pub(crate) fn new(store: Arc<dyn ObjectStore>, prefix: Path, location: Location) -> Self {
        Self { store, prefix, location }
    }

    pub fn object_store(&self) -> &Arc<dyn ObjectStore> {
        &self.store
    }

    /// A key's path in [`object_store`](Self::object_store).
    pub fn path(&self, key: &str) -> Path {
        // `parse` keeps a key as it is; `from` escapes the few that cannot be kept.
        let path = format!("{}/{key}", self.prefix);
        Path::parse(&path).unwrap_or_else(|_| Path::from(path))
    }

    pub fn location(&self, key: &str) -> Location {
        self.location.join(key)
    }

    pub async fn get(&self, key: &str) -> Result<Bytes> {
        Ok(self.get_with(key, GetOptions::new()).await?.value)
    }

    pub async fn get_range(&self, key: &str, range: Range<u64>) -> Result<Bytes> {
        let options = GetOptions::new().with_range(Some(range));
        Ok(self.get_with(key, options).await?.value)
    }

    /// An object that must exist.
    pub async fn read_json<T: DeserializeOwned>(&self, key: &str) -> Result<T> {
        self.parse_json(key, &self.get(key).await?)
    }

    /// None when there is no such object.
    pub async fn get_json<T: DeserializeOwned>(&self, key: &str) -> Result<Option<T>> {
        Ok(self.get_versioned_json(key).await?.map(|found| found.value))
    }

    pub async fn get_versioned_json<T: DeserializeOwned>(&self, key: &str) -> Result<Option<Versioned<T>>> {
        let Some(Versioned { value, version }) = if_found(self.get_with(key, GetOptions::new()).await)? else {
            return Ok(None);
        };
        Ok(Some(Versioned { value: self.parse_json(key, &value)?, version }))
    }

    pub fn parse_json<T: DeserializeOwned>(&self, key: &str, bytes: &[u8]) -> Result<T> {
        serde_json::from_slice(bytes)
            .map_err(|cause| Error::Damaged { location: self.location(key).to_string(), cause: cause.to_string() })
    }

    async fn get_with(&self, key: &str, options: GetOptions) -> Result<Versioned<Bytes>> {
        let found = self.store.get_opts(&self.path(key), options).await.map_err(self.fault(key))?;
        let ObjectMeta { e_tag, version, .. } = found.meta.clone();
        let size = found.range.end - found.range.start;
        let value = found.bytes().await.map_err(self.fault(key))?;
        if value.len() as u64 != size {
            return Err(Error::cut_short(self.location(key), value.len() as u64, size));
        }
        Ok(Versioned { value, version: UpdateVersion { e_tag, version } })
    }

    /// None when there is no such object.
    pub async fn size(&self, key: &str) -> Result<Option<u64>> {
        Ok(self.meta(key).await?.map(|meta| meta.size))
    }

    /// None when there is no such object.
    pub async fn meta(&self, key: &str) -> Result<Option<ObjectMeta>> {
        if_found(self.store.head(&self.path(key)).await.map_err(self.fault(key)))
    }

    pub async fn put(&self, key: &str, bytes: impl Into<Bytes>) -> Result<()> {
        self.store.put(&self.path(key), bytes.into().into()).await.map(drop).map_err(self.fault(key))
    }

    /// Writes an object, and gives its key and size.
    pub async fn put_object(&self, key: String, bytes: Bytes) -> Result<Object> {
        Ok(self.write(key, bytes).await?.object)
    }

    pub async fn put_json(&self, key: &str, value: &impl Serialize) -> Result<()> {
        self.put(key, to_json(value)).await
    }

    /// Writes only if there is no such object yet. Says whether it wrote.
    pub async fn create(&self, key: &str, bytes: Bytes) -> Result<bool> {
        self.put_if(key, bytes, PutMode::Create).await
    }

    /// Writes only if the object is still at version `seen`, or still absent. Says whether it wrote.
    pub async fn swap_json(&self, key: &str, seen: Option<UpdateVersion>, value: &impl Serialize) -> Result<bool> {
        self.put_if(key, to_json(value), seen.map_or(PutMode::Create, PutMode::Update)).await
    }

    async fn put_if(&self, key: &str, bytes: Bytes, mode: PutMode) -> Result<bool> {
        match self.store.put_opts(&self.path(key), bytes.into(), mode.into()).await.map_err(self.fault(key)) {
            Err(Error::Conflict { .. }) => Ok(false),
            outcome => outcome.map(|_| true),
        }
    }

    /// Streams an object of any size. It appears when the writer is finished.
    pub fn writer(&self, key: &str) -> Writer {
        let inner = BufWriter::new(self.store.clone(), self.path(key)).with_max_concurrency(2);
        Writer { inner, key: key.to_owned(), location: self.location(key), hasher: blake3::Hasher::new() }
    }

    /// Copies within the service where it can, and through this process where it cannot.
    pub async fn copy_to(&self, key: &str, target: &Self, target_key: &str) -> Result<()> {
        if self.shares_store_with(target) {
            return self.store.copy(&self.path(key), &target.path(target_key)).await.map_err(self.fault(key));
        }
        let found = self.store.get(&self.path(key)).await.map_err(self.fault(key))?;
        let size = found.meta.size;
        let mut parts = found.into_stream();
        let mut writer = target.writer(target_key);
        let copied = async {
            while let Some(part) = parts.try_next().await.map_err(self.fault(key))? {
                writer.write(part).await?;
            }
            let received = writer.hasher.count();
            (received == size).then_some(()).ok_or_else(|| Error::cut_short(self.location(key), received, size))
        }
        .await;
        writer.finish_if(copied).await.map(drop)
    }

    fn shares_store_with(&self, other: &Self) -> bool {
        match (&self.location, &other.location) {
            (Location::Local(_), Location::Local(_)) => true,
            (Location::Bucket { scheme, bucket, .. }, Location::Bucket { scheme: other_scheme, bucket: other, .. }) => {
                (scheme, bucket) == (other_scheme, other)
            }
            _ => false,
        }
    }

    /// Every object under `folder`, by its key in this folder, in order.
    pub async fn list(&self, folder: &str) -> Result<Vec<(String, ObjectMeta)>> {
        let found: Vec<_> =
            self.store.list(Some(&self.path(folder))).try_collect().await.map_err(self.fault(folder))?;
        let key =
            |meta: &ObjectMeta| meta.location.as_ref()[self.prefix.as_ref().len()..].trim_start_matches('/').to_owned();
        let mut listed: Vec<_> = found.into_iter().map(|meta| (key(&meta), meta)).collect();
        listed.sort_by(|a, b| a.0.cmp(&b.0));
        Ok(listed)
    }

    /// Keys that are already gone are no error.
    pub async fn delete(&self, keys: impl IntoIterator<Item = impl AsRef<str>>) -> Result<()> {
        let paths: Vec<_> = keys.into_iter().map(|key| Ok(self.path(key.as_ref()))).collect();
        if paths.is_empty() {
            return Ok(());
        }
        let mut outcomes = self.store.delete_stream(stream::iter(paths).boxed());
        while let Some(outcome) = outcomes.next().await {
            if_found(outcome.map_err(self.fault("")))?;
        }
        Ok(())
    }

    /// Removes the empty folders that deleting leaves under `folder` on a disk.
    pub fn remove_empty_folders(&self, folder: &str) {
        self.on_disk(folder, |path| std::fs::remove_dir(path));
    }

    /// Removes what killed writers left under `folder` on a disk. No writer may be at work there.
    pub fn remove_unfinished_files(&self, folder: &str) {
        self.on_disk(folder, |path| if crate::local::is_hidden(path) { std::fs::remove_file(path) } else { Ok(()) });
    }

    /// Tries `tidy` on everything under `folder`, deepest first. What it cannot do does no harm.
    fn on_disk(&self, folder: &str, tidy: impl Fn(&std::path::Path) -> std::io::Result<()>) {
        let Location::Local(root) = self.location(folder) else { return };
        for entry in walkdir::WalkDir::new(root).contents_first(true).into_iter().flatten() {
            tidy(entry.path()).ok();
        }
    }

    pub(crate) fn fault<'a>(&'a self, key: &'a str) -> impl Fn(object_store::Error) -> Error + 'a {
        move |cause| Error::from_object_store(self.location(key), &cause)
    }
}

pub struct Writer {
    inner: BufWriter,
    key: String,
    location: Location,
    hasher: blake3::Hasher,
}

impl Writer {
    pub async fn write(&mut self, bytes: impl Into<Bytes>) -> Result<()> {
        let bytes = bytes.into();
        self.hasher.update(&bytes);
        self.inner.put(bytes).await.map_err(|cause| Error::from_object_store(&self.location, &cause))
    }

    /// Completes the object and gives its size if `outcome` is good, and abandons it if not.
    pub async fn finish_if<E: From<Error>>(self, outcome: Result<(), E>) -> Result<u64, E> {
        Ok(self.written_if(outcome).await?.object.size)
    }

    /// The same, for an object that [`Folder::holds`] will check. It has no version, so each check reads it.
    pub async fn written_if<E: From<Error>>(mut self, outcome: Result<(), E>) -> Result<Written, E> {
        if let Err(error) = outcome {
            // The bucket's lifecycle rule clears the parts if this fails too.
            self.inner.abort().await.ok();
            return Err(error);
        }
        self.inner.shutdown().await.map_err(|cause| match cause.downcast::<object_store::Error>() {
            Ok(cause) => Error::from_object_store(&self.location, &cause),
            Err(cause) => Error::from_io(&self.location, &cause),
        })?;
        Ok(Written::hashed(Object { key: self.key, size: self.hasher.count() }, None, self.hasher.finalize()))
    }
}

/// The type that a bucket should serve an object with, so that a report opens in a browser.
pub fn content_type(path: &Path) -> &'static str {
    match path.extension() {
        Some("html") => "text/html; charset=utf-8",
        Some("csv") => "text/csv; charset=utf-8",
        Some("svg") => "image/svg+xml",
        Some("json") => "application/json",
        _ => "application/octet-stream",
    }
}

pub(crate) fn if_found<T>(outcome: Result<T>) -> Result<Option<T>> {
    match outcome {
        Err(Error::NotFound { .. }) => Ok(None),
        outcome => outcome.map(Some),
    }
}

fn to_json(value: &impl Serialize) -> Bytes {
    serde_json::to_vec(value).expect("stored values have string keys").into()
}
