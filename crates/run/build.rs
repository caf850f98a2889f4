//! Hashes the code that each step runs. src/code.rs reads the hashes.
//!
//! Each names what its step does not run, so that a new crate or file counts until someone says otherwise.

use dumpmill_code_hash::Code;

const ARCHIVE: &str = "dumpmill-archive";
const PROGRAM: &str = "dumpmill-program";
const QUERY: &str = "dumpmill-query";
const REPORT: &str = "dumpmill-report";
const PYTHON_HELPER: &str = "../../python/dumpmill.py";
const SPARK_DRIVER: &str = "../../python/spark_driver.py";

fn main() -> std::io::Result<()> {
    let all_but = |crates| Code::of(".").without(&[REPORT]).without(crates);
    all_but(&[PROGRAM, QUERY]).export("EXTRACT_CODE")?;
    all_but(&[ARCHIVE, PROGRAM, QUERY]).export("CONVERT_CODE")?;
    all_but(&[ARCHIVE, PROGRAM]).export("QUERY_CODE")?;
    all_but(&[ARCHIVE, PROGRAM]).with_file(SPARK_DRIVER).export("SPARK_CODE")?;
    all_but(&[ARCHIVE, QUERY]).with_file(PYTHON_HELPER).export("PROGRAM_CODE")?;
    // Training can be dear, so of this crate only what hands the rows to the program counts.
    let fit = Code::of("../program").with_file(PYTHON_HELPER);
    fit.with_file("src/steps/models.rs").with_file("src/results/files.rs").export("FIT_CODE")
}
