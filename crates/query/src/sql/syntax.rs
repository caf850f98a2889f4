//! Refuses the SQL that DataFusion accepts and then ignores, reports with a dump, or overflows the stack on.

use std::ops::ControlFlow::{self, Break, Continue};

use datafusion::sql::sqlparser::ast::{
    BinaryOperator, DuplicateTreatment, Expr, Function, FunctionArg, FunctionArgExpr, FunctionArguments, GroupByExpr,
    Join, JoinConstraint, JoinOperator, LimitClause, PipeOperator, Query, Select, SelectItem, SetExpr, SetOperator,
    SetQuantifier, TableAlias, TableFactor, TableWithJoins, Visit, Visitor,
};

use super::ONLY_READS;
use crate::engine;

/// The parser limits parentheses, but not a chain such as `a + b + …` or of `UNION`s, which nests as deeply.
const LONGEST_CHAIN: usize = 500;

pub(super) const ASOF: &str = "ASOF JOIN … ON; write ASOF JOIN b MATCH_CONDITION (a.time >= b.time) ON a.key = b.key, \
                               which keeps the rows without a match";
pub(super) const LAMBDA: &str = "a lambda; unnest the list, and gather it again with array_agg";
pub(super) const PIVOT: &str = "PIVOT; write GROUP BY, with sum(x) FILTER (WHERE kind = 'a') AS a for each column";
pub(super) const UNPIVOT: &str =
    "UNPIVOT; write SELECT 'a' AS name, a AS value for each column, with UNION ALL between";
pub(super) const POSITIONAL: &str =
    "POSITIONAL JOIN; number each side with row_number() OVER (ORDER BY …), and join on that";
pub(super) const SAMPLE: &str = "TABLESAMPLE and USING SAMPLE; write WHERE random() < 0.01";

pub(super) fn vet(tree: &impl Visit) -> Result<(), String> {
    tree.visit(&mut Vetting { depth: 0 }).break_value().map_or(Ok(()), Err)
}

struct Vetting {
    depth: usize,
}

/// `refusal` says what is refused and, after a semicolon, what to write.
fn refuse_if(is_used: bool, refusal: &str) -> ControlFlow<String> {
    if is_used { Break(format!("not supported: {refusal}")) } else { Continue(()) }
}

fn limit_chain(length: usize) -> ControlFlow<String> {
    let refusal = "a chain of operators or UNIONs this long; use IN or VALUES, or put parts of it in parentheses";
    refuse_if(length > LONGEST_CHAIN, refusal)
}

impl Visitor for Vetting {
    type Break = String;

    fn pre_visit_query(&mut self, query: &Query) -> ControlFlow<String> {
        let mut parts = vec![(query.body.as_ref(), 0)];
        while let Some((part, depth)) = parts.pop() {
            let SetExpr::SetOperation { left, op, right, .. } = part else { continue };
            limit_chain(depth)?;
            refuse_if(*op == SetOperator::Minus, "MINUS; write EXCEPT")?;
            parts.extend([(left.as_ref(), depth + 1), (right.as_ref(), depth + 1)]);
        }
        if let Some(fetch) = &query.fetch {
            refuse_if(fetch.with_ties, "FETCH … WITH TIES; write QUALIFY rank() OVER (ORDER BY x) <= n")?;
            refuse_if(fetch.percent, "FETCH … PERCENT; write QUALIFY percent_rank() OVER (ORDER BY x) < 0.1")?;
            let is_alone = matches!(query.limit_clause, None | Some(LimitClause::LimitOffset { limit: None, .. }));
            refuse_if(!is_alone, "both LIMIT and FETCH; keep one")?;
        }
        let sets_output = query.for_clause.is_some() || query.format_clause.is_some();
        refuse_if(sets_output, "FOR JSON, FOR XML and FORMAT; leave it out, and use --format")?;
        refuse_if(query.settings.is_some(), "SETTINGS; leave it out")?;
        for cte in query.with.iter().filter(|with| with.recursive).flat_map(|with| &with.cte_tables) {
            let is_union = matches!(*cte.query.body, SetExpr::SetOperation { op: SetOperator::Union, .. });
            let is_limited = cte.query.limit_clause.is_some() || cte.query.fetch.is_some();
            refuse_if(is_union && is_limited, "LIMIT on the UNION of a WITH RECURSIVE; end the recursion with WHERE")?;
        }
        query.pipe_operators.iter().try_for_each(vet_pipe)
    }

