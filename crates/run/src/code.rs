//! The hash of the code that each step runs, from build.rs. It is part of the name of all that the step makes.

use dumpmill_job::fingerprint;

use crate::Compiled;

pub(crate) const EXTRACT: &str = env!("EXTRACT_CODE");
/// With the stages of ingest. Any other stage states its own.
pub(crate) const CONVERT: &str = env!("CONVERT_CODE");
/// Map, reduce and the `sql` stage.
pub(crate) const QUERY: &str = env!("QUERY_CODE");
pub(crate) const SPARK: &str = env!("SPARK_CODE");
/// Apply and the `exec` stage.
pub(crate) const PROGRAM: &str = env!("PROGRAM_CODE");
pub(crate) const FIT: &str = env!("FIT_CODE");

/// All that a run of this job may execute, its stages included.
pub(crate) fn of_run(compiled: &Compiled) -> String {
    let tables: Vec<_> = compiled.tables.iter().map(|table| table.fingerprint()).collect();
    fingerprint(&([EXTRACT, CONVERT, QUERY, SPARK, PROGRAM, FIT], tables))
}
