use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use dumpmill_ingest::Tables;
use dumpmill_job::{Definition, JOB_FILE, Job, Module, Query};
use dumpmill_query::{Catalog, Prepared, RowExpressions, Warning};
use indexmap::{IndexMap, IndexSet};
use serde::{Deserialize, Serialize};
use tokio::sync::OnceCell;

use crate::pipeline::{self, Pipeline};
use crate::{Error, Library, Result};

/// A job with its stages built. Each query is planned when it is first needed.
pub struct Compiled {
    pub job: Job,
    pub tables: Tables,
    pub catalog: Catalog,
    pub(crate) pipeline: Pipeline,
    prepared: HashMap<QueryName, OnceCell<Prepared>>,
}

/// One of the queries that a run executes.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum QueryName {
    Check(String),
    Analysis(String),
    /// One that a program reads.
    View(String),
}

impl QueryName {
    pub fn name(&self) -> &str {
        let (Self::Check(name) | Self::Analysis(name) | Self::View(name)) = self;
        name
    }
}

impl Compiled {
    pub async fn new(definition: &Definition, set: &BTreeMap<String, String>, library: &Library) -> Result<Arc<Self>> {
        let job = Job::new(definition, set)?;
        let tables = Tables::new(&job, &library.stages)?;
        let mut schemas = tables.iter().map(|table| (table.name().to_owned(), table.schema())).collect();
        let pipeline = Pipeline::new(&job, &mut schemas).await?;
        let catalog = Catalog::new(&job, schemas)?;
        let views = job.views.keys().cloned().map(QueryName::View);
        let prepared = query_names(&job).chain(views).map(|name| (name, OnceCell::new())).collect();
        Ok(Arc::new(Self { job, tables, catalog, pipeline, prepared }))
    }

    /// Fails if an executable that the job names is not on this machine.
    pub fn find_programs(&self) -> Result<()> {
        Ok(pipeline::find_programs(&self.job)?)
    }

    /// Proves every query and chart against the schemas, reading no data.
    pub async fn check(self: &Arc<Self>) -> Result<()> {
        let plan = |name: QueryName| {
            let compiled = self.clone();
            tokio::spawn(async move { compiled.prepared(&name).await.map(drop) })
        };
        for planning in self.query_names().map(plan).collect::<Vec<_>>() {
            planning.await??;
        }
        let mut schemas = IndexMap::new();
        for name in self.job.analyses.keys() {
            schemas.insert(name.clone(), self.analysis(name).await?.schema());
        }
        Ok(dumpmill_report::check(&self.job, &schemas)?)
    }

    /// Proves the views too, though a run needs only those that its queries use.
    pub async fn check_views(&self) -> Result<()> {
        for view in self.job.views.keys() {
            self.prepared(&QueryName::View(view.clone())).await?;
        }
        Ok(())
    }

    /// What is valid but likely a mistake, each once, in the stages and in the queries that were planned so far.
    pub fn warnings(&self, library: &Library) -> Vec<Warning> {
        let views = self.job.views.keys().cloned().map(QueryName::View);
        let planned = views.chain(self.query_names()).filter_map(|name| self.prepared[&name].get());
        let mut warnings: IndexSet<Warning> = stage_warnings(&self.job, library).into_iter().collect();
        warnings.extend(planned.flat_map(Prepared::warnings).cloned());
        warnings.into_iter().collect()
    }

    pub async fn analysis(&self, name: &str) -> Result<&Prepared> {
        self.prepared(&QueryName::Analysis(self.job.analysis(name)?.query.name.clone())).await
    }

    /// The checks, then the analyses.
    pub(crate) fn query_names(&self) -> impl Iterator<Item = QueryName> {
        query_names(&self.job)
    }

    pub(crate) fn query(&self, name: &QueryName) -> Result<(&Query, Option<&Module>)> {
        let found = match name {
            QueryName::Check(name) => self.job.checks.get(name).map(|query| (query, None)),
            QueryName::View(name) => self.job.views.get(name).map(|query| (query, None)),
            QueryName::Analysis(name) => self.job.analyses.get(name).map(|found| (&found.query, found.finish.as_ref())),
        };
        found.ok_or_else(|| Error::failed(format!("the job has no query `{}`", name.name())))
    }

    pub(crate) async fn prepared(&self, name: &QueryName) -> Result<&Prepared> {
        let (query, finish) = self.query(name)?;
        Ok(self.prepared[name].get_or_try_init(|| self.catalog.prepare(query, finish)).await?)
    }

    pub(crate) fn table(&self, name: &str) -> Result<&dumpmill_ingest::Table> {
        self.tables.get(name).ok_or_else(|| Error::failed(format!("the job has no table `{name}`")))
    }
}

fn query_names(job: &Job) -> impl Iterator<Item = QueryName> {
    job.checks.keys().cloned().map(QueryName::Check).chain(job.analyses.keys().cloned().map(QueryName::Analysis))
}

fn stage_warnings(job: &Job, library: &Library) -> Vec<Warning> {
    let mut warnings = Vec::new();
    for (name, table) in &job.tables {
        for (position, stage) in table.stages.iter().enumerate().filter(|(_, stage)| stage.kind == "sql") {
            // The stage's input is the table as it would be without the stages from here on.
            let mut earlier = job.clone();
            earlier.tables.retain(|other, _| other == name);
            earlier.tables[name].stages.truncate(position);
            let input = Tables::new(&earlier, &library.stages).ok().and_then(|tables| Some(tables.get(name)?.schema()));
            let Some(Ok(built)) = input.map(|input| RowExpressions::new(stage, &input, &job.parameters)) else {
                continue;
            };
            let in_job =
                |message| Warning { file: JOB_FILE.to_owned(), message: format!("tables.{name}.stages: {message}") };
            warnings.extend(built.warnings().iter().map(in_job));
        }
    }
    warnings
}
