//! Tells whether an object still holds what was written to it.

use bytes::Bytes;
use dumpmill_record::Object;
use futures::TryStreamExt;
use object_store::{ObjectMeta, ObjectStoreExt};
use serde::{Deserialize, Serialize};

use crate::folder::if_found;
use crate::{Error, Folder, Result};

/// An object as its writer left it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Written {
    pub object: Object,
    /// The store's own tag, which every write changes. While it stands, the object need not be read.
    pub version: Option<String>,
    /// Of its bytes. It still vouches for an object that has another tag, as in a store that was copied.
    pub hash: Option<String>,
}

impl Written {
    /// What another program wrote, as a listing shows it.
    pub fn listed(key: String, meta: &ObjectMeta) -> Self {
        Self { object: Object { key, size: meta.size }, version: meta.e_tag.clone(), hash: None }
    }

    pub(crate) fn hashed(object: Object, version: Option<String>, hash: blake3::Hash) -> Self {
        Self { object, version, hash: Some(hash.to_string()) }
    }
}

impl Folder {
    /// Writes an object that [`holds`](Self::holds) can check later.
    pub async fn write(&self, key: String, bytes: Bytes) -> Result<Written> {
        let (size, hash) = (bytes.len() as u64, blake3::hash(&bytes));
        let reply = self.object_store().put(&self.path(&key), bytes.into()).await.map_err(self.fault(&key))?;
        Ok(Written::hashed(Object { key, size }, reply.e_tag, hash))
    }

    /// Whether the object is as it was written. `now` is from a listing or from [`meta`](Self::meta).
    pub async fn holds(&self, written: &Written, now: Option<&ObjectMeta>) -> Result<bool> {
        let Some(now) = now.filter(|now| now.size == written.object.size) else { return Ok(false) };
        if written.version.is_some() && written.version == now.e_tag {
            return Ok(true);
        }
        Ok(written.hash.is_some() && written.hash == if_found(self.hash(&written.object.key).await)?)
    }

    async fn hash(&self, key: &str) -> Result<String> {
        let mut hasher = blake3::Hasher::new();
        let found = self.object_store().get(&self.path(key)).await.map_err(self.fault(key))?;
        let (size, mut parts) = (found.meta.size, found.into_stream());
        while let Some(part) = parts.try_next().await.map_err(self.fault(key))? {
            hasher.update(&part);
        }
        if hasher.count() != size {
            return Err(Error::cut_short(self.location(key), hasher.count(), size));
        }
        Ok(hasher.finalize().to_string())
    }
}
