//! Values of any type as bytes that sort as the values do.

use std::sync::Arc;

use arrow::array::{ArrayRef, AsArray, new_null_array};
use arrow::compute::cast;
use arrow::datatypes::{DataType, FieldRef, Float32Type, Float64Type};
use arrow::row::{RowConverter, Rows, SortField};
use datafusion::error::Result;

#[derive(Debug)]
pub(super) struct Codec {
    converter: RowConverter,
    types: Vec<DataType>,
}

impl Codec {
    pub(super) fn new<'a>(columns: impl IntoIterator<Item = &'a FieldRef>) -> Result<Self> {
        let types: Vec<DataType> = columns.into_iter().map(|field| field.data_type().clone()).collect();
        Ok(Self { converter: RowConverter::new(types.iter().cloned().map(SortField::new).collect())?, types })
    }

    /// The two zeros are one value, as are all NaNs, which sort last.
    pub(super) fn encode<'a>(&self, columns: impl IntoIterator<Item = &'a ArrayRef>) -> Result<Rows> {
        let canonical = |(column, data_type): (&ArrayRef, &DataType)| -> Result<ArrayRef> {
            // A partial may call the parts of a list or struct nullable where the plan does not.
            let column = cast(column, data_type)?;
            Ok(match data_type {
                DataType::Float64 => Arc::new(
                    column
                        .as_primitive::<Float64Type>()
                        .unary::<_, Float64Type>(|x| if x.is_nan() { f64::NAN } else { x + 0.0 }),
                ),
                DataType::Float32 => Arc::new(
                    column
                        .as_primitive::<Float32Type>()
                        .unary::<_, Float32Type>(|x| if x.is_nan() { f32::NAN } else { x + 0.0 }),
                ),
                _ => column,
            })
        };
        let columns = columns.into_iter().zip(&self.types).map(canonical).collect::<Result<Vec<_>>>()?;
        Ok(self.converter.convert_columns(&columns)?)
    }

    /// A missing row is all nulls.
    pub(super) fn decode<'a>(&self, rows: impl IntoIterator<Item = Option<&'a [u8]>>) -> Result<Vec<ArrayRef>> {
        let nulls: Vec<ArrayRef> = self.types.iter().map(|of| new_null_array(of, 1)).collect();
        let (nulls, parser) = (self.converter.convert_columns(&nulls)?, self.converter.parser());
        let rows: Vec<_> = rows.into_iter().map(|row| row.map_or(nulls.row(0), |bytes| parser.parse(bytes))).collect();
        let columns = self.converter.convert_rows(rows)?;
        columns.iter().zip(&self.types).map(|(column, data_type)| Ok(cast(column, data_type)?)).collect()
    }
}
