//! The leaves of a plan. They are planned with a schema alone, and find their rows when the plan runs.

use std::fmt;
use std::sync::Arc;

use arrow::datatypes::SchemaRef;
use async_trait::async_trait;
use datafusion::catalog::{Session, TableProvider};
use datafusion::common::Statistics;
use datafusion::common::stats::Precision;
use datafusion::common::tree_node::TreeNodeRecursion;
use datafusion::config::ConfigOptions;
use datafusion::datasource::source::{DataSource, DataSourceExec};
use datafusion::datasource::{DefaultTableSource, provider_as_source};
use datafusion::error::Result;
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::logical_expr::{Expr, TableScan, TableSource, TableType};
use datafusion::physical_expr::projection::ProjectionExprs;
use datafusion::physical_expr::{EquivalenceProperties, Partitioning, PhysicalExpr};
use datafusion::physical_plan::empty::EmptyExec;
use datafusion::physical_plan::filter_pushdown::{FilterPushdownPropagation, PushedDown};
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion::physical_plan::{DisplayFormatType, ExecutionPlan};

use super::{Feed, Feeds, Pruning};

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Source {
    /// One of the job's tables.
    Table(String),
    /// What the map tasks shipped for the side with this index.
    Partials(usize),
    /// A stored result, or the rejects.
    Stored(String),
}

#[derive(Debug)]
pub(crate) struct Relation {
    pub(crate) source: Source,
    pub(crate) schema: SchemaRef,
    pub(crate) is_lookup: bool,
}

impl Relation {
    pub(crate) fn into_table_source(self) -> Arc<dyn TableSource> {
        provider_as_source(Arc::new(self))
    }

    /// `None` for DataFusion's own leaves: table functions, and the work table of a recursive query.
    pub(crate) fn of(scan: &TableScan) -> Option<&Self> {
        scan.source.downcast_ref::<DefaultTableSource>()?.table_provider.downcast_ref()
    }

    pub(crate) fn table_name(&self) -> Option<&String> {
        match &self.source {
            Source::Table(name) => Some(name),
            Source::Partials(_) | Source::Stored(_) => None,
        }
    }
}

#[async_trait]
impl TableProvider for Relation {
    fn schema(&self) -> SchemaRef {
        Arc::clone(&self.schema)
    }

    fn table_type(&self) -> TableType {
        TableType::Base
    }

    async fn scan(
        &self,
        session: &dyn Session,
        projection: Option<&[usize]>,
        _filters: &[Expr],
        _limit: Option<usize>,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        let columns = match projection {
            Some(indices) => Arc::new(self.schema.project(indices)?),
            None => self.schema(),
        };
        let feeds = session.config().get_extension::<Feeds>();
        let Some(feed) = feeds.and_then(|feeds| feeds.0.get(&self.source).cloned()) else {
            return Ok(Arc::new(EmptyExec::new(columns)));
        };
        let parts = feed.most_parts().min(session.config().target_partitions());
        let scan = FeedScan { feed, columns, parts, pruning: Pruning::default(), is_lookup: self.is_lookup };
        Ok(DataSourceExec::from_data_source(scan))
    }
}

/// `None` if the operator is no scan of a relation.
pub(super) fn reads_lookup(operator: &Arc<dyn ExecutionPlan>) -> Option<bool> {
    Some(operator.downcast_ref::<DataSourceExec>()?.data_source().downcast_ref::<FeedScan>()?.is_lookup)
}

#[derive(Debug, Clone)]
struct FeedScan {
    feed: Feed,
    columns: SchemaRef,
    parts: usize,
    pruning: Pruning,
    is_lookup: bool,
}

impl DataSource for FeedScan {
    fn open(&self, part: usize, _: Arc<TaskContext>) -> Result<SendableRecordBatchStream> {
        let batches = self.feed.read(Arc::clone(&self.columns), self.pruning.clone(), part, self.parts);
        Ok(Box::pin(RecordBatchStreamAdapter::new(Arc::clone(&self.columns), batches)))
    }

    fn fmt_as(&self, _: DisplayFormatType, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "parts={}", self.parts)
    }

    fn output_partitioning(&self) -> Partitioning {
        Partitioning::UnknownPartitioning(self.parts)
    }

    fn eq_properties(&self) -> EquivalenceProperties {
        EquivalenceProperties::new(Arc::clone(&self.columns))
    }

    /// A guess from the stored size, which is enough for a hash join to build on its smaller input.
    fn partition_statistics(&self, part: Option<usize>) -> Result<Arc<Statistics>> {
        const BYTES_PER_ROW: usize = 8;
        let bytes = self.feed.bytes() as usize / part.map_or(1, |_| self.parts);
        let guess = Statistics::new_unknown(&self.columns)
            .with_num_rows(Precision::Inexact(bytes.div_ceil(BYTES_PER_ROW)))
            .with_total_byte_size(Precision::Inexact(bytes));
        Ok(Arc::new(guess))
    }

    /// The filters stay in the plan. Only Parquet has statistics, and a shared scan serves other filters too.
    fn try_pushdown_filters(
        &self,
        filters: Vec<Arc<dyn PhysicalExpr>>,
        _: &ConfigOptions,
    ) -> Result<FilterPushdownPropagation<Arc<dyn DataSource>>> {
        let kept = FilterPushdownPropagation::with_parent_pushdown_result(vec![PushedDown::No; filters.len()]);
        if !matches!(self.feed, Feed::Parquet(_)) {
            return Ok(kept);
        }
        let pruning = self.pruning.clone().with(&filters, &self.columns);
        Ok(kept.with_updated_node(Arc::new(Self { pruning, ..self.clone() })))
    }

    fn with_fetch(&self, _: Option<usize>) -> Option<Arc<dyn DataSource>> {
        None
    }

    fn fetch(&self) -> Option<usize> {
        None
    }

    fn try_swapping_with_projection(&self, _: &ProjectionExprs) -> Result<Option<Arc<dyn DataSource>>> {
        Ok(None)
    }

    fn apply_expressions(
        &self,
        _: &mut dyn FnMut(&Arc<dyn PhysicalExpr>) -> Result<TreeNodeRecursion>,
    ) -> Result<TreeNodeRecursion> {
        Ok(TreeNodeRecursion::Continue)
    }
}
