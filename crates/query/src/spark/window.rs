//! Window functions and their frames.

use datafusion::logical_expr::expr::{NullTreatment, WindowFunction, WindowFunctionParams};
use datafusion::logical_expr::{WindowFrameBound, WindowFrameUnits, WindowFunctionDefinition};

use super::expr::{Scope, constant_integer};
use super::rows::direction;
use super::{Result, aggregate, refuse, types};

pub(super) fn translate(call: &WindowFunction, scope: Scope) -> Result<String> {
    let (name, given) = (call.fun.name(), &call.params);
    if given.distinct {
        return refuse(format!("`{name}(DISTINCT …)` over a window"));
    }
    let ignores_nulls = given.null_treatment == Some(NullTreatment::IgnoreNulls);
    let rows = partition_and_order(given, scope)?;
    let framed = || Ok::<_, super::Untranslatable>(format!(" OVER ({rows} {})", frame(given)?));
    if let WindowFunctionDefinition::AggregateUDF(_) = call.fun {
        let (arguments, filter, over) = (&given.args[..], given.filter.as_deref(), &framed()?);
        let call = aggregate::Call {
            name,
            arguments,
            is_distinct: false,
            is_descending: false,
            ignores_nulls,
            filter,
            order: &[],
            over,
            scope,
        };
        return call.translate();
    }

    let nulls = if ignores_nulls { " IGNORE NULLS" } else { "" };
    let count = |position: usize| given.args.get(position).and_then(constant_integer).filter(|count| *count > 0);
    match (name, &scope.each(&given.args)?[..]) {
        ("row_number" | "rank" | "dense_rank" | "percent_rank" | "cume_dist", []) => {
            Ok(format!("{name}() OVER ({rows})"))
        }
        ("ntile", [_]) if let Some(tiles) = count(0) => Ok(format!("ntile({tiles}) OVER ({rows})")),
        ("lag" | "lead", [value]) => Ok(format!("{name}({value}){nulls} OVER ({rows})")),
        ("lag" | "lead", [value, _, rest @ ..])
            if let Some(offset) = count(1)
                && given.args[2..].iter().all(|default| default.as_literal().is_some()) =>
        {
            let default = rest.first().map_or("NULL", String::as_str);
            let default = format!("CAST({default} AS {})", types::name(&scope.type_of(&given.args[0])?)?);
            Ok(format!("{name}({value}, {offset}, {default}){nulls} OVER ({rows})"))
        }
        ("first_value" | "last_value", [value]) => Ok(format!("{name}({value}){nulls}{}", framed()?)),
        ("nth_value", [value, _]) if let Some(nth) = count(1) => {
            Ok(format!("nth_value({value}, {nth}){nulls}{}", framed()?))
        }
        _ => refuse(format!("the window function `{name}` with these arguments")),
    }
}

fn partition_and_order(given: &WindowFunctionParams, scope: Scope) -> Result<String> {
    let mut keys = Vec::new();
    for key in &given.order_by {
        keys.push(format!("{} {}", scope.sql(&key.expr)?, direction(key.asc, key.nulls_first)));
    }
    // Spark wants an order for ranks and frames. A constant makes all rows peers, as no order does.
    let order = if keys.is_empty() { "TRUE".to_owned() } else { keys.join(", ") };
    match &scope.each(&given.partition_by)?[..] {
        [] => Ok(format!("ORDER BY {order}")),
        partition => Ok(format!("PARTITION BY {} ORDER BY {order}", partition.join(", "))),
    }
}

fn frame(given: &WindowFunctionParams) -> Result<String> {
    let frame = &given.window_frame;
    if frame.units == WindowFrameUnits::Groups {
        return refuse("a GROUPS frame");
    }
    Ok(format!("{} BETWEEN {} AND {}", frame.units, bound(&frame.start_bound)?, bound(&frame.end_bound)?))
}

fn bound(bound: &WindowFrameBound) -> Result<String> {
    let (distance, side) = match bound {
        WindowFrameBound::CurrentRow => return Ok("CURRENT ROW".to_owned()),
        WindowFrameBound::Preceding(distance) => (distance, "PRECEDING"),
        WindowFrameBound::Following(distance) => (distance, "FOLLOWING"),
    };
    match types::integer(distance) {
        Some(count) => Ok(format!("{count} {side}")),
        None if distance.is_null() => Ok(format!("UNBOUNDED {side}")),
        None => refuse("a RANGE frame that is not measured in whole numbers"),
    }
}
