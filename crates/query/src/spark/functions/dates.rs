use arrow::compute::DatePart;
use arrow::datatypes::DataType;

use super::Call;
use crate::spark::expr::constant_text;
use crate::spark::{Result, refuse, types};

const TRUNCATIONS: [&str; 9] = ["year", "quarter", "month", "week", "day", "hour", "minute", "second", "millisecond"];

pub(super) fn translate(call: &Call) -> Result<Option<String>> {
    let unit = call.arguments.first().and_then(constant_text).map(|unit| unit.trim_matches(['\'', '"']).to_lowercase());
    Ok(Some(match (call.name, &call.values[..], unit.as_deref()) {
        ("now", [], _) => "current_timestamp()".to_owned(),
        ("current_date", [], _) => "current_date()".to_owned(),
        ("make_date", [year, month, day], _) if call.types.iter().all(DataType::is_integer) => {
            format!("make_date(int({year}), int({month}), int({day}))")
        }
        ("last_day", [_], _) => call.to("last_day"),
        ("date_trunc", [_, moment], Some(unit)) if TRUNCATIONS.contains(&unit) => {
            format!("date_trunc('{unit}', {moment})")
        }
        ("date_part", [_, moment], Some("epoch")) => match &call.types[1] {
            DataType::Date32 => format!("unix_date({moment}) * 86400D"),
            DataType::Timestamp(..) => format!("unix_micros({moment}) / 1e6D"),
            DataType::Duration(unit) => format!("{moment} / {}D", types::per_second(*unit)),
            _ => return Ok(None),
        },
        ("date_part", [_, moment], Some(unit))
            if matches!(call.types[1], DataType::Date32 | DataType::Timestamp(..)) =>
        {
            part(unit, moment)?
        }
        ("to_date", [moment], _) if matches!(call.types[0], DataType::Date32 | DataType::Timestamp(..)) => {
            moment.clone()
        }
        _ => return Ok(None),
    }))
}

fn part(unit: &str, moment: &str) -> Result<String> {
    let function = match unit.parse() {
        Ok(DatePart::Year) => "year",
        Ok(DatePart::Quarter) => "quarter",
        Ok(DatePart::Month) => "month",
        Ok(DatePart::Week | DatePart::WeekISO) => "weekofyear",
        Ok(DatePart::Day) => "day",
        Ok(DatePart::DayOfYear) => "dayofyear",
        Ok(DatePart::Hour) => "hour",
        Ok(DatePart::Minute) => "minute",
        Ok(DatePart::Second) => "second",
        Ok(DatePart::YearISO) => return Ok(format!("extract(YEAROFWEEK FROM {moment})")),
        Ok(DatePart::DayOfWeekSunday0) => return Ok(format!("dayofweek({moment}) - 1")),
        Ok(DatePart::DayOfWeekMonday1) => return Ok(format!("weekday({moment}) + 1")),
        _ => return refuse(format!("the part `{unit}` of a date or time")),
    };
    Ok(format!("{function}({moment})"))
}
