//! `generate_series` and `range` of moments, as a list and as a table.

use std::sync::Arc;

use arrow::array::{ArrayRef, AsArray, ListArray, RecordBatch, TimestampMicrosecondArray};
use arrow::datatypes::{
    DataType, Field, IntervalMonthDayNano, IntervalMonthDayNanoType, Schema, SchemaRef, TimestampMicrosecondType,
};
use chrono::Months;
use datafusion::catalog::streaming::StreamingTable;
use datafusion::catalog::{TableFunction, TableFunctionArgs, TableFunctionImpl, TableProvider};
use datafusion::common::{ScalarValue, TableReference, exec_err};
use datafusion::datasource::{ViewTable, provider_as_source};
use datafusion::error::Result;
use datafusion::execution::{SendableRecordBatchStream, SessionStateBuilder, TaskContext};
use datafusion::logical_expr::LogicalPlanBuilder;
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion::physical_plan::streaming::PartitionStream;

use super::buckets::{INTERVAL, interval};
use super::{MICROS_PER_DAY, TIMESTAMP, moment};
use crate::functions::scalars::definition::{Body, Definition, Types};

const TAKES: &str = "two timestamps and an interval";

pub(in crate::functions::scalars) static STAND_INS: [Definition; 2] = [
    Definition { names: &["generate_series"], takes: TAKES, types, body: Body::Computed(|given| lists(given, true)) },
    Definition { names: &["range"], takes: TAKES, types, body: Body::Computed(|given| lists(given, false)) },
];

/// DataFusion's list of dates holds dates, and reaches far enough.
fn types(given: &[DataType]) -> Option<Types> {
    let has_timestamp = given.iter().any(|bound| matches!(bound, DataType::Timestamp(..)));
    (has_timestamp && is_series(given))
        .then(|| (vec![TIMESTAMP, TIMESTAMP, INTERVAL], DataType::new_list(TIMESTAMP, true)))
}

fn is_series(given: &[DataType]) -> bool {
    let [start, end, step] = given else { return false };
    start.is_temporal() && [start, end].iter().all(|bound| moment(bound) == Some(TIMESTAMP)) && interval(step).is_some()
}

#[derive(Debug, Clone, Copy)]
struct Series {
    start: i64,
    end: i64,
    step: IntervalMonthDayNano,
    has_end: bool,
    is_rising: bool,
}

impl Series {
    /// One for each row of starts, ends and steps.
    fn each(arguments: &[ArrayRef], has_end: bool) -> Result<Vec<Option<Self>>> {
        let bounds = |index: usize| arguments[index].as_primitive::<TimestampMicrosecondType>().iter();
        let rows = bounds(0).zip(bounds(1)).zip(arguments[2].as_primitive::<IntervalMonthDayNanoType>());
        let series = rows.map(|((start, end), step)| {
            let Some(step) = step else { return Ok(None) };
            let fixed = i128::from(step.days) * i128::from(MICROS_PER_DAY) + i128::from(step.nanoseconds / 1_000);
            let direction = i128::from(step.months.signum()) + fixed.signum();
            if direction == 0 {
                return exec_err!("the step of a series must go either forwards or backwards");
            }
            Ok(start.zip(end).map(|(start, end)| Self { start, end, step, has_end, is_rising: direction > 0 }))
        });
        series.collect()
    }

    fn moments(self) -> impl Iterator<Item = i64> + Send {
        let next = move |moment: &i64| {
            let moved = super::at(*moment).ok()?;
            let months = Months::new(self.step.months.unsigned_abs());
            let moved =
                if self.is_rising { moved.checked_add_months(months) } else { moved.checked_sub_months(months) };
            let days = i64::from(self.step.days).checked_mul(MICROS_PER_DAY)?;
            moved?.timestamp_micros().checked_add(days)?.checked_add(self.step.nanoseconds / 1_000)
        };
        std::iter::successors(Some(self.start), next).take_while(move |&moment| {
            if moment == self.end { self.has_end } else { (moment < self.end) == self.is_rising }
        })
    }
}

fn lists(arguments: &[ArrayRef], has_end: bool) -> Result<ArrayRef> {
    let rows = Series::each(arguments, has_end)?.into_iter().map(|series| Some(series?.moments().map(Some)));
    Ok(Arc::new(ListArray::from_iter_primitive::<TimestampMicrosecondType, _, _>(rows)))
}

pub(in crate::functions::scalars) fn register(builder: &mut SessionStateBuilder) {
    for function in builder.table_functions().iter_mut().flat_map(|all| all.values_mut()) {
        if let name @ ("generate_series" | "range") = function.name() {
            let series = SeriesFunction { of_others: Arc::clone(function.function()), has_end: name != "range" };
            *function = Arc::new(TableFunction::new(name.to_owned(), Arc::new(series)));
        }
    }
}

#[derive(Debug)]
struct SeriesFunction {
    /// DataFusion's own, for numbers and for times in a zone.
    of_others: Arc<dyn TableFunctionImpl>,
    has_end: bool,
}

impl TableFunctionImpl for SeriesFunction {
    /// DataFusion names a scan by its function alone, and takes scans of one name for the same scan.
    fn call_with_args(&self, call: TableFunctionArgs) -> Result<Arc<dyn TableProvider>> {
        let arguments: Vec<String> = call.exprs().iter().map(ToString::to_string).collect();
        let name = format!("{}({})", if self.has_end { "generate_series" } else { "range" }, arguments.join(", "));
        let scan = LogicalPlanBuilder::scan(TableReference::bare(name), provider_as_source(self.rows(call)?), None)?;
        Ok(Arc::new(ViewTable::new(scan.build()?, None)))
    }
}

impl SeriesFunction {
    fn rows(&self, call: TableFunctionArgs) -> Result<Arc<dyn TableProvider>> {
        let constants: Vec<&ScalarValue> = call.exprs().iter().map_while(|argument| argument.as_literal()).collect();
        let given: Vec<DataType> = constants.iter().map(|constant| constant.data_type()).collect();
        if given.len() != call.exprs().len() || !is_series(&given) {
            return self.of_others.call_with_args(call);
        }
        let arguments = constants.iter().zip([TIMESTAMP, TIMESTAMP, INTERVAL]);
        let arguments =
            arguments.map(|(constant, to)| constant.cast_to(&to)?.to_array()).collect::<Result<Vec<_>>>()?;
        let schema = Arc::new(Schema::new(vec![Field::new("value", TIMESTAMP, false)]));
        let rows = SeriesRows { series: Series::each(&arguments, self.has_end)?[0], schema: Arc::clone(&schema) };
        Ok(Arc::new(StreamingTable::try_new(schema, vec![Arc::new(rows)])?))
    }
}

#[derive(Debug)]
struct SeriesRows {
    series: Option<Series>,
    schema: SchemaRef,
}

impl PartitionStream for SeriesRows {
    fn schema(&self) -> &SchemaRef {
        &self.schema
    }

    fn execute(&self, context: Arc<TaskContext>) -> SendableRecordBatchStream {
        let (schema, rows) = (Arc::clone(&self.schema), context.session_config().batch_size());
        let mut moments = self.series.into_iter().flat_map(Series::moments);
        let batches = std::iter::from_fn(move || {
            let batch = TimestampMicrosecondArray::from_iter_values(moments.by_ref().take(rows).collect::<Vec<_>>());
            (!batch.is_empty()).then(|| Ok(RecordBatch::try_new(Arc::clone(&schema), vec![Arc::new(batch)])?))
        });
        Box::pin(RecordBatchStreamAdapter::new(Arc::clone(&self.schema), futures::stream::iter(batches)))
    }
}