    fn pre_visit_select(&mut self, select: &Select) -> ControlFlow<String> {
        if select.into.is_some() {
            return Break(ONLY_READS.to_owned());
        }
        refuse_if(select.top.is_some(), "TOP; write LIMIT at the end")?;
        refuse_if(select.prewhere.is_some(), "PREWHERE; write WHERE")?;
        refuse_if(!select.connect_by.is_empty(), "CONNECT BY; write WITH RECURSIVE")?;
        refuse_if(!select.lateral_views.is_empty(), "LATERAL VIEW; select unnest(list)")?;
        refuse_if(
            !select.sort_by.is_empty() || !select.cluster_by.is_empty(),
            "SORT BY and CLUSTER BY; write ORDER BY",
        )?;
        let (GroupByExpr::All(modifiers) | GroupByExpr::Expressions(_, modifiers)) = &select.group_by;
        if let Some(modifier) = modifiers.first() {
            refuse_if(
                true,
                &format!("GROUP BY … {modifier}; write GROUP BY ROLLUP (…), CUBE (…) or GROUPING SETS (…)"),
            )?;
        }
        for item in &select.projection {
            if let SelectItem::Wildcard(options) | SelectItem::QualifiedWildcard(_, options) = item {
                refuse_if(options.opt_ilike.is_some(), "* ILIKE; list the columns")?;
            }
        }
        select.from.iter().try_for_each(vet_joins)
    }

    fn pre_visit_table_factor(&mut self, table: &TableFactor) -> ControlFlow<String> {
        let has_types = |alias: &TableAlias| alias.columns.iter().any(|column| column.data_type.is_some());
        refuse_if(alias(table).is_some_and(has_types), "a type after a column's alias; cast the column")?;
        const ORDINALITY: &str = "WITH ORDINALITY and WITH OFFSET; use row_number()";
        match table {
            TableFactor::Table { sample, with_ordinality, partitions, .. } => {
                refuse_if(sample.is_some(), SAMPLE)?;
                refuse_if(*with_ordinality, ORDINALITY)?;
                refuse_if(!partitions.is_empty(), "PARTITION after a table; write WHERE")
            }
            TableFactor::Derived { sample, .. } => refuse_if(sample.is_some(), SAMPLE),
            TableFactor::Function { with_ordinality, .. } => refuse_if(*with_ordinality, ORDINALITY),
            TableFactor::UNNEST { with_ordinality, with_offset, .. } => {
                refuse_if(*with_ordinality || *with_offset, ORDINALITY)
            }
            TableFactor::NestedJoin { table_with_joins, .. } => vet_joins(table_with_joins),
            TableFactor::Pivot { .. } => refuse_if(true, PIVOT),
            TableFactor::Unpivot { .. } | TableFactor::UnpivotExpr { .. } => refuse_if(true, UNPIVOT),
            TableFactor::MatchRecognize { .. } => {
                refuse_if(true, "MATCH_RECOGNIZE; compare rows with lag() and lead()")
            }
            _ => refuse_if(true, &format!("`{}` in FROM; name a table, a view or a subquery", excerpt(table))),
        }
    }

    fn pre_visit_expr(&mut self, expr: &Expr) -> ControlFlow<String> {
        self.depth += 1;
        limit_chain(self.depth)?;
        let fix = match expr {
            Expr::Function(call) => return vet_call(call),
            Expr::Trim { trim_characters: Some(sets), .. } if sets.len() > 1 => "give the characters as one text",
            Expr::Collate { .. } => "compare or sort by lower(text)",
            Expr::RLike { .. } => "write text ~ 'pattern'",
            Expr::Convert { .. } => "write CAST(x AS type)",
            Expr::InUnnest { .. } | Expr::MemberOf(_) => "write array_has(list, x)",
            Expr::Like { any: true, .. } | Expr::ILike { any: true, .. } => "join several LIKEs with OR",
            Expr::MatchAgainst { .. } => "write LIKE, or `~` with a regular expression",
            Expr::OuterJoin(_) => "write LEFT JOIN",
            Expr::IsNormalized { .. } | Expr::Prefixed { .. } | Expr::Prior(_) => "leave it out",
            _ => return Continue(()),
        };
        refuse_if(true, &format!("`{}`; {fix}", excerpt(expr)))
    }

    fn post_visit_expr(&mut self, _: &Expr) -> ControlFlow<String> {
        self.depth -= 1;
        Continue(())
    }
}

fn excerpt(part: &impl ToString) -> String {
    let text = part.to_string();
    text.char_indices().nth(60).map_or_else(|| text.clone(), |(end, _)| format!("{}…", &text[..end]))
}

