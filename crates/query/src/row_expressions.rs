use std::sync::Arc;

use arrow::array::{Array, AsArray, BooleanArray, RecordBatch};
use arrow::compute::prep_null_mask_filter;
use arrow::datatypes::{DataType, Field, FieldRef, Schema, SchemaRef};
use datafusion::common::DFSchema;
use datafusion::common::tree_node::TreeNode;
use datafusion::logical_expr::{Expr, Volatility};
use datafusion::physical_expr::PhysicalExpr;
use datafusion::sql::planner::PlannerContext;
use dumpmill_job::{Module, Parameters, Value, did_you_mean, fingerprint};
use indexmap::IndexMap;
use serde::Deserialize;

use crate::data::shape;
use crate::sql::{Context, describe, parse_expression, resolve_expression, simplify, vet_and_bind};
use crate::{Error, Result, engine, panics};

/// SQL expressions over single rows: `{ set = { total = "a + b" }, where = "total > 0", drop = ["a"] }`.
///
/// Each `set` sees those before it and may replace a column. `where` sees them all, and `drop` comes last.
#[derive(Debug)]
pub struct RowExpressions {
    assignments: Vec<Assignment>,
    condition: Option<Arc<dyn PhysicalExpr>>,
    schema: SchemaRef,
    version: String,
    warnings: Vec<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Options {
    #[serde(default)]
    set: IndexMap<String, String>,
    #[serde(rename = "where")]
    condition: Option<String>,
    #[serde(default)]
    drop: Vec<String>,
}

#[derive(Debug)]
struct Assignment {
    value: Arc<dyn PhysicalExpr>,
    position: usize,
    schema_after: SchemaRef,
}

impl RowExpressions {
    pub fn new(module: &Module, input: &SchemaRef, parameters: &Parameters) -> Result<Self, String> {
        let options: Options = module.options()?;
        let mut compiler = Compiler { parameters, used: Vec::new(), warnings: Vec::new(), schema: Arc::clone(input) };
        let mut assignments = Vec::new();
        for (name, sql) in &options.set {
            assignments.push(compiler.assign(name, sql).map_err(|message| format!("set.{name}: {message}"))?);
        }
        let condition = options.condition.as_ref().map(|sql| compiler.condition(sql)).transpose();
        let condition = condition.map_err(|message| format!("where: {message}"))?;

        let fields = compiler.schema.fields();
        if let Some(name) = options.drop.iter().find(|name| fields.find(name).is_none()) {
            let hint = did_you_mean(name, fields.iter().map(|field| field.name()));
            return Err(format!("drop: there is no column `{name}`; {hint}"));
        }
        let kept: Vec<FieldRef> = fields.iter().filter(|field| !options.drop.contains(field.name())).cloned().collect();
        if kept.is_empty() {
            return Err("drop: no column would be left".to_owned());
        }
        let version = fingerprint(&compiler.used);
        Ok(Self { assignments, condition, schema: Arc::new(Schema::new(kept)), version, warnings: compiler.warnings })
    }

    pub fn schema(&self) -> SchemaRef {
        Arc::clone(&self.schema)
    }

    /// What decides the output besides the options as written and the code: the parameters that were used.
    pub fn version(&self) -> &str {
        &self.version
    }

    /// What is valid in the expressions, but likely a mistake.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// All rows, and which to keep if there is a `where`. The mask has no nulls.
    pub fn apply(&self, batch: RecordBatch) -> Result<(RecordBatch, Option<BooleanArray>)> {
        panics::catch(|| self.evaluate(batch)).map_err(Error::evaluation)?
    }

    fn evaluate(&self, mut batch: RecordBatch) -> Result<(RecordBatch, Option<BooleanArray>)> {
        let rows = batch.num_rows();
        for Assignment { value, position, schema_after } in &self.assignments {
            let mut columns = batch.columns().to_vec();
            put(&mut columns, *position, value.evaluate(&batch)?.into_array(rows)?);
            batch = shape::assemble(&columns, rows, schema_after)?;
        }
        let mut keep = None;
        if let Some(condition) = &self.condition {
            let mask = condition.evaluate(&batch)?.into_array(rows)?.as_boolean().clone();
            keep = Some(if mask.null_count() > 0 { prep_null_mask_filter(&mask) } else { mask });
        }
        Ok((shape::select(&batch, &self.schema)?, keep))
    }
}

/// Replaces the item at `position`, or adds one if that is the end.
fn put<T>(items: &mut Vec<T>, position: usize, item: T) {
    match items.get_mut(position) {
        Some(slot) => *slot = item,
        None => items.push(item),
    }
}

struct Compiler<'a> {
    parameters: &'a Parameters,
    used: Vec<Value>,
    warnings: Vec<String>,
    /// The columns so far.
    schema: SchemaRef,
}

impl Compiler<'_> {
    fn assign(&mut self, name: &str, sql: &str) -> Result<Assignment, String> {
        let (value, data_type) = panics::catch(|| self.compile(sql))??;
        let mut fields = self.schema.fields().to_vec();
        let position = self.schema.index_of(name).unwrap_or(fields.len());
        put(&mut fields, position, Arc::new(Field::new(name, shape::portable_type(&data_type), true)));
        self.schema = Arc::new(Schema::new(fields));
        Ok(Assignment { value, position, schema_after: Arc::clone(&self.schema) })
    }

    fn condition(&mut self, sql: &str) -> Result<Arc<dyn PhysicalExpr>, String> {
        match panics::catch(|| self.compile(sql))?? {
            (condition, DataType::Boolean) => Ok(condition),
            (_, other) => Err(format!("it must be true or false, but it is {other}")),
        }
    }

    fn compile(&mut self, sql: &str) -> Result<(Arc<dyn PhysicalExpr>, DataType), String> {
        let invalid = |cause| describe(&cause);
        let mut parsed = parse_expression(sql)?;
        self.used.extend(vet_and_bind(&mut parsed, self.parameters)?);
        let schema = Arc::new(DFSchema::try_from(Arc::clone(&self.schema)).map_err(invalid)?);
        let context = Context::default();
        self.warnings.extend(resolve_expression(&mut parsed, &schema, &context).map_err(invalid)?);
        let expr = context.planner().sql_to_expr(parsed, &schema, &mut PlannerContext::new());
        let expr = expr.map_err(invalid)?;
        if expr.exists(|part| Ok(needs_more_than_a_row(part))).map_err(invalid)? {
            return Err(
                "a stage sees one row: use aggregates, windows, subqueries, now() and random() in a view".into()
            );
        }
        let expr = simplify(expr, &schema).map_err(invalid)?;
        let value = engine::state().create_physical_expr(expr, &schema).map_err(invalid)?;
        let data_type = value.data_type(&self.schema).map_err(invalid)?;
        Ok((value, data_type))
    }
}

fn needs_more_than_a_row(expr: &Expr) -> bool {
    match expr {
        Expr::ScalarFunction(call) => call.func.signature().volatility != Volatility::Immutable,
        Expr::AggregateFunction(_) | Expr::WindowFunction(_) | Expr::Unnest(_) => true,
        Expr::ScalarSubquery(_) | Expr::Exists(_) | Expr::InSubquery(_) | Expr::SetComparison(_) => true,
        _ => false,
    }
}
