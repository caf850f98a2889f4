//! Copies each window of a `WINDOW` clause into the calls that name it, so that a call can be planned alone.

use std::collections::HashMap;

use datafusion::common::plan_err;
use datafusion::error::Result;
use datafusion::sql::sqlparser::ast::{
    Expr, Ident, NamedWindowDefinition, NamedWindowExpr, OrderBy, Select, WindowSpec, WindowType,
};

use super::tree::{self, Step};

type Definitions = HashMap<String, NamedWindowExpr>;

pub(super) fn inline(select: &mut Select, order_by: &mut Option<OrderBy>) -> Result<()> {
    let mut definitions = Definitions::new();
    for NamedWindowDefinition(name, window) in std::mem::take(&mut select.named_window) {
        if definitions.insert(tree::name(&name), window).is_some() {
            return plan_err!("the window `{name}` is defined twice; rename one");
        }
    }
    let visit = |step: Step<'_>| {
        if let Step::Enter(Expr::Function(call)) = step
            && let Some(over) = &mut call.over
        {
            *over = WindowType::WindowSpec(match over {
                WindowType::NamedWindow(name) => named(name, &definitions, 0)?,
                WindowType::WindowSpec(window) => complete(window, &definitions, 0)?,
            });
        }
        Ok(())
    };
    tree::walk(select, visit)?;
    tree::walk(order_by, visit)
}

fn named(name: &Ident, definitions: &Definitions, depth: usize) -> Result<WindowSpec> {
    match definitions.get(&tree::name(name)) {
        None => plan_err!("there is no window `{name}`; define it with WINDOW {name} AS (…)"),
        Some(_) if depth > definitions.len() => plan_err!("the window `{name}` is defined by itself"),
        Some(NamedWindowExpr::NamedWindow(other)) => named(other, definitions, depth + 1),
        Some(NamedWindowExpr::WindowSpec(window)) => complete(window, definitions, depth + 1),
    }
}

/// Adds the clauses of the window that this one starts from.
fn complete(window: &WindowSpec, definitions: &Definitions, depth: usize) -> Result<WindowSpec> {
    let Some(name) = &window.window_name else { return Ok(window.clone()) };
    let mut base = named(name, definitions, depth)?;
    if (!base.partition_by.is_empty() && !window.partition_by.is_empty())
        || (!base.order_by.is_empty() && !window.order_by.is_empty())
        || (base.window_frame.is_some() && window.window_frame.is_some())
    {
        return plan_err!("a window that starts from `{name}` cannot repeat one of its clauses; write it out in full");
    }
    base.partition_by.extend_from_slice(&window.partition_by);
    base.order_by.extend_from_slice(&window.order_by);
    base.window_frame = base.window_frame.or_else(|| window.window_frame.clone());
    Ok(base)
}
