//! Hashes a crate's source and its locked dependencies, so that what other code made is never reused.
//!
//! A build script exports the hash, and the crate reads it with `env!("MY_CODE")`:
//!
//! ```no_run
//! fn main() -> std::io::Result<()> {
//!     dumpmill_code_hash::Code::of(".").export("MY_CODE")
//! }
//! ```
//!
//! One commit gives one hash, whatever the machine, the checkout's path, the profile and the program being built.

#[cfg(test)]
mod tests;
mod workspace;

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::{fs, io};

use walkdir::WalkDir;

use crate::workspace::Workspace;

/// Files and folders of a crate that are no part of what it does.
const NOT_CODE: [&str; 5] = ["tests", "tests.rs", "benches", "examples", "target"];

/// A crate, with all that it depends on.
pub struct Code {
    folder: PathBuf,
    without: Vec<String>,
    files: Vec<PathBuf>,
}

/// What goes into a hash.
#[derive(Default)]
struct Parts {
    /// By a name that holds nothing of the checkout's path.
    files: BTreeMap<String, PathBuf>,
    /// Locked packages, and the features that the workspace asks of them.
    packages: BTreeSet<String>,
    /// A change under one of these may change the hash.
    watched: BTreeSet<PathBuf>,
}

impl Code {
    /// The crate in `folder`. In a build script, paths start at the crate that is being built.
    pub fn of(folder: impl Into<PathBuf>) -> Self {
        Self { folder: folder.into(), without: Vec::new(), files: Vec::new() }
    }

    /// Leaves out dependencies that the work in question never calls.
    pub fn without(mut self, packages: &[&str]) -> Self {
        self.without.extend(packages.iter().map(ToString::to_string));
        self
    }

    /// Adds a file from outside the crate's folder.
    pub fn with_file(mut self, file: impl Into<PathBuf>) -> Self {
        self.files.push(file.into());
        self
    }

    /// Has Cargo compile the crate with the hash in `variable`, and run the build script again when it may change.
    pub fn export(&self, variable: &str) -> io::Result<()> {
        let parts = self.parts()?;
        for path in &parts.watched {
            println!("cargo::rerun-if-changed={}", path.display());
        }
        println!("cargo::rustc-env={variable}={}", parts.hash()?);
        Ok(())
    }

    fn parts(&self) -> io::Result<Parts> {
        let workspace = Workspace::around(&self.folder)?;
        let mut parts = Parts { watched: workspace.files().into(), ..Parts::default() };
        let (mut waiting, mut seen) = (vec![self.folder.clone()], BTreeSet::new());
        while let Some(folder) = waiting.pop() {
            let member = workspace.member(&folder, &self.without)?;
            if seen.insert(member.name.clone()) {
                parts.add_source(&member.name, &folder)?;
                parts.packages.extend(member.packages);
                waiting.extend(member.folders);
            }
        }
        for (number, file) in self.files.iter().enumerate() {
            parts.files.insert(number.to_string(), file.clone());
            parts.watched.insert(file.clone());
        }
        Ok(parts)
    }
}

impl Parts {
    fn add_source(&mut self, name: &str, folder: &Path) -> io::Result<()> {
        let entries = WalkDir::new(folder).min_depth(1).follow_links(true).into_iter();
        for entry in entries.filter_entry(|entry| is_code(entry.file_name())) {
            let entry = entry?;
            if entry.depth() == 1 {
                self.watched.insert(entry.path().to_owned());
            }
            if entry.file_type().is_file() {
                let within = entry.path().strip_prefix(folder).map_err(io::Error::other)?;
                self.files.insert(format!("{name}/{}", within.display()).replace('\\', "/"), entry.into_path());
            }
        }
        Ok(())
    }

    fn hash(&self) -> io::Result<String> {
        let mut lines = self.packages.clone();
        for (name, file) in &self.files {
            let bytes = fs::read(file).map_err(|cause| fault(file, cause))?;
            // Git may check text out with either line ending.
            let bytes = String::from_utf8(bytes)
                .map_or_else(|binary| binary.into_bytes(), |text| text.replace("\r\n", "\n").into_bytes());
            lines.insert(format!("{name} {}", blake3::hash(&bytes)));
        }
        Ok(blake3::hash(Vec::from_iter(lines).join("\n").as_bytes()).to_hex()[..32].to_owned())
    }
}

/// Editors and file managers leave hidden files and backups.
fn is_code(name: &OsStr) -> bool {
    let name = name.to_string_lossy();
    !NOT_CODE.contains(&&*name) && !name.starts_with('.') && !name.ends_with('~')
}

fn fault(file: &Path, cause: impl std::fmt::Display) -> io::Error {
    io::Error::other(format!("{}: {cause}", file.display()))
}
