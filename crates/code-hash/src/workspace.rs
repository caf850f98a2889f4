//! What a crate depends on, by the manifests and Cargo.lock.
//!
//! `cargo metadata` would say the same, but it downloads the packages of every platform.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::{fs, io};

use toml::{Table, Value};

use crate::fault;

const MANIFEST: &str = "Cargo.toml";
const LOCK: &str = "Cargo.lock";

pub(crate) struct Workspace {
    root: PathBuf,
    manifest: Value,
    /// By name. A build script is not optimised, so searching the lock's own tables would take seconds.
    locked: HashMap<String, Vec<Locked>>,
}

/// A package in Cargo.lock.
struct Locked {
    version: String,
    /// Empty for one on this disk. From Git, it holds the commit.
    source: String,
    /// Each is a name, followed by a version where the lock has several.
    needs: Vec<String>,
}

/// A crate of the workspace, and what it depends on outside its tests.
pub(crate) struct Member {
    pub name: String,
    /// Of the other crates on this disk.
    pub folders: Vec<PathBuf>,
    /// A line for each locked package, however indirect, and for each choice of features.
    pub packages: BTreeSet<String>,
}

impl Workspace {
    pub fn around(folder: &Path) -> io::Result<Self> {
        // A relative path stays one, so that a target folder that is moved watches the checkout that it is in.
        let depth = fs::canonicalize(folder).map_err(|cause| fault(folder, cause))?.components().count();
        let mut above = std::iter::successors(Some(folder.to_owned()), |below| Some(below.join(".."))).take(depth);
        let root = above.find(|root| root.join(LOCK).is_file());
        let root = root.ok_or_else(|| fault(folder, "there is no Cargo.lock here or above; build in a checkout"))?;
        let mut locked: HashMap<_, Vec<_>> = HashMap::new();
        for package in items(&read(&root.join(LOCK))?, "package") {
            let [name, version, source] = ["name", "version", "source"].map(|key| text(package, key).to_owned());
            let needs = items(package, "dependencies").iter().filter_map(Value::as_str).map(str::to_owned).collect();
            locked.entry(name).or_default().push(Locked { version, source, needs });
        }
        Ok(Self { manifest: read(&root.join(MANIFEST))?, locked, root })
    }

    pub fn files(&self) -> [PathBuf; 2] {
        [MANIFEST, LOCK].map(|name| self.root.join(name))
    }

    pub fn member(&self, folder: &Path, without: &[String]) -> io::Result<Member> {
        let manifest = read(&folder.join(MANIFEST))?;
        let name = manifest.get("package").map_or("", |package| text(package, "name"));
        let locked = self.named(name).find(|package| package.source.is_empty());
        let locked = locked.ok_or_else(|| fault(&self.root.join(LOCK), format!("it has no package `{name}`")))?;
        let mut member = Member { name: name.to_owned(), folders: Vec::new(), packages: BTreeSet::new() };
        for (key, written) in dependencies(&manifest) {
            let inherited = written.get("workspace").and_then(|_| self.shared_dependency(key));
            let (base, entry) = inherited.map_or((folder, written), |entry| (&self.root, entry));
            let package = entry.get("package").and_then(Value::as_str).unwrap_or(key);
            if without.iter().any(|name| name == package) {
                continue;
            }
            if let Some(path) = entry.get("path").and_then(Value::as_str) {
                member.folders.push(base.join(path));
                continue;
            }
            member.packages.insert(format!("{key} = {entry}"));
            for id in locked.needs.iter().filter(|id| id.split(' ').next() == Some(package)) {
                self.add_locked(id, &mut member.packages);
            }
        }
        Ok(member)
    }

    fn shared_dependency(&self, key: &str) -> Option<&Value> {
        self.manifest.get("workspace")?.get("dependencies")?.get(key)
    }

    fn add_locked(&self, id: &str, lines: &mut BTreeSet<String>) {
        let mut words = id.split(' ');
        let (name, version) = (words.next().unwrap_or_default(), words.next());
        for package in self.named(name).filter(|package| version.is_none_or(|version| version == package.version)) {
            if lines.insert(format!("{name} {} {}", package.version, package.source)) {
                package.needs.iter().for_each(|id| self.add_locked(id, lines));
            }
        }
    }

    fn named(&self, name: &str) -> impl Iterator<Item = &Locked> {
        self.locked.get(name).into_iter().flatten()
    }
}

/// Those of every platform, so that the hash is the same on each.
fn dependencies(manifest: &Value) -> impl Iterator<Item = (&String, &Value)> {
    let platforms = manifest.get("target").and_then(Value::as_table).into_iter().flat_map(Table::values);
    platforms.chain([manifest]).filter_map(|section| section.get("dependencies")?.as_table()).flatten()
}

fn items<'a>(table: &'a Value, key: &str) -> &'a [Value] {
    table.get(key).and_then(Value::as_array).map_or(&[], Vec::as_slice)
}

fn text<'a>(table: &'a Value, key: &str) -> &'a str {
    table.get(key).and_then(Value::as_str).unwrap_or_default()
}

fn read(file: &Path) -> io::Result<Value> {
    let text = fs::read_to_string(file).map_err(|cause| fault(file, cause))?;
    text.parse().map(Value::Table).map_err(|cause| fault(file, cause))
}
