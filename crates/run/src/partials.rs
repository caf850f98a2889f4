//! Finds damaged partials. A partial is checked as a reduce reads it, so a run without damage never comes here.

use dumpmill_query::is_whole_partial;
use dumpmill_store::Folder;
use futures::{StreamExt, TryStreamExt, stream};

use crate::Result;

/// Each is held whole.
const AT_ONCE: usize = 4;

/// Those of `keys` that are missing, or are not as a map task wrote them.
pub(crate) async fn damaged(tables: &Folder, keys: Vec<String>) -> Result<Vec<String>> {
    let check = |key: String| async move {
        match tables.get(&key).await {
            Ok(bytes) => Ok((!is_whole_partial(&tables.path(&key), &bytes)).then_some(key)),
            Err(dumpmill_store::Error::NotFound { .. }) => Ok(Some(key)),
            Err(error) => Err(error),
        }
    };
    let found: Vec<_> = stream::iter(keys).map(check).buffered(AT_ONCE).try_collect().await?;
    Ok(found.into_iter().flatten().collect())
}
