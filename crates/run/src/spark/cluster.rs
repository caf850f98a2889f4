use std::collections::BTreeMap;
use std::time::Duration;

use async_trait::async_trait;
use dumpmill_store::{Location, StoreLocations};

use crate::Result;

/// A place where Spark runs. Every call is short, so that a function can make it and leave the waiting to its
/// orchestrator.
#[async_trait]
pub trait Cluster: Send + Sync {
    /// Fails if an application could not start, or could not reach `tables`. It is asked before a run does any work.
    fn check(&self, tables: &Location) -> Result<()>;

    /// Gives the application's id, or `None` if the reply was lost and it may or may not have started. An error means
    /// that nothing was started. It must return within three minutes.
    async fn start(&self, application: &Application) -> Result<Option<String>>;

    /// The id of the application that was started under this name.
    async fn find(&self, name: &str) -> Result<Option<String>>;

    async fn state(&self, id: &str) -> Result<ClusterState>;

    /// Stops the application and frees its machines. It does nothing to one that has ended.
    async fn cancel(&self, id: &str) -> Result<()>;

    /// The properties that the user has set. Those of Spark's SQL can change a result, and so are part of its name.
    fn properties(&self) -> BTreeMap<String, String> {
        BTreeMap::new()
    }

    /// Whether it can run a [`Program::Extract`].
    fn runs_extracts(&self) -> bool {
        false
    }

    /// The least wait between two calls of [`state`](Self::state).
    fn poll_every(&self) -> Duration {
        Duration::from_secs(15)
    }
}

#[derive(Debug, Clone)]
pub struct Application {
    /// Unique, and 4 to 63 of `a-z0-9-`.
    pub name: String,
    pub program: Program,
}

#[derive(Debug, Clone)]
pub enum Program {
    /// A PySpark program, and its one argument.
    Spark { driver: Location, manifest: String },
    /// The functions' own program, with these arguments and on this store.
    Extract { arguments: Vec<String>, store: Box<StoreLocations> },
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum ClusterState {
    Running,
    Succeeded,
    /// The cause says where the logs are.
    Failed {
        cause: String,
    },
}
