//! A Dataproc Serverless batch for each application. A batch's id is its name, so Google itself refuses a second one.

mod sizes;

use std::collections::BTreeMap;
use std::time::Duration;

use async_trait::async_trait;
use dumpmill_run::{Application, Cluster, ClusterState, Error, ErrorKind, Program, Result};
use dumpmill_store::Location;
use reqwest::StatusCode;
use serde::Deserialize;
use serde_json::json;
use tokio::sync::OnceCell;

use crate::Endpoint;
use crate::api::Api;
use crate::endpoint::Service;

/// Within the three minutes that [`Cluster::start`] allows.
const START_TIMEOUT: Duration = Duration::from_secs(150);

/// The `spark` field of infra/gcp's `deployment` output.
#[derive(Debug, Clone, Deserialize)]
pub struct DataprocSettings {
    /// `projects/PROJECT/locations/REGION`
    parent: String,
    runtime: String,
    service_account: String,
    subnetwork: String,
    /// For the driver's output and Dataproc's own files.
    staging_bucket: String,
    timeout_seconds: u64,
    poll_milliseconds: u64,
    /// Spark's own settings, such as `spark.executor.memory`.
    pub properties: BTreeMap<String, String>,
}

pub struct Dataproc {
    settings: DataprocSettings,
    api: OnceCell<Api>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Batch {
    state: String,
    state_message: String,
    /// The resource name of the operation that runs it.
    operation: String,
    runtime_info: RuntimeInfo,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct RuntimeInfo {
    output_uri: Option<String>,
}

impl Dataproc {
    /// On Google, or on the stand-in that `DATAPROC_EMULATOR_HOST` names. No client is built until a batch is needed.
    pub fn from_env(settings: DataprocSettings) -> Self {
        Self { settings, api: OnceCell::new() }
    }

    async fn api(&self) -> crate::Result<&Api> {
        self.api.get_or_try_init(async || Api::new(&Endpoint::from_env(Service::DATAPROC)?)).await
    }

    async fn batch(&self, id: &str) -> crate::Result<Batch> {
        let api = self.api().await?;
        let url = format!("{}/v1/{}/batches/{id}", api.url, self.settings.parent);
        api.send(|client| client.get(&url)).await?.json()
    }
}

#[async_trait]
impl Cluster for Dataproc {
    fn check(&self, tables: &Location) -> Result<()> {
        let invalid = |problem| Error::new(ErrorKind::InvalidJob, problem);
        if !matches!(tables, Location::Bucket { scheme, .. } if scheme == "gs") {
            return Err(invalid(format!("Dataproc cannot read {tables}; keep the store in gs://")));
        }
        sizes::check(&self.settings.properties).map_err(invalid)
    }

    fn properties(&self) -> BTreeMap<String, String> {
        self.settings.properties.clone()
    }

    async fn start(&self, Application { name, program }: &Application) -> Result<Option<String>> {
        let Program::Spark { driver, manifest } = program else {
            return Err(Error::new(ErrorKind::Failed, "Dataproc runs only Spark"));
        };
        let (api, settings) = (self.api().await?, &self.settings);
        let batch = json!({
            "pysparkBatch": { "mainPythonFileUri": driver, "args": [manifest] },
            "runtimeConfig": { "version": settings.runtime, "properties": settings.properties },
            "environmentConfig": { "executionConfig": {
                "serviceAccount": settings.service_account,
                "subnetworkUri": settings.subnetwork,
                "stagingBucket": settings.staging_bucket,
                "ttl": format!("{}s", settings.timeout_seconds),
            }},
            "labels": { "started-by": "dumpmill" },
        });
        let url = format!("{}/v1/{}/batches", api.url, settings.parent);
        // The whole name is too long for a request's id, which has 40 characters at most.
        let query = [("batchId", name.as_str()), ("requestId", name.rsplit('-').next().unwrap_or(name))];
        let created = api.send(|client| client.post(&url).query(&query).json(&batch));
        match tokio::time::timeout(START_TIMEOUT, created).await {
            Ok(Err(error)) if error.status() == Some(StatusCode::CONFLICT) => Ok(Some(name.clone())),
            Ok(Ok(_)) => Ok(Some(name.clone())),
            Ok(Err(error))
                if error.status().is_some_and(|status| status.is_client_error()) || !error.is_transient() =>
            {
                Err(error.into())
            }
            _ => Ok(None),
        }
    }

    async fn find(&self, name: &str) -> Result<Option<String>> {
        match self.batch(name).await {
            Ok(_) => Ok(Some(name.to_owned())),
            Err(error) if error.status() == Some(StatusCode::NOT_FOUND) => Ok(None),
            Err(error) => Err(error.into()),
        }
    }

    async fn state(&self, id: &str) -> Result<ClusterState> {
        let Batch { state, state_message, runtime_info, .. } = self.batch(id).await?;
        let why = match state.as_str() {
            "SUCCEEDED" => return Ok(ClusterState::Succeeded),
            "FAILED" => format!("failed: {state_message}"),
            "CANCELLING" | "CANCELLED" => "was cancelled, by hand or at its timeout".to_owned(),
            _ => return Ok(ClusterState::Running),
        };
        let output = runtime_info.output_uri.unwrap_or_else(|| "Cloud Logging".to_owned());
        Ok(ClusterState::Failed { cause: format!("Dataproc batch {id} {why}; its output is in {output}") })
    }

    async fn cancel(&self, id: &str) -> Result<()> {
        let has_ended =
            |batch: &Batch| ["SUCCEEDED", "FAILED", "CANCELLING", "CANCELLED"].contains(&batch.state.as_str());
        let batch = self.batch(id).await?;
        if has_ended(&batch) {
            return Ok(());
        }
        let api = self.api().await?;
        let url = format!("{}/v1/{}:cancel", api.url, batch.operation);
        match api.send(|client| client.post(&url).json(&json!({}))).await {
            Err(error) if !has_ended(&self.batch(id).await?) => Err(error.into()),
            _ => Ok(()),
        }
    }

    fn poll_every(&self) -> Duration {
        Duration::from_millis(self.settings.poll_milliseconds)
    }
}
