//! The contract of each command: what it prints, and how it exits.

use std::fs;
use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::{NOTES, Output, Scratch, gzip, notes_xml, parse_csv};

fn after_a_run() -> (Scratch, Output) {
    let scratch = Scratch::with_notes_job();
    scratch.write("in/notes.xml", notes_xml(1..=6));
    scratch.write("in/license.txt", "CC");
    let output = scratch.ok(&["run", NOTES, "--input", "in"]);
    (scratch, output)
}

#[test]
fn a_run_ends_with_a_summary_and_names_the_files_it_did_not_read() {
    let (scratch, output) = after_a_run();
    output.says(&["extract: 2 tasks", "no table matches: license.txt"]);
    let status = scratch.status(NOTES);
    assert_eq!((&status["tables"]["notes"]["rows"], &status["tables"]["notes"]["rejected"]), (&json!(6), &json!(0)));
    for location in ["report", "tables_location", "results_location"].map(|field| status[field].as_str().unwrap()) {
        assert!(output.stdout.contains(location) && fs::exists(location).unwrap(), "{location}");
    }
    assert_eq!(fs::read_to_string(scratch.path("store/results/notes/latest/total.csv")).unwrap(), "n,ids\n6,21\n");
    assert_eq!(status["sources"][1]["hash"], format!("blake3:{}", blake3::hash(notes_xml(1..=6).as_bytes())));
}

#[test]
fn results_print_in_each_format() {
    let (scratch, _) = after_a_run();
    assert_eq!(scratch.ok(&["show", NOTES, "total"]).stdout, "n  ids\n6   21\n");
    assert_eq!(
        scratch.ok(&["show", NOTES, "--format", "csv"]).stdout,
        "analysis,rows,description\nkinds,3,\"\"\ntotal,1,All notes.\n"
    );
    let query = "SELECT DATE '2024-02-29' AS d, NULL AS z, 0.1::DOUBLE + 0.2 AS x, ['a'] AS l, '=1' AS t, n FROM total";
    assert_eq!(scratch.sql(NOTES, query), "d,z,x,l,t,n\n2024-02-29,,0.30000000000000004,\"[\"\"a\"\"]\",=1,6\n");
    let json =
        |query| serde_json::from_str::<Value>(&scratch.ok(&["sql", NOTES, query, "--format", "json"]).stdout).unwrap();
    assert_eq!(json(query), json!([{"d": "2024-02-29", "z": null, "x": 0.1 + 0.2, "l": ["a"], "t": "=1", "n": 6}]));
    assert_eq!(json("SELECT * FROM _rejects"), json!([]));
    let fields = parse_csv(&scratch.ok(&["status", NOTES, "--format", "csv"]).stdout);
    assert!(fields.iter().any(|row| row["field"] == "tables.notes.rows" && row["value"] == "6"));
}

