//! Stores that other releases wrote.
//!
//! Each folder of tests/fixtures/stores was written by a release with that store format, and must go on opening.
//! They hold two runs of the notes job: of the ids 1 to 5, and then of 1 to 6 with one record that is rejected.

use std::fs;
use std::path::Path;

use crate::support::{NOTES, Scratch, notes_xml};

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        match entry.path().is_dir() {
            true => copy(&entry.path(), &to.join(entry.file_name())),
            false => drop(fs::copy(entry.path(), to.join(entry.file_name())).unwrap()),
        }
    }
}

fn with_format_1() -> Scratch {
    let scratch = Scratch::with_notes_job();
    copy(Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/fixtures/stores/1")), &scratch.path("store"));
    scratch
}

#[test]
fn a_store_of_format_1_is_read_collected_and_built_on() {
    let scratch = with_format_1();
    let assert_whole = || {
        assert_eq!(scratch.show(NOTES, "total"), "n,ids\n6,21\n");
        assert_eq!(scratch.sql(NOTES, "SELECT sum(id) AS ids, max(kind) AS kind FROM notes"), "ids,kind\n21,k2\n");
        assert_eq!(scratch.sql(NOTES, "SELECT column_name FROM _rejects"), "column_name\nid\n");
    };
    assert_whole();
    let old = scratch.status(NOTES);
    assert_eq!((&old["format"], &old["tables"]["notes"]["rejected"]), (&1.into(), &1.into()));

    scratch.ok(&["gc", NOTES, "--keep", "1"]);
    assert_eq!(fs::read_dir(scratch.path("store/results/notes/runs")).unwrap().count(), 1);
    assert_whole();

    scratch.write("notes.xml", notes_xml(1..=7));
    scratch.ok(&["run", NOTES, "--input", "notes.xml"]);
    assert_eq!(scratch.show(NOTES, "total"), "n,ids\n7,28\n");
    assert_eq!(scratch.status(NOTES)["previous_run"], old["run"]);
}

#[test]
fn no_work_of_the_first_release_is_reused_even_under_a_name_of_today() {
    let scratch = with_format_1();
    let folders = ["partials", "receipts/extract", "receipts/convert", "receipts/reduce"];
    let files = |folder: &str| scratch.files(&format!("store/tables/notes/{folder}"));
    let released = folders.map(files);
    scratch.write("notes.xml", notes_xml(1..=7));
    scratch.ok(&["run", NOTES, "--input", "notes.xml"]);
    for (folder, released) in folders.into_iter().zip(released) {
        for file in files(folder).iter().filter(|file| !released.contains(file)) {
            fs::copy(&released[0], file).unwrap();
        }
    }
    scratch.ok(&["run", NOTES, "--input", "notes.xml"]);
    assert_eq!(scratch.status(NOTES)["tasks"]["reused"], 0);
    assert_eq!(scratch.show(NOTES, "total"), "n,ids\n7,28\n");
}

#[test]
fn a_store_of_a_later_format_is_refused_by_every_command_and_left_as_it_is() {
    let scratch = with_format_1();
    scratch.write("notes.xml", notes_xml(1..=7));
    scratch.write("store/results/notes/latest.json", r#"{"format": 2, "something": "new"}"#);
    let before = scratch.files("store");
    let commands: [&[&str]; 8] = [
        &["run", NOTES, "--input", "notes.xml"],
        &["run", NOTES, "--input", "notes.xml", "--dry-run"],
        &["show", NOTES],
        &["sql", "notes", "SELECT 1"],
        &["status", NOTES],
        &["explain", NOTES, "total", "--engine", "spark"],
        &["gc", NOTES, "--keep", "1", "--force"],
        &["gc", NOTES, "--dry-run"],
    ];
    for args in commands {
        scratch.exits(1, args).says(&["store format 2", "upgrade dumpmill"]);
    }
    assert_eq!(scratch.files("store"), before);
}

#[test]
fn gc_deletes_nothing_when_a_later_release_has_only_begun_a_run() {
    let scratch = with_format_1();
    scratch.write("store/tables/notes/runs/later/run.json", r#"{"format": 2}"#);
    scratch.write("store/tables/notes/data/notes/of-the-later-run.parquet", "");
    let before = scratch.files("store");
    scratch.exits(1, &["gc", NOTES, "--keep", "1", "--force"]).says(&["later/run.json", "store format 2"]);
    assert!(
        before.iter().all(|file| file.exists()) && !scratch.path("store/tables/notes/runs/later/end.json").exists()
    );
}
