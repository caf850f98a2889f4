//! A rerun gives what a fresh store gives, whatever has changed outside the job's tables and SQL.

use std::fs;

use crate::support::{NOTES, Output, Scratch, gzip, notes_xml};

const RUN: [&str; 4] = ["run", NOTES, "--input", "in"];

fn with_notes() -> Scratch {
    let scratch = Scratch::with_notes_job();
    scratch.write("in/notes.xml", notes_xml(1..=3));
    scratch
}

fn edit_job(scratch: &Scratch, from: &str, to: &str) {
    let job = fs::read_to_string(scratch.path("notes/job.toml")).unwrap();
    assert!(job.contains(from));
    scratch.write("notes/job.toml", job.replace(from, to));
}

fn add_exec(scratch: &Scratch, program: &str) {
    edit_job(scratch, "format =", &format!("stages = [{{ kind = 'exec', program = {program} }}]\nformat ="));
}

/// Runs the job with these variables, and gives the kind of the third note and how many chunks were converted.
fn run_with(scratch: &Scratch, variables: &[(&str, &str)]) -> (String, u64) {
    let output = Output::from(scratch.command(&RUN).envs(variables.iter().copied()).output().unwrap());
    assert_eq!(output.status, Some(0), "{}", output.stderr);
    let kind = scratch.sql(NOTES, "SELECT kind FROM notes WHERE id = 3");
    (kind.lines().nth(1).unwrap().to_owned(), scratch.tasks_run(NOTES, "convert"))
}

#[test]
fn a_changed_limit_is_met_by_a_rerun() {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for name in ["notes-1.xml", "notes-2.xml"] {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        std::io::Write::write_all(&mut archive, notes_xml(1..=3).as_bytes()).unwrap();
    }
    let scratch = Scratch::with_notes_job();
    scratch.write("in/notes.zip", archive.finish().unwrap().into_inner());
    edit_job(&scratch, "[parameters]", "[limits]\nbad_count = 1\n[parameters]");
    scratch.ok(&RUN);
    for limit in ["members = 1", "unpacked_size = 100", "record_size = 10", "columns = 2"] {
        edit_job(&scratch, "bad_count = 1", limit);
        scratch.exits(1, &RUN).says(&[limit.split(' ').next().unwrap()]);
        edit_job(&scratch, limit, "bad_count = 1");
    }
    edit_job(&scratch, "bad_count = 1", "bad_count = 2");
    scratch.ok(&RUN);
    assert_eq!(scratch.status(NOTES)["tasks"]["run"], 2);
}

#[test]
fn a_limit_counts_to_the_byte() {
    let scratch = with_notes();
    edit_job(&scratch, "[parameters]", "[limits]\nrecord_size = 10000000\n[parameters]");
    scratch.ok(&RUN);
    edit_job(&scratch, "10000000", "10000001");
    assert_eq!(run_with(&scratch, &[]).1, 1);
}

#[cfg(unix)]
#[test]
fn a_tool_outside_the_job_counts_however_it_is_named() {
    use std::os::unix::fs::PermissionsExt;
    for command in ["'tool'", "'./bin/tool'", "'sh', 'TOOL'"] {
        let scratch = with_notes();
        let tool = scratch.path("bin/tool");
        add_exec(&scratch, &format!("{{ command = [{}] }}", command.replace("TOOL", tool.to_str().unwrap())));
        let path = format!("{}:{}", scratch.path("bin").display(), std::env::var("PATH").unwrap());
        for (kind, converted) in [("aa", 1), ("aa", 0), ("bb", 1)] {
            scratch.write("bin/tool", format!("#!/bin/sh\nLC_ALL=C exec sed s/k0/{kind}/\n"));
            fs::set_permissions(&tool, fs::Permissions::from_mode(0o755)).unwrap();
            assert_eq!(run_with(&scratch, &[("PATH", &path)]), (kind.to_owned(), converted), "{command}");
        }
    }
}

#[test]
fn the_values_of_inherited_variables_count_and_are_not_stored() {
    let scratch = with_notes();
    add_exec(&scratch, "{ command = ['sh', '-c', 'LC_ALL=C sed s/k0/${MY_KIND%-*}/'], env = ['MY_*', 'AWS_*'] }");
    let run = |kind, other| run_with(&scratch, &[("MY_KIND", kind), other]);
    assert_eq!(run("aa-hunter2", ("AWS_SESSION_TOKEN", "1")), ("aa".to_owned(), 1));
    assert_eq!(run("aa-hunter2", ("AWS_SESSION_TOKEN", "2")), ("aa".to_owned(), 0));
    assert_eq!(run("bb-hunter2", ("UNRELATED", "1")), ("bb".to_owned(), 1));
    assert_eq!(run("bb-hunter2", ("UNRELATED", "2")).1, 0);
    assert_eq!(run("bb-hunter2", ("TZ", "Pacific/Chatham")).1, 1);
    for file in scratch.files("store") {
        assert!(!String::from_utf8_lossy(&fs::read(&file).unwrap()).contains("hunter2"), "{}", file.display());
    }
}

#[test]
fn a_model_follows_its_variables_and_is_never_used_damaged() {
    let scratch = with_notes();
    scratch.write("notes/views/ids.sql", "SELECT id FROM notes ORDER BY id");
    let fit = "[fit.m]\nfrom = 'ids'\nprogram = { command = ['sh', '-c', 'printf $SEED'], env = ['SEED'] }\nsaved = ''";
    edit_job(&scratch, "[parameters]", &format!("{fit}\n[parameters]"));
    let train = |seed| {
        run_with(&scratch, &[("SEED", seed)]);
        fs::read_to_string(scratch.path("store/results/notes/latest/models/m.model")).unwrap()
    };
    assert_eq!([train("1"), train("2")], ["1", "2"]);
    let stored =
        format!("store/tables/notes/{}", scratch.status(NOTES)["models"]["m"]["file"]["key"].as_str().unwrap());
    scratch.write(&stored, "3");
    assert_eq!(train("2"), "2");

    scratch.write(&stored, "3");
    edit_job(&scratch, "saved = ''", "saved = 'latest'");
    scratch.exits(1, &RUN).says(&["the latest model `m`, is damaged"]);
}

#[test]
fn a_partial_that_was_cut_short_is_made_again() {
    let scratch = with_notes();
    scratch.write("in/notes-02.xml.gz", gzip(&notes_xml(4..=1000)));
    scratch.ok(&RUN);
    for partial in scratch.files("store/tables/notes/partials") {
        // Just after its schema, where Arrow sees a stream of no rows.
        let whole = fs::read(&partial).unwrap();
        let schema = u32::from_le_bytes(whole[4..8].try_into().unwrap()) as usize;
        fs::write(partial, &whole[..8 + schema]).unwrap();
    }
    scratch.write("in/notes-03.xml", notes_xml([15]));
    scratch.ok(&RUN).says(&["is damaged, and is made again"]);
    assert_eq!(scratch.show(NOTES, "total"), "n,ids\n1001,500515\n");
}

#[test]
fn a_changed_byte_in_a_partition_is_mended_in_its_copy_too() {
    let scratch = with_notes();
    scratch.ok(&RUN);
    // On a disk this is also the file under data/.
    let copy = &scratch.files("store/tables/notes/latest/notes")[0];
    let whole = fs::read(copy).unwrap();
    fs::write(copy, [&whole[..30], &[!whole[30]], &whole[31..]].concat()).unwrap();
    assert_eq!(run_with(&scratch, &[]), ("k0".to_owned(), 1));
    assert_eq!(fs::read(copy).unwrap(), whole);
}
