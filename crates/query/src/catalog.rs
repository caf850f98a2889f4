use std::sync::Arc;

use arrow::datatypes::SchemaRef;
use datafusion::logical_expr::LogicalPlan;
use dumpmill_job::{Job, Module, Query, fingerprint};
use indexmap::IndexMap;

use crate::data::{Feed, Feeds, Source, shape};
use crate::finish::Finish;
use crate::split::{self, MapSide};
use crate::sql::{Planner, Schemas, in_file};
use crate::{Batches, Files, Inputs, Prepared, Resources, Result, Warning, engine, panics, safeguards};

/// What a job's SQL can name: its tables, views, analyses and parameters. Clones share their planned views.
#[derive(Clone)]
pub struct Catalog {
    planner: Arc<Planner>,
}

impl Catalog {
    /// `schemas` are those of the tables, after their stages.
    pub fn new(job: &Job, schemas: IndexMap<String, SchemaRef>) -> dumpmill_job::Result<Self> {
        Ok(Self { planner: Arc::new(Planner::new(job, schemas)) })
    }

    pub fn table_schema(&self, name: &str) -> Option<&SchemaRef> {
        self.planner.schemas.get(name)
    }

    /// Plans and splits a view, check or analysis. Reads no data.
    pub async fn prepare(&self, query: &Query, finish: Option<&Module>) -> dumpmill_job::Result<Prepared> {
        let outcome = panics::catch_async(self.plan_and_split(query, finish)).await;
        outcome.map_err(|message| dumpmill_job::Error::new(&query.file, message))?
    }

    async fn plan_and_split(&self, query: &Query, finish: Option<&Module>) -> dumpmill_job::Result<Prepared> {
        let invalid = |cause| in_file(&query.file, &cause);
        let planned = self.planner.plan(query)?;
        let optimised =
            safeguards::storable(&planned.plan).and_then(|plan| engine::optimise(&plan)).map_err(invalid)?;
        let query_schema = result_schema(&optimised, &query.file)?;
        let is_volatile = split::is_volatile(&optimised);
        let (sides, reducer) = split::split(optimised.clone()).map_err(invalid)?;
        let runnable = if is_volatile { engine::fix_time(&optimised).map_err(invalid)? } else { optimised.clone() };
        engine::check_runnable(&runnable).await.map_err(invalid)?;

        let bad_step = |message| dumpmill_job::Error::at_key(format!("analyses.{}.finish", query.name), message);
        let side_names: Vec<&str> = sides.iter().map(MapSide::fingerprint).collect();
        let tables = split::tables(&planned.plan);
        let schemas: Vec<_> = tables.iter().map(|name| self.planner.describe_table(name)).collect();
        Ok(Prepared {
            fingerprint: fingerprint(&(&planned.fingerprint, side_names, schemas, finish)),
            finish: finish.map(|module| Finish::new(module, &query_schema)).transpose().map_err(bad_step)?,
            lookups: split::tables(&reducer),
            tables,
            whole: optimised,
            sides,
            reducer,
            query_schema,
            is_volatile,
            warnings: planned.warnings.into_iter().collect(),
        })
    }

    /// Runs one read-only query, unsplit, over whole tables.
    ///
    /// `extra` holds stored results and `_rejects`. A table or view of the same name hides one,
    /// but `results.NAME` always means the result. [`Warning::of_result`] reads the query's warnings from the schema.
    pub async fn query(
        &self,
        sql: &str,
        inputs: &Inputs,
        extra: Vec<(String, SchemaRef, Files)>,
        resources: &Resources,
    ) -> Result<(SchemaRef, Batches)> {
        let query = Query::new("", "the query", sql);
        let stored = extra.iter().map(|(name, schema, _)| (name.clone(), Arc::clone(schema))).collect();
        let outcome = panics::catch_async(self.plan_unsplit(&query, &stored)).await;
        let (plan, warnings) = outcome.map_err(|message| dumpmill_job::Error::new(&query.file, message))??;

        let mut feeds = Feeds::of_tables(&split::tables(&plan), inputs);
        for (name, _, files) in extra {
            feeds.insert(Source::Stored(name), Feed::Parquet(files));
        }
        let schema = Warning::attach(&warnings, &result_schema(&plan, &query.file)?);
        let rows = async { Ok(shape::conform_all(engine::run(&plan, feeds, resources).await?, Arc::clone(&schema))) };
        let rows = panics::catch_in_rows(rows).await?;
        Ok((schema, rows))
    }

    async fn plan_unsplit(&self, query: &Query, stored: &Schemas) -> dumpmill_job::Result<(LogicalPlan, Vec<Warning>)> {
        let invalid = |cause| in_file(&query.file, &cause);
        let planned = self.planner.plan_with_stored(query, stored)?;
        let plan = engine::fix_time(&planned.plan).map_err(invalid)?;
        engine::check_runnable(&plan).await.map_err(invalid)?;
        Ok((plan, planned.warnings.into_iter().collect()))
    }
}

fn result_schema(plan: &LogicalPlan, file: &str) -> dumpmill_job::Result<SchemaRef> {
    let schema = shape::portable_schema(plan.schema().as_arrow());
    if let Some(name) = shape::repeated_name(&schema) {
        let message = format!("the result has two columns named `{name}`; rename one with AS");
        return Err(dumpmill_job::Error::new(file, message));
    }
    Ok(schema)
}
