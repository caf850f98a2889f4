//! Resolves the names in a query and plans it.

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use arrow::datatypes::SchemaRef;
use datafusion::common::TableReference;
use datafusion::logical_expr::{LogicalPlan, TableSource};
use datafusion::prelude::SQLOptions;
use datafusion::sql::parser::Statement;
use datafusion::sql::resolve::resolve_table_references;
use dumpmill_job::{Error, Job, Query, Result, did_you_mean, fingerprint};
use indexmap::{IndexMap, IndexSet};

use super::parse::parse_statement;
use super::{Context, ONLY_READS, in_file, resolve, vet_and_bind};
use crate::data::{Relation, Source};
use crate::{Warning, rewrite};

pub(crate) type Schemas = IndexMap<String, SchemaRef>;

/// A query before optimisation.
pub(crate) struct Planned {
    pub(crate) plan: LogicalPlan,
    /// Of its SQL, the parameters it uses, and the queries it names.
    pub(crate) fingerprint: String,
    /// Those of the queries it names too.
    pub(crate) warnings: IndexSet<Warning>,
}

/// Another query can name it as a table, and DataFusion then inlines the plan.
impl TableSource for Planned {
    fn schema(&self) -> SchemaRef {
        Arc::clone(self.plan.schema().inner())
    }

    fn get_logical_plan(&self) -> Option<Cow<'_, LogicalPlan>> {
        Some(Cow::Borrowed(&self.plan))
    }
}

enum Named<'a> {
    Relation(Relation),
    Query(&'a Query),
}

pub(crate) struct Planner {
    job: Job,
    pub(crate) schemas: Schemas,
    /// The views and analyses that were named so far, by file.
    inlined: Mutex<HashMap<String, Arc<Planned>>>,
}

impl Planner {
    pub(crate) fn new(job: &Job, schemas: Schemas) -> Self {
        Self { job: job.clone(), schemas, inlined: Mutex::default() }
    }

    pub(crate) fn plan(&self, query: &Query) -> Result<Planned> {
        self.plan_with_stored(query, &Schemas::new())
    }

    /// `stored` adds relations that only this query can name, not the views it uses.
    pub(crate) fn plan_with_stored(&self, query: &Query, stored: &Schemas) -> Result<Planned> {
        self.plan_within(query, stored, &[])
    }

    /// A table's columns and types, for a fingerprint.
    pub(crate) fn describe_table(&self, name: &str) -> Vec<String> {
        let fields = self.schemas.get(name).into_iter().flat_map(|schema| schema.fields());
        fields.map(|field| format!("{name}.{} {}", field.name(), field.data_type())).collect()
    }

    /// `users` are the files whose planning led here.
    fn plan_within(&self, query: &Query, stored: &Schemas, users: &[&str]) -> Result<Planned> {
        let invalid = |cause| in_file(&query.file, &cause);
        let users = [users, &[&query.file]].concat();
        let refused = |message| Error::new(&query.file, message);
        let mut statement = parse_statement(&query.sql).map_err(refused)?;
        let values = vet_and_bind(&mut statement, &self.job.parameters).map_err(refused)?;
        let mut statement = Statement::Statement(Box::new(statement));

        let (references, ctes) = resolve_table_references(&statement, true).map_err(invalid)?;
        let mut context = Context::default();
        let mut named_queries = Vec::new();
        let mut warnings = IndexSet::new();
        for reference in references {
            let named = self.find(&reference, stored, &ctes).map_err(refused);
            let source = named.and_then(|named| match named {
                Named::Relation(relation) => Ok(relation.into_table_source()),
                Named::Query(inner) => {
                    let planned = self.inline(inner, &users)?;
                    named_queries.push(planned.fingerprint.clone());
                    warnings.extend(planned.warnings.iter().cloned());
                    Ok(planned as Arc<dyn TableSource>)
                }
            });
            context.tables.insert(reference, source);
        }
        if let Statement::Statement(statement) = &mut statement {
            let own = resolve::statement(statement, &context).map_err(invalid)?;
            warnings.extend(own.into_iter().map(|message| Warning { file: query.file.clone(), message }));
        }
        let plan = context.planner().statement_to_plan(statement).map_err(invalid)?;

        // To the parser, some statements that write are queries.
        let reading = SQLOptions::new().with_allow_ddl(false).with_allow_dml(false).with_allow_statements(false);
        reading.verify_plan(&plan).map_err(|_| Error::new(&query.file, ONLY_READS))?;
        Ok(Planned { plan, fingerprint: fingerprint(&(&query.sql, values, named_queries)), warnings })
    }

    fn inline(&self, query: &Query, users: &[&str]) -> Result<Arc<Planned>> {
        if let Some(start) = users.iter().position(|user| *user == query.file) {
            let circle = users[start..].join(" uses ");
            return Err(Error::new(&query.file, format!("a query cannot use itself: {circle} uses {}", query.file)));
        }
        let inlined = || self.inlined.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(planned) = inlined().get(&query.file) {
            return Ok(Arc::clone(planned));
        }
        let mut planned = self.plan_within(query, &Schemas::new(), users)?;
        // Types are checked now, so that a mismatch is blamed on this file and not on one that uses it.
        planned.plan = rewrite::check_view(planned.plan).map_err(|cause| in_file(&query.file, &cause))?;
        let planned = Arc::new(planned);
        inlined().insert(query.file.clone(), Arc::clone(&planned));
        Ok(planned)
    }

    fn find(&self, reference: &TableReference, stored: &Schemas, ctes: &[TableReference]) -> Result<Named<'_>, String> {
        let name = reference.table();
        let is_bare = reference.schema().is_none();
        let relation = |source, schema: &SchemaRef, is_lookup| {
            Ok(Named::Relation(Relation { source, schema: Arc::clone(schema), is_lookup }))
        };
        if is_bare && let Some(schema) = self.schemas.get(name) {
            let is_lookup = self.job.tables.get(name).is_some_and(|table| table.lookup);
            return relation(Source::Table(name.to_owned()), schema, is_lookup);
        }
        if is_bare && let Some(view) = self.job.views.get(name) {
            return Ok(Named::Query(view));
        }
        if is_bare || (reference.schema() == Some("results") && reference.catalog().is_none()) {
            if let Some(schema) = stored.get(name) {
                return relation(Source::Stored(name.to_owned()), schema, false);
            }
            match self.job.analyses.get(name) {
                Some(analysis) if analysis.finish.is_none() => return Ok(Named::Query(&analysis.query)),
                Some(_) => {
                    return Err(format!("`{name}` has a finishing step, so only its stored result can be queried"));
                }
                None => {}
            }
        }
        let mut known: Vec<&str> = ctes.iter().map(TableReference::table).collect();
        known.extend(self.schemas.keys().chain(self.job.views.keys()).map(String::as_str));
        for result in self.job.analyses.keys().chain(stored.keys()) {
            if !known.contains(&result.as_str()) {
                known.push(result);
            }
        }
        Err(format!("there is no table or view `{reference}`; {}", did_you_mean(name, known)))
    }
}
