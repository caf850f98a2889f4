//! The aggregates that pick values by their rank. Spark's own `mode` and `min_by` leave ties to chance.

use arrow::array::AsArray;
use arrow::datatypes::{DataType, Float64Type};
use datafusion::common::ScalarValue;

use super::aggregate::Call;
use super::{Result, refuse, types};

impl Call<'_> {
    pub(super) fn ranked(&self, values: &[String], first_type: &DataType) -> Result<Option<String>> {
        Ok(Some(match (self.name, values) {
            ("arg_min" | "argmin" | "min_by" | "arg_max" | "argmax" | "max_by", [value, key]) => {
                let row = format!("named_struct('key', {key}, 'value', {value})");
                let complete = format!("CASE WHEN {key} IS NOT NULL AND {value} IS NOT NULL THEN {row} END");
                format!("{}.value", self.apply(if self.name.contains("max") { "max" } else { "min" }, &complete)?)
            }
            ("any_value", [value]) if self.over.is_empty() => self.apply("min", value)?,
            ("mode", [value]) => mode(&self.sorted(value)?, &types::name(first_type)?),
            ("percentile_disc" | "quantile_disc", [value, _]) => {
                let (all, shrink) = (self.sorted(value)?, types::double(1.0 - 2.0 * f64::EPSILON));
                let at =
                    |fraction| format!("get({all}, int(greatest(ceil({fraction} * size({all}) * {shrink}) - 1, 0)))");
                self.each_fraction(value, |fraction| Ok(at(fraction)))?
            }
            ("median" | "percentile_cont", [value, ..]) if first_type.is_floating() => {
                self.each_fraction(value, |fraction| self.apply_with("percentile", value, &format!(", {fraction}")))?
            }
            ("median" | "percentile_cont", [value, ..]) if matches!(first_type, DataType::Timestamp(..)) => {
                let all = self.sorted(&format!("unix_micros({value})"))?;
                self.each_fraction(value, |fraction| Ok(format!("timestamp_micros({})", between(&all, &fraction))))?
            }
            ("median" | "percentile_cont", [value, ..]) if matches!(first_type, DataType::Duration(_)) => {
                let all = self.sorted(value)?;
                self.each_fraction(value, |fraction| Ok(between(&all, &fraction)))?
            }
            _ => return Ok(None),
        }))
    }

    /// The values that are not null.
    fn sorted(&self, value: &str) -> Result<String> {
        Ok(format!("sort_array({}, {})", self.apply("collect_list", value)?, !self.is_descending))
    }

    /// The quantile for the call's fraction, or the list of them for a list.
    fn each_fraction(&self, value: &str, quantile: impl Fn(String) -> Result<String>) -> Result<String> {
        match self.arguments.get(1).map_or(Some(&ScalarValue::Float64(Some(0.5))), |given| given.as_literal()) {
            Some(ScalarValue::Float64(Some(fraction))) => quantile(types::double(*fraction)),
            Some(ScalarValue::List(list)) if let Some(fractions) = list.values().as_primitive_opt::<Float64Type>() => {
                let each = fractions.values().iter().map(|&fraction| quantile(types::double(fraction)));
                let all = each.collect::<Result<Vec<_>>>()?.join(", ");
                Ok(format!("CASE WHEN {} > 0 THEN array({all}) END", self.apply("count", value)?))
            }
            _ => refuse(format!("`{}` with a fraction that is not a constant", self.name)),
        }
    }
}

/// The value of the first of the longest runs.
fn mode(sorted: &str, item: &str) -> String {
    let run = "if(s.last <=> v, s.run + 1, 1)";
    let start =
        format!("named_struct('last', CAST(NULL AS {item}), 'run', 0, 'best', CAST(NULL AS {item}), 'most', 0)");
    let next = format!(
        "named_struct('last', v, 'run', {run}, 'best', if({run} > s.most, v, s.best), 'most', greatest({run}, s.most))"
    );
    format!("aggregate({sorted}, {start}, (s, v) -> {next}).best")
}

/// Interpolates in a sorted list of whole numbers.
fn between(sorted: &str, fraction: &str) -> String {
    let position = format!("({fraction} * (size({sorted}) - 1))");
    let (lower, upper) =
        (format!("get({sorted}, int(floor({position})))"), format!("get({sorted}, int(ceil({position})))"));
    format!("{lower} + bigint(round(({upper} - {lower}) * ({position} - floor({position}))))")
}
