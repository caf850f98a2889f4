//! What a program takes from the machine that runs it, and so from outside the job's folder.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::{Path, PathBuf};

use dumpmill_job::{Program, fingerprint};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::environment::{self, is_job_file, matches};

/// The inherited variables that change what ordinary code computes, or which code is loaded.
const TELLING: [&str; 7] = ["LANG", "LC_*", "TZ", "PYTHONPATH", "PYTHONHOME", "PYENV_VERSION", "JAVA_HOME"];

/// These say who is calling and from which function. They change by the hour, and the answer does not.
const PASSING: [&str; 8] = [
    "AWS_ACCESS_KEY_ID",
    "AWS_SECRET_ACCESS_KEY",
    "AWS_SESSION_TOKEN",
    "AWS_CREDENTIAL_EXPIRATION",
    "AWS_CONTAINER_*",
    "AWS_LAMBDA_*",
    "AWS_XRAY_*",
    "AWS_EXECUTION_ENV",
];

/// One machine's part in a program's output. It holds only hashes, as a variable may be a secret.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Host {
    /// The executable, and the files that the arguments and options name, by path.
    files: BTreeMap<String, String>,
    /// Of the names and values of all the variables that count.
    variables: String,
    /// An entry of `env` is not set here.
    lacks_variable: bool,
}

impl Host {
    /// As `program` would find this machine now.
    pub fn here(program: &Program) -> Self {
        let is_any = |name: &str, patterns: &[&str]| patterns.iter().any(|pattern| matches(name, pattern));
        let asked: Vec<_> = program.env.iter().map(String::as_str).collect();
        let set = std::env::vars_os().map(|(name, value)| (name.to_string_lossy().into_owned(), value));
        let mut set: BTreeMap<_, _> = set.map(|(name, value)| (name, value.into_encoded_bytes())).collect();
        let is_unset = |pattern: &&str| !is_any(pattern, &PASSING) && !set.keys().any(|name| matches(name, pattern));
        let lacks_variable = asked.iter().any(is_unset);
        set.retain(|name, _| (is_any(name, &asked) || is_any(name, &TELLING)) && !is_any(name, &PASSING));
        let hashed = |path: PathBuf| Some((path.display().to_string(), hash_of(&path)?));
        let files = named_files(program).into_iter().filter_map(hashed).collect();
        Self { files, variables: fingerprint(&set), lacks_variable }
    }

    /// Whether the program asks for a variable that this machine lacks, and that another may have.
    pub fn lacks_variable(&self) -> bool {
        self.lacks_variable
    }

    /// Names something that this machine has, and that is otherwise on `other`.
    pub fn difference_from(&self, other: &Self) -> Option<&str> {
        let file = self.files.iter().find(|(path, hash)| other.files.get(*path) != Some(hash));
        let variables_differ = !self.lacks_variable && self.variables != other.variables;
        file.map(|(path, _)| path.as_str()).or(variables_differ.then_some("a variable that it inherits"))
    }
}

/// A program starts in a scratch folder, so apart from its executable only an absolute path leads outside.
fn named_files(program: &Program) -> Vec<PathBuf> {
    let Some((name, arguments)) = program.command.split_first() else { return Vec::new() };
    let options = serde_json::to_value(&program.options).unwrap_or_default();
    let after_equals = arguments.iter().filter_map(|word| Some(word.split_once('=')?.1));
    let words = arguments.iter().map(String::as_str).chain(after_equals).chain(texts_in(&options));
    // `/dev/stdin` is another file to the program than it is here.
    let is_outside = |path: &PathBuf| path.is_absolute() && !path.starts_with("/dev") && !path.starts_with("/proc");
    let executable = environment::executable(name, Path::new("")).filter(|_| !is_job_file(name));
    words.map(PathBuf::from).filter(is_outside).chain(executable).filter(|path| path.is_file()).collect()
}

fn texts_in(value: &Value) -> Vec<&str> {
    match value {
        Value::String(text) => vec![text],
        Value::Array(items) => items.iter().flat_map(texts_in).collect(),
        Value::Object(fields) => fields.values().flat_map(texts_in).collect(),
        _ => Vec::new(),
    }
}

/// A file that may be run but not read is known by its size and time.
fn hash_of(path: &Path) -> Option<String> {
    let content = File::open(path).and_then(|file| Ok(blake3::Hasher::new().update_reader(file)?.finalize()));
    let outside = || path.metadata().ok().map(|file| fingerprint(&(file.len(), file.modified().ok())));
    content.ok().map(|hash| hash.to_string()).or_else(outside)
}
