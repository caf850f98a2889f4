//! JSON objects that show their own damage. The last field, `seal`, is a hash of the key and of all before it.

use dumpmill_store::Folder;
use serde::Serialize;
use serde_json::value::RawValue;

use crate::{Error, Result};

/// `value` must be an object with at least one field.
pub(crate) async fn write(folder: &Folder, key: &str, value: &impl Serialize) -> Result<()> {
    let mut json = serde_json::to_vec(value).map_err(Error::failed)?;
    json.pop();
    json.extend(ending(key, &json).bytes());
    Ok(folder.put(key, json).await?)
}

/// The object without its seal. None when it is missing or damaged, or was written to another key.
pub(crate) async fn read(folder: &Folder, key: &str) -> Result<Option<Box<RawValue>>> {
    let stored = match folder.get(key).await {
        Err(dumpmill_store::Error::NotFound { .. }) => return Ok(None),
        stored => stored?,
    };
    let (fields, end) = stored.split_at(stored.len().saturating_sub(ending(key, &[]).len()));
    if end != ending(key, fields).as_bytes() {
        tracing::warn!("{} is damaged, and is made again", folder.location(key));
        return Ok(None);
    }
    Ok(Some(folder.parse_json(key, &[fields, b"}"].concat())?))
}

fn ending(key: &str, fields: &[u8]) -> String {
    let hash = blake3::Hasher::new().update(key.as_bytes()).update(fields).finalize();
    format!(r#","seal":"{}"}}"#, &hash.to_hex()[..32])
}
