use std::sync::Arc;

use arrow::datatypes::{Schema, SchemaRef};
use datafusion::logical_expr::LogicalPlan;
use futures::{StreamExt, TryStreamExt, stream};

use crate::data::{Feed, Feeds, Pruning, Source, shape};
use crate::finish::Finish;
use crate::{
    Batches, Error, Files, Inputs, MapSide, Resources, Result, Untranslatable, Warning, engine, explain, panics, spark,
};

/// A query that has been planned and split.
#[derive(Debug, Clone)]
pub struct Prepared {
    /// Optimised, and not split.
    pub(crate) whole: LogicalPlan,
    pub(crate) sides: Vec<MapSide>,
    pub(crate) reducer: LogicalPlan,
    /// The columns of the SQL alone.
    pub(crate) query_schema: SchemaRef,
    pub(crate) finish: Option<Finish>,
    pub(crate) tables: Vec<String>,
    pub(crate) lookups: Vec<String>,
    pub(crate) is_volatile: bool,
    pub(crate) fingerprint: String,
    pub(crate) warnings: Vec<Warning>,
}

impl Prepared {
    /// The result's columns, after the finishing step.
    pub fn schema(&self) -> SchemaRef {
        self.finish.as_ref().map_or_else(|| Arc::clone(&self.query_schema), Finish::schema)
    }

    /// Every table that the query names, itself or through views.
    pub fn tables(&self) -> &[String] {
        &self.tables
    }

    /// The lookup tables that the reducer reads for itself.
    pub fn lookups(&self) -> &[String] {
        &self.lookups
    }

    /// No two are equal. A query over lookups alone has none.
    pub fn sides(&self) -> &[MapSide] {
        &self.sides
    }

    /// All that decides the result, apart from the data.
    pub fn fingerprint(&self) -> &str {
        &self.fingerprint
    }

    /// The reduce side calls `now()`, `random()` or the like, so another run must not reuse its result.
    /// Partials can always be reused.
    pub fn is_volatile(&self) -> bool {
        self.is_volatile
    }

    /// What is valid but likely a mistake, in the query and the views it uses.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The map side, the reduce side and the join strategies, in words.
    pub fn explain(&self) -> String {
        explain::explain(self)
    }

    /// `partials` holds, for each side in order, what every map task shipped. `inputs` holds the lookups.
    pub async fn reduce(&self, partials: Vec<Files>, inputs: &Inputs, resources: &Resources) -> Result<Batches> {
        if partials.len() != self.sides.len() {
            let message =
                format!("the query has {} map sides, but got partials of {}", self.sides.len(), partials.len());
            return Err(Error::Evaluation { message });
        }
        let mut feeds = Feeds::of_tables(&self.lookups, inputs);
        for (index, files) in partials.into_iter().enumerate() {
            feeds.insert(Source::Partials(index), Feed::Partials(files));
        }
        panics::catch_in_rows(async {
            let plan = if self.is_volatile { &engine::fix_time(&self.reducer)? } else { &self.reducer };
            self.finish(engine::run(plan, feeds, resources).await?, resources).await
        })
        .await
    }

    /// The whole query in Spark's SQL. It names the job's tables, and nothing else.
    pub fn spark_sql(&self) -> Result<String, Untranslatable> {
        spark::translate(&self.whole)
    }

    /// The result, from the Parquet files in which Spark left the rows of [`Self::spark_sql`], in order.
    pub async fn finish_from_spark(&self, parts: Files, resources: &Resources) -> Result<Batches> {
        let fields = self.query_schema.fields().iter().enumerate();
        let written: Vec<_> =
            fields.map(|(position, field)| (**field).clone().with_name(spark::result_column(position))).collect();
        let rows = Feed::Parquet(parts).read(Arc::new(Schema::new(written)), Pruning::default(), 0, 1);
        panics::catch_in_rows(self.finish(rows.err_into().boxed(), resources)).await
    }

    /// Casts the SQL's rows by position to the query's columns, then runs the finishing step if there is one.
    async fn finish(&self, rows: Batches, resources: &Resources) -> Result<Batches> {
        let rows = shape::conform_all(rows, Arc::clone(&self.query_schema));
        let Some(finish) = &self.finish else { return Ok(rows) };
        Ok(stream::iter([Ok(finish.run(rows, &self.query_schema, resources).await?)]).boxed())
    }
}
