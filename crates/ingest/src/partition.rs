//! Writes a batch as Parquet, with an encoding chosen for each column from a sample of its values.

use std::hash::Hash;

use arrow::array::{Array, AsArray, RecordBatch};
use arrow::datatypes::{DataType, Field, Float64Type, Int64Type, TimeUnit, TimestampMicrosecondType};
use bytes::Bytes;
use foldhash::HashSet;
use parquet::arrow::ArrowWriter;
use parquet::basic::{Compression, Encoding, ZstdLevel};
use parquet::errors::ParquetError;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::schema::types::ColumnPath;

const SAMPLE: usize = 1000;

pub fn write(batch: &RecordBatch) -> Result<Bytes, ParquetError> {
    let mut properties = WriterProperties::builder()
        .set_compression(Compression::ZSTD(ZstdLevel::try_new(1)?))
        .set_statistics_enabled(EnabledStatistics::Chunk)
        .set_write_batch_size(8192)
        .set_data_page_row_count_limit(128 << 10);
    for (field, array) in batch.schema_ref().fields().iter().zip(batch.columns()) {
        let column = leaf(field);
        if !is_worth_bounds(array) {
            properties = properties.set_column_statistics_enabled(column.clone(), EnabledStatistics::None);
        }
        if let Some(encoding) = without_dictionary(array) {
            properties = properties.set_column_dictionary_enabled(column.clone(), false);
            properties = properties.set_column_encoding(column, encoding);
        }
    }
    let mut writer = ArrowWriter::try_new(Vec::new(), batch.schema(), Some(properties.build()))?;
    writer.write(batch)?;
    Ok(writer.into_inner()?.into())
}

/// Where Parquet keeps a column's values.
fn leaf(field: &Field) -> ColumnPath {
    match field.data_type() {
        DataType::List(item) => ColumnPath::new(vec![field.name().clone(), "list".to_owned(), item.name().clone()]),
        _ => ColumnPath::from(field.name().as_str()),
    }
}

/// Finding the least and greatest text costs as much as encoding them. It lets a reader skip the file only where the
/// rows come roughly in the order of that text.
fn is_worth_bounds(array: &dyn Array) -> bool {
    const PLACES: usize = 16;
    let Some(texts) = array.as_string_opt::<i32>() else { return !matches!(array.data_type(), DataType::List(_)) };
    let step = texts.len() / PLACES + 1;
    let first_from = |start| (start..texts.len()).take(step).find(|&row| texts.is_valid(row));
    let sample: Vec<&str> = (0..texts.len()).step_by(step).filter_map(first_from).map(|row| texts.value(row)).collect();
    sample.is_sorted() || sample.iter().rev().is_sorted()
}

/// A dictionary of values that seldom repeat costs time to fill and saves nothing.
fn without_dictionary(array: &dyn Array) -> Option<Encoding> {
    match array.data_type() {
        DataType::Utf8 => seldom_repeat(array.as_string::<i32>().iter()).then_some(Encoding::PLAIN),
        DataType::Float64 => {
            let bits = array.as_primitive::<Float64Type>().iter().map(|value| value.map(f64::to_bits));
            seldom_repeat(bits).then_some(Encoding::PLAIN)
        }
        DataType::Int64 => {
            seldom_repeat(array.as_primitive::<Int64Type>().iter()).then_some(Encoding::DELTA_BINARY_PACKED)
        }
        DataType::Timestamp(TimeUnit::Microsecond, _) => {
            let micros = array.as_primitive::<TimestampMicrosecondType>();
            seldom_repeat(micros.iter()).then_some(Encoding::DELTA_BINARY_PACKED)
        }
        _ => None,
    }
}

fn seldom_repeat<T: Hash + Eq>(values: impl Iterator<Item = Option<T>>) -> bool {
    let sample: Vec<T> = values.flatten().take(SAMPLE).collect();
    sample.iter().collect::<HashSet<_>>().len() * 3 > sample.len() * 2
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use arrow::array::{ArrayRef, Int64Array, ListBuilder, StringArray, StringBuilder};
    use parquet::file::metadata::ParquetMetaDataReader;

    use super::*;

    fn has_bounds(array: ArrayRef) -> bool {
        let file = write(&RecordBatch::try_from_iter([("column", array)]).unwrap()).unwrap();
        let footer = ParquetMetaDataReader::new().parse_and_finish(&file).unwrap();
        footer.row_group(0).column(0).statistics().is_some_and(|bounds| bounds.min_bytes_opt().is_some())
    }

    fn texts(number: impl Fn(i64) -> i64) -> ArrayRef {
        Arc::new((0..1000).map(|row| (row % 9 != 0).then(|| format!("{:04}", number(row)))).collect::<StringArray>())
    }

    #[test]
    fn keeps_the_bounds_that_can_rule_a_file_out() {
        assert!(has_bounds(Arc::new(Int64Array::from_iter_values((0..1000).map(|row| row % 10)))));
        assert!(has_bounds(texts(|_| 7)));
        assert!(has_bounds(texts(|row| row + row % 10)), "roughly rising");
        assert!(has_bounds(texts(|row| 1000 - row)));
        assert!(!has_bounds(texts(|row| row % 10)));

        let mut lists = ListBuilder::new(StringBuilder::new());
        lists.append_value([Some("item")]);
        assert!(!has_bounds(Arc::new(lists.finish())));
    }
}
