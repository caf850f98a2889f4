//! What a program inherits from dumpmill's own environment, which may hold cloud credentials.

use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use dumpmill_job::Program;

/// What interpreters need to find themselves and their packages.
const HARMLESS: [&str; 14] = [
    "PATH",
    "LANG",
    "LC_*",
    "TZ",
    "TMPDIR",
    "LD_LIBRARY_PATH",
    "OMP_NUM_THREADS",
    "OPENBLAS_*",
    "PYENV_*",
    "PYTHONHOME",
    "PYTHONUSERBASE",
    "VIRTUAL_ENV",
    "JAVA_HOME",
    "SYSTEMROOT",
];

/// The variables of a program that runs in `folder`.
pub(crate) fn variables(program: &Program, folder: &Path) -> Vec<(OsString, OsString)> {
    let python_path = std::iter::once(folder.to_owned()).chain(paths_in("PYTHONPATH"));
    let mut variables: Vec<(OsString, OsString)> = vec![
        // SDKs look for credentials in the home folder and at a metadata address.
        ("HOME".into(), folder.into()),
        (
            "AWS_EC2_METADATA_DISABLED".into(),
            (!program.env.iter().any(|name| name.starts_with("AWS_"))).to_string().into(),
        ),
    ];
    // Packages from `pip install --user` are found through the real home folder.
    variables.extend(env::home_dir().map(|home| ("PYTHONUSERBASE".into(), home.join(".local").into())));
    let allowed = || HARMLESS.into_iter().chain(program.env.iter().map(String::as_str));
    variables
        .extend(env::vars_os().filter(|(name, _)| allowed().any(|pattern| matches(&name.to_string_lossy(), pattern))));
    variables.extend(env::join_paths(python_path).map(|path| ("PYTHONPATH".into(), path)));
    variables
}

pub(crate) fn matches(name: &str, pattern: &str) -> bool {
    pattern.strip_suffix('*').map_or(name == pattern, |start| name.starts_with(start))
}

/// Made absolute, as the program starts in another folder.
fn paths_in(variable: &str) -> Vec<PathBuf> {
    let value = env::var_os(variable).unwrap_or_default();
    env::split_paths(&value).filter_map(|path| std::path::absolute(path).ok()).collect()
}

/// The file that a command's first word means: one of the job's own under `folder`, or else one of this machine's.
pub(crate) fn executable(name: &str, folder: &Path) -> Option<PathBuf> {
    if is_job_file(name) {
        return Some(folder.join(name));
    }
    let candidates = match name.contains(std::path::is_separator) {
        true => Vec::from_iter(std::path::absolute(name)),
        false => paths_in("PATH")
            .into_iter()
            .map(|folder| folder.join(format!("{name}{}", env::consts::EXE_SUFFIX)))
            .collect(),
    };
    candidates.into_iter().find(|path| path.is_file())
}

pub(crate) fn is_job_file(word: &str) -> bool {
    word.trim_start_matches("./").starts_with("programs/")
}

/// Says what to do if the program's executable is not on this machine.
pub fn find(program: &Program) -> Result<(), String> {
    let name = program.command.first().map_or("", String::as_str);
    executable(name, Path::new("")).map(drop).ok_or_else(|| {
        format!("`{name}` is not installed here, or not on PATH; on Lambda add a layer that has it, and on Cloud Run use an image that has it")
    })
}
