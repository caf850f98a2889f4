//! What to tell an author who calls a function that does not exist.

use crate::engine;

/// Names from other dialects, and what to write for them.
const ELSEWHERE: &[(&[&str], &str)] = &[
    (&["getdate", "sysdate", "systimestamp", "get_current_timestamp", "getutcdate"], "now()"),
    (&["curdate"], "current_date"),
    (&["dateadd", "date_add", "adddate", "timestampadd", "add_months"], "day + INTERVAL '1 month'"),
    (&["timestampdiff", "timestamp_diff", "months_between", "date_sub", "age"], "date_diff('day', a, b)"),
    (&["format_date", "format_timestamp", "formatdatetime"], "strftime(time, '%Y-%m-%d')"),
    (&["str_to_date", "parse_date", "parse_timestamp"], "strptime(text, '%Y-%m-%d')"),
    (&["date", "datetime", "timestamp"], "CAST(x AS DATE) or CAST(x AS TIMESTAMP)"),
    (&["unix_timestamp", "unixepoch", "julianday"], "epoch(time)"),
    (&["eomonth"], "last_day(day)"),
    (&["iif"], "if(condition, a, b)"),
    (&["isnull", "zeroifnull"], "coalesce(x, 0), or x IS NULL"),
    (&["safe_divide", "div0", "try_divide"], "a / nullif(b, 0)"),
    (&["mod", "fmod"], "a % b"),
    (&["div", "divide"], "a // b"),
    (&["ceiling"], "ceil(x)"),
    (&["truncate"], "trunc(x)"),
    (&["sign"], "signum(x)"),
    (&["lcase"], "lower(text)"),
    (&["ucase"], "upper(text)"),
    (&["charindex", "locate"], "strpos(text, part)"),
    (&["mid"], "substr(text, start, length)"),
    (&["strlen", "datalength"], "octet_length(text)"),
    (&["prefix", "startswith"], "starts_with(text, start)"),
    (&["suffix", "endswith"], "ends_with(text, end)"),
    (&["format", "format_string"], "printf('%s and %s', a, b)"),
    (&["strtok", "splitbychar"], "string_split(text, ',')"),
    (&["regexp_contains", "regexp_full_match", "rlike"], "regexp_like(text, pattern)"),
    (&["regexp_substr"], "regexp_extract(text, pattern)"),
    (&["editdist3", "edit_distance"], "levenshtein(a, b)"),
    (&["to_number", "to_varchar", "str", "tostring"], "CAST(x AS DOUBLE) or CAST(x AS TEXT)"),
    (&["typeof", "pg_typeof"], "arrow_typeof(x)"),
    (&["hash", "sha1", "farm_fingerprint"], "md5(text) or sha256(text)"),
    (&["newid", "gen_random_uuid", "generate_uuid"], "uuid()"),
    (&["json_value", "get_json_object", "json_extract_path_text", "json_extract_scalar"], "text ->> '$.path'"),
    (&["group_concat", "listagg"], "string_agg(x, ',' ORDER BY x)"),
    (&["collect_list", "grouparray"], "array_agg(x ORDER BY x)"),
    (&["collect_set"], "array_agg(DISTINCT x)"),
    (&["explode"], "unnest(list)"),
    (&["size", "array_size"], "len(list)"),
    (&["sumif", "sum_if"], "sum(x) FILTER (WHERE condition)"),
    (&["count_big", "count_star"], "count(*)"),
    (&["count_distinct", "countdistinct", "uniq", "nunique"], "count(DISTINCT x)"),
    (&["approx_count_distinct"], "approx_distinct(x)"),
    (&["percentile", "quantile", "approx_quantile", "percentile_approx", "approx_percentile"], "quantile_cont(x, 0.5)"),
    (&["average"], "avg(x)"),
    (&["std", "stdev"], "stddev(x)"),
    (&["every", "logical_and"], "bool_and(condition)"),
    (&["logical_or"], "bool_or(condition)"),
    (&["first", "arbitrary"], "first_value(x ORDER BY y)"),
    (&["last"], "last_value(x ORDER BY y)"),
    (&["product"], "exp(sum(ln(x)))"),
    (&["histogram"], "GROUP BY x, with count(*)"),
    (&["columns"], "the columns, or * EXCLUDE (…)"),
];

pub(super) fn unknown_function(name: &str) -> String {
    let state = engine::state();
    if state.window_functions().contains_key(name) {
        return format!("the function `{name}` needs a window; add OVER (ORDER BY …)");
    }
    if let Some((_, ours)) = ELSEWHERE.iter().find(|(names, _)| names.contains(&name)) {
        return format!("there is no function `{name}`; write {ours}");
    }
    let known = state.scalar_functions().keys().chain(state.aggregate_functions().keys());
    let distances =
        known.chain(state.window_functions().keys()).map(|known| (strsim::osa_distance(name, known), known));
    // A slip of the fingers, not another word.
    let most_slips = if name.len() < 9 { 1 } else { 2 };
    match distances.min().filter(|(slips, _)| (1..=most_slips).contains(slips)) {
        Some((_, near)) => format!("there is no function `{name}`; did you mean `{near}`?"),
        None => format!("there is no function `{name}`"),
    }
}
