use std::path::Path;

use dumpmill_ingest::Stages;
use dumpmill_job::{Definition, JOB_FILE, SAMPLE_FOLDER, did_you_mean};
use dumpmill_store::{Folder, Location, Providers};
use futures::future::try_join_all;

use crate::{Error, Result, layout, stages};

/// More than any chain of `extends` that is not a circle.
const LONGEST_CHAIN: usize = 8;

/// The jobs and stages that are built into a program.
pub struct Library {
    pub jobs: Vec<Bundled>,
    pub stages: Stages,
}

/// A job folder that is built into the program.
pub struct Bundled {
    pub name: &'static str,
    /// Each file's path in the folder, and its content.
    pub files: Vec<(String, &'static [u8])>,
}

enum Found<'a> {
    Bundled(&'a Bundled),
    Folder(Location),
}

impl Library {
    /// With dumpmill's own stages.
    pub fn new(jobs: Vec<Bundled>) -> Self {
        Self { jobs, stages: stages::all() }
    }

    /// Reads a job, and those that it extends. `job` is a bundled job's name, a folder's path or URL, or the URL
    /// of a [`Definition`] as JSON, which is how a job travels from the command line to a cloud.
    pub async fn definition(&self, providers: &Providers, job: &str) -> Result<Definition> {
        if job.ends_with(".json")
            && let Ok(file @ Location::Bucket { .. }) = job.parse()
        {
            let file = providers.folder(&file).await?;
            return Ok(file.read_json("").await?);
        }
        let mut chain = Vec::new();
        let mut found = self.find(job, None)?;
        loop {
            let definition = found.read(providers).await?;
            let base = definition.extends()?;
            chain.push(definition);
            let Some(base) = base else { break };
            if chain.len() == LONGEST_CHAIN {
                return Err(dumpmill_job::Error::at_key("extends", "the jobs extend each other in a circle").into());
            }
            found = self.find(&base, found.folder())?;
        }
        let link = |base, mut job: Definition| {
            job.base = Some(Box::new(base));
            job
        };
        Ok(chain.into_iter().rev().reduce(link).expect("the chain starts with the job itself"))
    }

    /// Whether `job` is a folder on this machine.
    pub fn is_local(&self, job: &str) -> Result<bool> {
        Ok(matches!(self.find(job, None)?, Found::Folder(Location::Local(_))))
    }

    /// Where the sample of a job, or else of the job that it extends, is. A bundled one is first written to `tables`.
    pub(crate) async fn sample(&self, providers: &Providers, job: &str, tables: &Folder) -> Result<Location> {
        let mut found = self.find(job, None)?;
        while !found.has_sample(providers).await? {
            let Some(base) = found.read(providers).await?.extends()? else {
                return Err(dumpmill_job::Error::new(job, "this job has no sample/ folder; give --input").into());
            };
            found = self.find(&base, found.folder())?;
        }
        let bundled = match found {
            Found::Bundled(bundled) => bundled,
            Found::Folder(folder) => return Ok(folder.join(SAMPLE_FOLDER)),
        };
        let in_sample = |path: &str| Some(path.strip_prefix(SAMPLE_FOLDER)?.strip_prefix('/')?.to_owned());
        let files: Vec<_> = bundled.files.iter().filter_map(|(path, bytes)| Some((in_sample(path)?, *bytes))).collect();
        let hashes: Vec<_> = files.iter().map(|(name, bytes)| (name, blake3::hash(bytes).to_string())).collect();
        let folder = format!("{}/{}", layout::SAMPLE, &dumpmill_job::fingerprint(&hashes)[..8]);
        for (name, bytes) in files {
            let key = format!("{folder}/{name}");
            // Writing it again would make it a new version, to be extracted again.
            let is_there = tables.size(&key).await?.is_some() && tables.get(&key).await? == bytes;
            if !is_there {
                tables.put(&key, bytes).await?;
            }
        }
        Ok(tables.location(&folder))
    }

    /// A bundled job wins over a folder of the same name, which `./NAME` reaches.
    fn find(&self, job: &str, from: Option<&Location>) -> Result<Found<'_>> {
        if let Some(bundled) = self.jobs.iter().find(|bundled| bundled.name == job) {
            return Ok(Found::Bundled(bundled));
        }
        let location = match from {
            Some(Location::Local(folder)) if !job.contains("://") => Location::Local(folder.join(job)),
            Some(bucket) if !job.contains("://") => beside(bucket, job),
            _ => job.parse()?,
        };
        match location {
            Location::Local(path) if !path.exists() => {
                let hint = did_you_mean(job, self.jobs.iter().map(|bundled| bundled.name));
                Err(dumpmill_job::Error::new(job, format!("this is neither a folder nor a bundled job; {hint}")).into())
            }
            Location::Local(path) if path.ends_with(JOB_FILE) => {
                Ok(Found::Folder(Location::Local(path.parent().unwrap_or(Path::new("/")).to_owned())))
            }
            folder => Ok(Found::Folder(folder)),
        }
    }
}

/// Follows a relative path in a bucket, where `..` has no meaning of its own.
fn beside(folder: &Location, relative: &str) -> Location {
    relative.split('/').fold(folder.clone(), |at, part| match part {
        "." => at,
        ".." => at.parent().unwrap_or(at),
        _ => at.join(part),
    })
}

impl Found<'_> {
    fn folder(&self) -> Option<&Location> {
        match self {
            Self::Bundled(_) => None,
            Self::Folder(location) => Some(location),
        }
    }

    async fn has_sample(&self, providers: &Providers) -> Result<bool> {
        Ok(match self {
            Self::Bundled(bundled) => bundled.files.iter().any(|(path, _)| path.starts_with(SAMPLE_FOLDER)),
            Self::Folder(location) => !providers.folder(location).await?.list(SAMPLE_FOLDER).await?.is_empty(),
        })
    }

    async fn read(&self, providers: &Providers) -> Result<Definition> {
        let location = match self {
            Self::Bundled(bundled) => return Ok(Definition::new(bundled.name, bundled.files.iter().cloned())),
            Self::Folder(Location::Local(path)) => return Ok(Definition::from_folder(path)?),
            Self::Folder(location) => location,
        };
        let folder = providers.folder(location).await?;
        let keys: Vec<_> =
            folder.list("").await?.into_iter().map(|(key, _)| key).filter(|key| Definition::holds(key)).collect();
        if !keys.iter().any(|key| key == JOB_FILE) {
            return Err(Error::from(dumpmill_job::Error::new(location.to_string(), "there is no job.toml here")));
        }
        let contents = try_join_all(keys.iter().map(|key| folder.get(key))).await?;
        Ok(Definition::new(folder.path("").filename().unwrap_or("job"), keys.into_iter().zip(contents)))
    }
}