#[test]
fn only_the_csv_file_guards_against_formulas() {
    let scratch = Scratch::with_notes_job();
    scratch.write("notes/analyses/all_notes.sql", "SELECT kind, score FROM notes");
    scratch.write("notes.xml", r#"<n><row Id="1" Kind="=cmd()" Score="-3"/></n>"#);
    scratch.ok(&["run", NOTES, "--input", "notes.xml"]);
    let file = fs::read_to_string(scratch.path("store/results/notes/latest/all_notes.csv")).unwrap();
    assert_eq!(file, "kind,score\n'=cmd(),-3\n");
    assert_eq!(scratch.show(NOTES, "all_notes"), "kind,score\n=cmd(),-3\n");
}

#[test]
fn a_wrong_column_exits_2_before_any_data_is_read() {
    let scratch = Scratch::with_notes_job();
    scratch.write("notes/analyses/typo.sql", "SELECT scroe FROM notes");
    for args in [&["check", NOTES][..], &["run", NOTES, "--input", "absent.7z"]] {
        scratch.exits(2, args).says(&["analyses/typo.sql", "scroe", "score"]);
    }
    assert!(!scratch.path("store").exists());
}

#[test]
fn wrong_usage_exits_2_and_names_the_fix() {
    let (scratch, _) = after_a_run();
    scratch.exits(2, &["run", NOTES]).says(&["--input"]);
    scratch.exits(2, &["run", "stackexchang", "--sample"]).says(&["did you mean `stackexchange`"]);
    scratch.exits(2, &["run", NOTES, "--sample"]).says(&["no sample"]);
    scratch.exits(2, &["run", NOTES, "-i", "in", "--set", "lest=1"]).says(&["did you mean `least`"]);
    scratch.exits(2, &["run", NOTES, "-i", "in", "--set", "least=1 OR 1=1"]).says(&["not a whole number"]);
    scratch.exits(2, &["run", NOTES, "-i", "in", "--chunk-size", "0"]).says(&["chunk size"]);
    scratch.exits(2, &["run", NOTES, "-i", "ftp://example.org/a"]).says(&["https://"]);
    scratch.exits(2, &["run", NOTES, "-i", "in", "--workers", "18446744073709551615"]).says(&["--workers"]);
    scratch.exits(2, &["run", NOTES, "-i", "in", "--store", ""]).says(&["is a variable empty?"]);
    scratch.exits(2, &["run", NOTES, "-i", "in", "--tables-store", "a", "--results-store", "a/"]).says(&["--store"]);
    scratch.exits(2, &["show", NOTES, "totl"]).says(&["did you mean `total`"]);
    scratch.exits(2, &["explain", NOTES, "totl"]).says(&["did you mean `total`"]);
    scratch.write("notes/analyses/total.SQL", "SELECT 1");
    scratch.exits(2, &["check", NOTES]).says(&["total.SQL", "same name"]);
    scratch.write("notes/job.toml", "[limits]\nbad_share = 5");
    scratch.exits(2, &["check", NOTES]).says(&["bad_share", "0.05 for 5%"]);
    scratch.write("notes/job.toml", "[tables.notes]\nfils = []");
    scratch.exits(2, &["check", NOTES]).says(&["job.toml", "line 2", "fils"]);
}

#[test]
fn sql_can_only_read_the_store() {
    let (scratch, _) = after_a_run();
    let outside = scratch.write("outside.csv", "a\n1\n").display().to_string();
    let queries = [
        "COPY notes TO 'out.csv'".to_owned(),
        "DROP TABLE notes".to_owned(),
        "INSERT INTO notes VALUES (1, 'a', 1)".to_owned(),
        format!("CREATE EXTERNAL TABLE t STORED AS CSV LOCATION '{outside}'"),
        format!("SELECT * FROM '{outside}'"),
    ];
    for query in queries {
        assert_eq!(scratch.exits(2, &["sql", NOTES, &query]).stdout, "");
        scratch.write("notes/analyses/escape.sql", &query);
        scratch.exits(2, &["run", NOTES, "--input", "in"]).says(&["analyses/escape.sql"]);
    }
    assert!(!scratch.path("out.csv").exists());
}

#[test]
fn the_columns_that_a_program_adds_are_snake_case() {
    let scratch = Scratch::with_notes_job();
    scratch.write("notes/views/all_notes.sql", "SELECT id FROM notes");
    let models = "[fit.m]\nfrom = 'all_notes'\nprogram = { command = ['true'] }\n\
                  [apply.scored]\nmodel = 'm'\nfrom = 'notes'\nprogram = { command = ['true'] }\nadds = { 'My Score' = 'bool' }";
    scratch.write("notes/job.toml", fs::read_to_string(scratch.path("notes/job.toml")).unwrap() + models);
    scratch.exits(2, &["check", NOTES]).says(&["apply.scored", "`My Score` must be snake_case"]);
}

#[test]
fn a_run_fails_when_no_file_matches_or_an_input_is_missing() {
    let scratch = Scratch::with_notes_job();
    scratch.write("Posts.xml", "<posts/>");
    scratch.exits(1, &["run", NOTES, "--input", "Posts.xml"]).says(&["expected notes*.xml", "found Posts.xml"]);
    scratch.exits(1, &["run", NOTES, "--input", "absent.7z"]).says(&["absent.7z does not exist"]);
    scratch.exits(1, &["show", NOTES]).says(&["no finished run"]);
}

#[test]
fn bad_records_are_listed_and_too_many_fail_the_run() {
    let scratch = Scratch::with_notes_job();
    let with_bad = |count| notes_xml(1..=100).replace("</notes>", &("<row Id=\"x\"/>\n".repeat(count) + "</notes>"));
    scratch.write(
        "notes.xml",
        with_bad(10).replacen("Score=\"1\"", "Score=\"one\"", 1).replacen("<row Id=\"x\"/>\n", "", 1),
    );
    scratch.ok(&["run", NOTES, "--input", "notes.xml"]).says(&["10 bad records or values"]);
    let rejects = scratch.sql(NOTES, "SELECT kind, column_name, count(*) AS n FROM _rejects GROUP BY 1, 2 ORDER BY 1");
    assert_eq!(rejects, "kind,column_name,n\nrecord,id,9\nvalue,score,1\n");

    scratch.write("notes.xml", with_bad(11));
    scratch.exits(1, &["run", NOTES, "--input", "notes.xml"]).says(&["11 of 111 records", "notes.xml", "bad_share"]);
    scratch.write("notes.xml", "<n><row Id=\"x\"/></n>");
    scratch.exits(1, &["run", NOTES, "--input", "notes.xml"]).says(&["1 of 1 records"]);
    assert_eq!(scratch.status(NOTES)["tables"]["notes"]["rejected"], 9);
}

#[test]
fn a_query_that_the_data_defeats_is_named() {
    let scratch = Scratch::with_notes_job();
    scratch.write("notes/analyses/ratio.sql", "SELECT sum(id / score) AS x FROM notes");
    scratch.write("notes.xml", notes_xml(1..=7));
    scratch.exits(1, &["run", NOTES, "--input", "notes.xml"]).says(&["analyses/ratio.sql", "zero"]);
}

#[test]
fn equal_chunks_of_one_long_line_all_count() {
    let scratch = Scratch::with_notes_job();
    let line = format!("<notes>{}</notes>", "<row Id=\"1\"/>".repeat(3000));
    scratch.write("notes.xml", &line);
    scratch.write("notes.xml.gz", gzip(&line));
    for input in ["notes.xml", "notes.xml.gz"] {
        scratch.ok(&["run", NOTES, "--input", input, "--chunk-size", "4KiB"]);
        assert_eq!(scratch.show(NOTES, "total"), "n,ids\n3000,3000\n");
        let partitions = scratch.status(NOTES)["tables"]["notes"]["partitions"].as_array().unwrap().len();
        assert_eq!(scratch.files("store/tables/notes/latest").len(), partitions);
    }
}

#[test]
fn a_panic_in_a_dependency_is_a_short_error() {
    let (scratch, _) = after_a_run();
    // chrono panics on printing the last moment that it knows in a zone that is ahead.
    let query = "SELECT arrow_cast(8210266876799, 'Timestamp(Second, Some(\"+14:00\"))') AS t";
    let output = scratch.exits(1, &["sql", NOTES, query]);
    assert_eq!(output.says(&["error: a fault in dumpmill: "]).stderr.lines().count(), 1, "{}", output.stderr);
}

#[test]
fn a_panic_in_the_sql_engine_is_blamed_on_its_query() {
    let (scratch, _) = after_a_run();
    scratch.write("notes/analyses/padded.sql", "SELECT rpad(kind, -id) AS padded FROM notes");
    let output = scratch.exits(1, &["run", NOTES, "-i", "in"]);
    assert!(!output.says(&["analyses/padded.sql", "a negative length"]).stderr.contains("panicked"));
}

#[test]
fn a_dry_run_and_a_gc_of_no_store_write_nothing() {
    let scratch = Scratch::with_notes_job();
    scratch.write("notes.xml", notes_xml(1..=6));
    let dry_run = || scratch.ok(&["run", NOTES, "--input", "notes.xml", "--dry-run"]).stdout;
    assert!(dry_run().contains("would begin with extract, in 1 task"));
    scratch.ok(&["gc", NOTES]);
    assert!(!scratch.path("store").exists());
    scratch.ok(&["run", NOTES, "--input", "notes.xml"]);
    assert!(dry_run().contains("up to date"));
}

#[test]
fn each_area_can_have_a_place_of_its_own() {
    let scratch = Scratch::with_notes_job();
    scratch.write("notes.xml.gz", gzip(&notes_xml(1..=6)));
    let areas = ["--raw-store", "a", "--tables-store", "b", "--results-store", "c"];
    scratch.ok(&[&["run", NOTES, "--keep-raw", "--input", "notes.xml.gz"][..], &areas].concat());
    assert_eq!(fs::read_dir(scratch.path("a/notes")).unwrap().count(), 1);
    assert!(scratch.path("b/notes/latest/notes").is_dir() && scratch.path("c/notes/latest/total.csv").is_file());
    assert!(!scratch.path("store").exists());
    // The name in the store is enough; the job's folder need not be at hand.
    fs::remove_dir_all(scratch.path("notes")).unwrap();
    assert_eq!(scratch.ok(&[&["sql", "notes", "SELECT max(id) m FROM notes"][..], &areas].concat()).stdout, "m\n6\n");
}

#[test]
fn a_closed_pipe_is_no_error() {
    let (scratch, _) = after_a_run();
    let mut command = scratch.command(&["sql", NOTES, "SELECT unnest(range(100000)) AS n", "--format", "csv"]);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let output = Output::from(child.wait_with_output().unwrap());
    assert_eq!((output.status, output.stderr.as_str()), (Some(0), ""));
}

#[cfg(target_os = "linux")]
#[test]
fn output_to_a_full_disk_is_an_error() {
    let (scratch, _) = after_a_run();
    let full = || fs::File::options().write(true).open("/dev/full").unwrap();
    for args in [&["show", NOTES, "total", "--format", "csv"][..], &["status", NOTES], &["--help"]] {
        let output = Output::from(scratch.command(args).stdout(full()).output().unwrap());
        assert_eq!(output.says(&["standard output", "No space left"]).status, Some(1));
    }
    let mut run = scratch.command(&["run", NOTES, "--input", "in"]);
    assert!(run.stderr(full()).output().unwrap().status.success(), "progress is not worth a failure");
}

#[test]
fn version_help_and_completions() {
    let scratch = Scratch::new();
    assert_eq!(scratch.ok(&["--version"]).stdout, concat!("dumpmill ", env!("CARGO_PKG_VERSION"), "\n"));
    assert!(scratch.ok(&["--help"]).stdout.contains("Examples:"));
    for command in ["run", "show", "sql", "status", "check", "explain", "init", "gc", "completions"] {
        let help = scratch.ok(&[command, "--help"]).stdout;
        let examples = help.split_once("\nExample").map_or("", |(_, examples)| examples);
        assert!(examples.contains(&format!("dumpmill {command} ")), "{help}");
    }
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        assert!(scratch.ok(&["completions", shell]).stdout.contains("chunk-size"), "{shell}");
    }
}

#[test]
fn a_likely_mistake_in_sql_is_a_warning_of_every_command_that_plans_it() {
    let scratch = Scratch::with_notes_job();
    scratch.write("in/notes.xml", notes_xml(1..=3));
    scratch.write("notes/analyses/squares.sql", "SELECT id ^ 2 AS square FROM notes");
    for (command, file) in [
        (&["check", NOTES][..], "analyses/squares.sql"),
        (&["run", NOTES, "--input", "in"], "analyses/squares.sql"),
        (&["sql", NOTES, "SELECT id ^ 2 FROM notes"], "the query"),
    ] {
        let output = Output::from(scratch.command(command).output().unwrap());
        assert_eq!(output.status, Some(0), "{}", output.stderr);
        assert!(output.stderr.contains(&format!("warning: {file}: `^`")), "{command:?}: {}", output.stderr);
    }
}