fn alias(table: &TableFactor) -> Option<&TableAlias> {
    use TableFactor::{Derived, Function, NestedJoin, Table, UNNEST};
    let (Table { alias, .. }
    | Derived { alias, .. }
    | Function { alias, .. }
    | UNNEST { alias, .. }
    | NestedJoin { alias, .. }) = table
    else {
        return None;
    };
    alias.as_ref()
}

fn vet_joins(tables: &TableWithJoins) -> ControlFlow<String> {
    let mut left = &tables.relation;
    for join in &tables.joins {
        // The parser takes a kind of join that it does not know for the alias of the table before it.
        let word = alias(left).filter(|alias| !alias.explicit && alias.name.quote_style.is_none());
        let word = word.map(|alias| alias.name.value.to_uppercase()).unwrap_or_default();
        let is_bare = join.join_operator == JoinOperator::Join(JoinConstraint::None);
        refuse_if(is_bare && (word == "POSITIONAL" || word == "PASTE"), POSITIONAL)?;
        refuse_if(word == "ANY", "ANY JOIN; join with a SELECT DISTINCT ON (key)")?;
        match &join.join_operator {
            JoinOperator::CrossApply | JoinOperator::OuterApply => refuse_if(true, "APPLY; write JOIN LATERAL")?,
            JoinOperator::ArrayJoin | JoinOperator::LeftArrayJoin | JoinOperator::InnerArrayJoin => {
                refuse_if(true, "ARRAY JOIN; select unnest(list)")?;
            }
            JoinOperator::StraightJoin(_) => refuse_if(true, "STRAIGHT_JOIN; write JOIN")?,
            _ => {}
        }
        left = &join.relation;
    }
    Continue(())
}

/// What is rewritten in a `SELECT` is not in a pipe.
fn vet_pipe(step: &PipeOperator) -> ControlFlow<String> {
    use JoinOperator::{FullOuter, Left, LeftOuter, Right, RightOuter};
    let is_wrong = match step {
        PipeOperator::Intersect { set_quantifier, .. } | PipeOperator::Except { set_quantifier, .. } => {
            *set_quantifier == SetQuantifier::All
        }
        PipeOperator::Join(Join {
            join_operator: Left(on) | LeftOuter(on) | Right(on) | RightOuter(on) | FullOuter(on),
            ..
        }) => matches!(on, JoinConstraint::Using(_) | JoinConstraint::Natural),
        _ => false,
    };
    refuse_if(is_wrong, &format!("`|> {}`; write it without the pipe", excerpt(step)))
}

fn vet_call(call: &Function) -> ControlFlow<String> {
    let name = call.name.to_string().to_lowercase();
    let has_two_lists = call.parameters != FunctionArguments::None;
    refuse_if(has_two_lists, &format!("{name}(…)(…); give all arguments in one pair of parentheses"))?;
    let list = match &call.args {
        FunctionArguments::List(list) => list,
        FunctionArguments::Subquery(_) => {
            return refuse_if(true, &format!("{name}(SELECT …); write (SELECT array_agg(x) …)"));
        }
        FunctionArguments::None => return Continue(()),
    };
    let is_distinct = list.duplicate_treatment == Some(DuplicateTreatment::Distinct);
    let has_star = list.args.iter().any(|argument| matches!(argument, FunctionArg::Unnamed(FunctionArgExpr::Wildcard)));
    refuse_if(is_distinct && has_star, &format!("{name}(DISTINCT *); count the rows of a SELECT DISTINCT"))?;

    let state = engine::state();
    let is_lambda = |argument: &FunctionArg| {
        matches!(
            argument,
            FunctionArg::Unnamed(FunctionArgExpr::Expr(Expr::BinaryOp { op: BinaryOperator::Arrow, .. }))
        )
    };
    refuse_if(state.higher_order_functions().contains_key(&name) && list.args.iter().any(is_lambda), LAMBDA)?;
    let picks_rows = is_distinct || call.filter.is_some();
    if call.over.is_some() && state.window_functions().contains_key(&name) {
        return refuse_if(picks_rows, &format!("DISTINCT or FILTER on `{name}`; pick the rows in a subquery"));
    }
    if name != "unnest" && !state.scalar_functions().contains_key(&name) {
        return Continue(());
    }
    let fix = "put it on an aggregate, such as sum(x)";
    refuse_if(picks_rows || call.over.is_some(), &format!("DISTINCT, FILTER or OVER on `{name}`; {fix}"))?;
    let has_order = !list.clauses.is_empty() || !call.within_group.is_empty() || call.null_treatment.is_some();
    refuse_if(has_order, &format!("ORDER BY, WITHIN GROUP or IGNORE NULLS on `{name}`; {fix}"))
}
