//! A job's models, and the tables that they make, proved against the schemas.

use std::collections::BTreeMap;
use std::fmt;

use arrow::datatypes::SchemaRef;
use dumpmill_job::{Error as JobError, Exec, Job, Program};
use dumpmill_program::{Estimator, Transformer};
use dumpmill_query::Catalog;
use dumpmill_record::{Model, Record};
use dumpmill_store::{Folder, Location, Providers, Store};
use indexmap::IndexMap;

use crate::{Error, Result, layout, stages};

type Schemas = IndexMap<String, SchemaRef>;

#[derive(Default)]
pub(crate) struct Pipeline {
    /// By model.
    pub estimators: IndexMap<String, Estimator>,
    /// By the table that each makes.
    pub transformers: IndexMap<String, Transformer>,
}

impl Pipeline {
    /// Adds the applied tables to `schemas`. Each sees only those before it, so none can depend on itself.
    pub async fn new(job: &Job, schemas: &mut Schemas) -> Result<Self> {
        let mut pipeline = Self::default();
        for (table, apply) in &job.apply {
            pipeline.add_estimator(&apply.model, job, schemas).await?;
            let input = schema_of(&apply.from, job, schemas).await?;
            let transformer = Transformer::new(&apply.exec(), &input, job)
                .map_err(|message| JobError::at_key(format!("apply.{table}"), message))?;
            schemas.insert(table.clone(), transformer.output());
            pipeline.transformers.insert(table.clone(), transformer);
        }
        for model in job.fit.keys() {
            pipeline.add_estimator(model, job, schemas).await?;
        }
        Ok(pipeline)
    }

    async fn add_estimator(&mut self, model: &str, job: &Job, schemas: &Schemas) -> Result<()> {
        if !self.estimators.contains_key(model) {
            let fit = &job.fit[model];
            let estimator = Estimator::new(fit, &schema_of(&fit.from, job, schemas).await?, job)
                .map_err(|message| JobError::at_key(format!("fit.{model}"), message))?;
            self.estimators.insert(model.to_owned(), estimator);
        }
        Ok(())
    }
}

async fn schema_of(table_or_view: &str, job: &Job, schemas: &Schemas) -> Result<SchemaRef> {
    match schemas.get(table_or_view) {
        Some(schema) => Ok(schema.clone()),
        None => Ok(Catalog::new(job, schemas.clone())?.prepare(&job.views[table_or_view], None).await?.schema()),
    }
}

/// The part of job.toml that names a program.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Owner<'a> {
    Table(&'a str),
    Fit(&'a str),
    Apply(&'a str),
}

impl fmt::Display for Owner<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Table(name) => write!(f, "tables.{name}.stages"),
            Self::Fit(name) => write!(f, "fit.{name}"),
            Self::Apply(name) => write!(f, "apply.{name}"),
        }
    }
}

/// Every program that a run of the job may start.
pub(crate) fn programs(job: &Job) -> Vec<(Owner<'_>, Program)> {
    let mut programs = Vec::new();
    for (name, table) in &job.tables {
        let execs =
            table.stages.iter().filter(|stage| stage.kind == stages::EXEC).flat_map(|stage| stage.options::<Exec>());
        programs.extend(execs.map(|exec| (Owner::Table(name), exec.program)));
    }
    let trained = job.fit.iter().filter(|(_, fit)| fit.saved.is_empty());
    programs.extend(trained.map(|(name, fit)| (Owner::Fit(name), fit.program.clone())));
    programs.extend(job.apply.iter().map(|(name, apply)| (Owner::Apply(name), apply.program.clone())));
    programs
}

pub(crate) fn find_programs(job: &Job) -> Result<(), JobError> {
    programs(job).iter().try_for_each(|(owner, program)| {
        dumpmill_program::find(program).map_err(|message| JobError::at_key(owner.to_string(), message))
    })
}

/// Settles which model each `saved` means, once for the whole run.
pub(crate) async fn saved_models(
    job: &Job,
    latest: Option<&Record>,
    providers: &Providers,
    store: &Store,
) -> Result<BTreeMap<String, Model>> {
    let mut models = BTreeMap::new();
    for (name, fit) in &job.fit {
        let model = match fit.saved.as_str() {
            "" => continue,
            "latest" => latest_model(name, latest, &store.tables).await?,
            file => {
                let bytes = providers.folder(&file.parse::<Location>()?).await?.get("").await?;
                Model {
                    file: store.tables.put_object(layout::by_content(&bytes, "model"), bytes).await?,
                    training: None,
                }
            }
        };
        models.insert(name.clone(), model);
    }
    Ok(models)
}

async fn latest_model(name: &str, latest: Option<&Record>, tables: &Folder) -> Result<Model> {
    let lacking = |cause: String| Error::bad_input(format!("{cause}; run the job once without a saved model"));
    let model = latest.and_then(|record| record.models.get(name));
    let model = model.ok_or_else(|| lacking(format!("no finished run has the model `{name}`")))?;
    let key = &model.file.key;
    if layout::by_content(&tables.get(key).await?, "model") != *key {
        return Err(lacking(format!("{}, the latest model `{name}`, is damaged", tables.location(key))));
    }
    Ok(model.clone())
}
