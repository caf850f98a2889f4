//! A transient EMR cluster for each application: it runs one step, and ends with it.

mod request;

use std::collections::BTreeMap;
use std::time::Duration;

use async_trait::async_trait;
use aws_sdk_emr::Client;
use aws_sdk_emr::config::retry::RetryConfig;
use aws_sdk_emr::config::timeout::TimeoutConfig;
use aws_sdk_emr::error::{ProvideErrorMetadata, SdkError};
use aws_sdk_emr::primitives::DateTime;
use aws_sdk_emr::types::{ClusterState as EmrState, StepState};
use dumpmill_run::{Application, Cluster, ClusterState, Error, ErrorKind, Result};
use dumpmill_store::Location;
use tokio::sync::OnceCell;

pub use request::EmrSettings;

use crate::sdk_error::{describe, lacks_credentials};

const START_TIMEOUT: Duration = Duration::from_secs(120);
/// A run lasts no longer, so no older cluster can be the one that is looked for.
const OLDEST_CLUSTER: Duration = Duration::from_secs(3 * 24 * 3600);

pub struct Emr {
    settings: EmrSettings,
    client: OnceCell<Client>,
}

impl Emr {
    /// No client is built until a cluster is needed.
    pub fn new(settings: EmrSettings) -> Self {
        Self { settings, client: OnceCell::new() }
    }

    async fn client(&self) -> &Client {
        self.client.get_or_init(async || Client::new(&crate::config::load(Some(&self.settings.region)).await)).await
    }
}

#[async_trait]
impl Cluster for Emr {
    fn check(&self, tables: &Location) -> Result<()> {
        match tables {
            Location::Bucket { scheme, .. } if scheme == "s3" => Ok(()),
            _ => Err(Error::new(ErrorKind::InvalidJob, format!("EMR cannot read {tables}; keep the store in S3"))),
        }
    }

    fn properties(&self) -> BTreeMap<String, String> {
        self.settings.properties.clone()
    }

    async fn start(&self, application: &Application) -> Result<Option<String>> {
        // `RunJobFlow` has no idempotency token, so a retry by the SDK could start a second cluster.
        let once = aws_sdk_emr::Config::builder()
            .retry_config(RetryConfig::disabled())
            .timeout_config(TimeoutConfig::builder().operation_timeout(START_TIMEOUT).build());
        let request = self.settings.describe(self.client().await.run_job_flow(), application);
        match request.customize().config_override(once).send().await {
            Ok(started) => Ok(started.job_flow_id),
            Err(error) if is_refusal(&error) => Err(failure("start a cluster", &error)),
            Err(error) => {
                tracing::warn!("EMR may or may not have started {}: {}", application.name, describe(&error));
                Ok(None)
            }
        }
    }

    async fn find(&self, name: &str) -> Result<Option<String>> {
        let since = DateTime::from(std::time::SystemTime::now() - OLDEST_CLUSTER);
        let mut clusters = self.client().await.list_clusters().created_after(since).into_paginator().items().send();
        while let Some(cluster) = clusters.try_next().await.map_err(|error| failure("list clusters", &error))? {
            if cluster.name() == Some(name) {
                return Ok(cluster.id);
            }
        }
        Ok(None)
    }

    async fn state(&self, id: &str) -> Result<ClusterState> {
        let (client, action) = (self.client().await, format!("follow cluster {id}"));
        // The cluster first: if it has ended by then, so has its step.
        let cluster =
            client.describe_cluster().cluster_id(id).send().await.map_err(|error| failure(&action, &error))?;
        let cluster = cluster.cluster.and_then(|cluster| cluster.status);
        let steps = client.list_steps().cluster_id(id).send().await.map_err(|error| failure(&action, &error))?;
        let step = steps.steps().first().and_then(|step| step.status());

        let has_ended = matches!(
            cluster.as_ref().and_then(|cluster| cluster.state()),
            Some(EmrState::Terminating | EmrState::Terminated | EmrState::TerminatedWithErrors)
        );
        match step.and_then(|step| step.state()) {
            Some(StepState::Completed) => return Ok(ClusterState::Succeeded),
            Some(StepState::Failed | StepState::Cancelled | StepState::Interrupted) => {}
            _ if has_ended => {}
            _ => return Ok(ClusterState::Running),
        }
        let of_step = step.and_then(|step| step.failure_details()).and_then(|why| why.message().or(why.reason()));
        let of_cluster = cluster.as_ref().and_then(|cluster| cluster.state_change_reason()?.message());
        let why = of_step.or(of_cluster).unwrap_or("its step did not finish");
        let cause = format!("EMR cluster {id} failed: {why}; its logs are in {}/{id}/", self.settings.logs);
        Ok(ClusterState::Failed { cause })
    }

    async fn cancel(&self, id: &str) -> Result<()> {
        let request = self.client().await.terminate_job_flows().job_flow_ids(id);
        request.send().await.map(drop).map_err(|error| failure(&format!("terminate cluster {id}"), &error))
    }

    fn runs_extracts(&self) -> bool {
        true
    }

    fn poll_every(&self) -> Duration {
        Duration::from_millis(self.settings.poll_milliseconds)
    }
}

/// Whether the request surely had no effect.
fn is_refusal<E: ProvideErrorMetadata + std::error::Error + 'static>(error: &SdkError<E>) -> bool {
    let is_turned_down = error.raw_response().is_some_and(|reply| reply.status().is_client_error());
    // EMR sends `InternalServerError` with the status 400.
    let is_own_fault = error.code().is_some_and(|code| code.starts_with("Internal"));
    (is_turned_down && !is_own_fault) || lacks_credentials(error) || matches!(error, SdkError::ConstructionFailure(_))
}

fn failure<E: ProvideErrorMetadata + std::error::Error + 'static>(action: &str, error: &SdkError<E>) -> Error {
    let is_throttled = error.code().is_some_and(|code| code.starts_with("Throttl") || code == "RequestLimitExceeded");
    let kind = if is_throttled || !is_refusal(error) { ErrorKind::Transient } else { ErrorKind::Failed };
    Error::new(kind, format!("EMR could not {action}: {}", describe(error)))
}
