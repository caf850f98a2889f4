use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use chrono::Utc;
use dumpmill_job::fingerprint;
use dumpmill_record::{Record, Step};
use dumpmill_store::{Location, Providers, SourceFile, Store, StoreLocations, list_sources};

use crate::plan::{self, Next, Stored};
use crate::progress::Unwatched;
use crate::run::{End, Run, Spec};
use crate::sources::Source;
use crate::steps::{self, Setting};
use crate::{
    Cluster, Compiled, Error, ErrorKind, Library, Platform, Progress, Request, Result, RunKey, Ticket, Wave, code, gc,
    hosts, latest, layout, pipeline, spark,
};

/// Runs tasks against one store. Build it once in a process; clones are cheap.
#[derive(Clone)]
pub struct Mill {
    pub locations: StoreLocations,
    pub providers: Providers,
    pub library: Arc<Library>,
    pub platform: Platform,
    /// Where Spark runs, if anywhere.
    pub cluster: Option<Arc<dyn Cluster>>,
    /// Held while a cluster is being started.
    pub(crate) launching: Arc<tokio::sync::Mutex<()>>,
    pub(crate) progress: Arc<dyn Progress>,
    /// A warm function mostly gets tasks of the run that it served last.
    last_opened: Arc<Mutex<Option<Opened>>>,
}

type Opened = (Arc<Spec>, Arc<Compiled>);

/// What a run would begin with.
#[derive(Debug)]
pub struct Preview {
    pub job: String,
    pub files: Vec<SourceFile>,
    /// The first step that has work left, and what each of its tasks would work on.
    pub step: Step,
    pub tasks: Vec<String>,
}

impl Mill {
    pub fn new(locations: StoreLocations, providers: Providers, library: Library, platform: Platform) -> Self {
        let (library, progress) = (Arc::new(library), Arc::new(Unwatched));
        let (cluster, launching) = (None, Arc::default());
        Self { locations, providers, library, platform, cluster, launching, progress, last_opened: Arc::default() }
    }

    pub fn watched_by(self, progress: Arc<dyn Progress>) -> Self {
        Self { progress, ..self }
    }

    /// Validates the job, lists the sources and records both. A request that names an existing run joins it.
    pub async fn start(&self, request: &Request) -> Result<RunKey> {
        let key = self.register(request).await?;
        self.wait_for_gc(&key).await?;
        Ok(key)
    }

    /// From here on the run exists, and no further gc begins.
    pub(crate) async fn register(&self, request: &Request) -> Result<RunKey> {
        let (run, sources) = self.prepare(request).await?;
        run.check_spark().await?;
        let tables = &run.store.tables;
        tables.put_json(&run.spec.sources, &sources).await?;
        if tables.swap_json(&run.key(layout::SPEC), None, &run.spec).await? {
            self.remember((run.spec.clone(), run.compiled.clone()));
        }
        Ok(run.spec.key.clone())
    }

    pub(crate) async fn wait_for_gc(&self, key: &RunKey) -> Result<()> {
        gc::lease::wait_until_idle(&self.store(&key.job).await?.tables).await
    }

    /// Says what [`start`](Self::start) would lead to. It writes nothing but a bundled sample or a saved model.
    pub async fn preview(&self, request: &Request) -> Result<Preview> {
        let (run, sources) = self.prepare(request).await?;
        let (step, tasks) = match plan::next(&run, &sources, &mut Stored::new(&run)).await? {
            Next::Tasks(step, tasks) => (step, tasks.iter().map(|task| task.label()).collect()),
            Next::Publish(_) => (Step::Publish, Vec::new()),
        };
        let files = sources.into_iter().flat_map(|source| source.files).collect();
        Ok(Preview { job: run.spec.key.job.clone(), files, step, tasks })
    }

    /// Compares the run with what the store holds, and writes wave number `wave`. Asking twice does no harm.
    pub async fn plan(&self, key: &RunKey, wave: u32) -> Result<Wave> {
        Ok(plan::wave(&self.open(key).await?, wave).await?.0)
    }

    pub async fn tickets(&self, key: &RunKey, wave: u32) -> Result<Vec<Ticket>> {
        let tables = self.store(&key.job).await?.tables;
        let list = layout::wave_tickets(&key.run, wave);
        Ok(tables.read_json(&list).await?)
    }

    /// Does one task. An extract that nears `deadline` leaves the rest for the next wave.
    pub async fn work(&self, ticket: &Ticket, deadline: Option<Instant>) -> Result<()> {
        let run = self.open(&ticket.key).await?;
        let file = layout::wave_tasks(run.name(), ticket.wave);
        let line =
            run.store.tables.get_range(&file, ticket.offset..ticket.offset.saturating_add(ticket.length)).await?;
        let task = run.store.tables.parse_json(&file, &line)?;
        run.check_host(&task)?;
        steps::perform(&run, &task, &Setting::alone(&self.platform, deadline)).await
    }

    /// Writes the report and the record, and makes the run the latest unless a newer one already is.
    pub async fn publish(&self, key: &RunKey) -> Result<Record> {
        steps::publish(&self.open(key).await?).await
    }

    /// Ends a run with `cause`, stops its cluster, and gives the cause that stands: the first one recorded.
    pub async fn fail(&self, key: &RunKey, cause: Error) -> Result<Error> {
        // Once recorded it is final, whatever it was when it happened.
        let cause = if cause.kind() == ErrorKind::Transient { Error::failed(cause) } else { cause };
        let tables = self.store(&key.job).await?.tables;
        let ended = End::Failed(cause.clone()).write(&tables, &key.run).await;
        let stopped = spark::cancel_all(self, &tables, &key.run).await.inspect_err(|left| tracing::warn!("{left}"));
        let first = if let End::Failed(first) = ended? { first } else { cause };
        match stopped {
            Ok(()) => Ok(first),
            Err(left) => Ok(Error::new(first.kind(), format!("{first}\n  {left}"))),
        }
    }

    /// The name in the store of a bundled job or a job folder. A job that the store knows needs neither.
    pub async fn stored_name(&self, job: &str) -> Result<String> {
        let error = match self.library.definition(&self.providers, job).await {
            Ok(definition) => return Ok(definition.job_name()?),
            Err(error) => error,
        };
        let is_name = job.chars().all(|c| c.is_alphanumeric() || "-_".contains(c));
        if is_name && self.store(job).await?.results.size(layout::LATEST).await?.is_some() {
            return Ok(job.to_owned());
        }
        Err(error)
    }

    /// The record of a published run, whether or not it is the latest.
    pub async fn record(&self, key: &RunKey) -> Result<Record> {
        let results = self.store(&key.job).await?.results;
        layout::require_formatted(&results, &layout::in_run(&key.run, layout::RECORD)).await
    }

    /// The places that a request reads, the job's sample among them if it asks for that.
    pub async fn inputs(&self, request: &Request) -> Result<Vec<Location>> {
        let mut inputs = request.inputs.iter().map(|input| input.parse()).collect::<Result<Vec<Location>, _>>()?;
        if request.sample {
            let tables = self.store(&self.stored_name(&request.job).await?).await?.tables;
            inputs.push(self.library.sample(&self.providers, &request.job, &tables).await?);
        }
        Ok(inputs)
    }

    pub(crate) async fn store(&self, job: &str) -> Result<Store> {
        Ok(self.locations.open(&self.providers, job).await?)
    }

    pub(crate) async fn open(&self, key: &RunKey) -> Result<Run> {
        let last = self.last_opened.lock().unwrap_or_else(PoisonError::into_inner).clone();
        if let Some((spec, compiled)) = last.filter(|(spec, _)| spec.key == *key) {
            return Run::new(self, spec, compiled).await;
        }
        let spec = Spec::read(&self.store(&key.job).await?.tables, &key.run).await?;
        if spec.version != layout::VERSION {
            let (started, this) = (&spec.version, layout::VERSION);
            return Err(Error::failed(format!(
                "dumpmill {started} started this run, but this is {this}; start a new one"
            )));
        }
        let compiled = Compiled::new(&spec.definition, &spec.set, &self.library).await?;
        if spec.code != code::of_run(&compiled) {
            return Err(Error::failed("another build of dumpmill started this run; start a new one"));
        }
        let spec = Arc::new(spec);
        self.remember((spec.clone(), compiled.clone()));
        Run::new(self, spec, compiled).await
    }

    fn remember(&self, opened: Opened) {
        *self.last_opened.lock().unwrap_or_else(PoisonError::into_inner) = Some(opened);
    }

    async fn prepare(&self, request: &Request) -> Result<(Run, Vec<Source>)> {
        let definition = self.library.definition(&self.providers, &request.job).await?;
        let compiled = Compiled::new(&definition, &request.set, &self.library).await?;
        compiled.check().await?;
        compiled.find_programs()?;
        let chunk_size = request.checked_chunk_size()?;
        let job = compiled.job.name.clone();
        // Each has a `runs` and a `latest` folder, and would clear the other's files out of them.
        if self.locations.tables.join(&job) == self.locations.results.join(&job) {
            let message = "tables and results each need a place of their own; --store gives them two folders in one";
            return Err(Error::new(ErrorKind::InvalidJob, message));
        }
        // Refuses a store of a later format before anything is written to it.
        let store = self.store(&job).await?;
        let latest = latest::read(&store.results).await?.map(|found| found.value);
        let saved_models = pipeline::saved_models(&compiled.job, latest.as_ref(), &self.providers, &store).await?;

        let started = Utc::now();
        let run = request.run_name();
        let inputs = self.inputs(request).await?;
        let sources = Source::group(self.list_files(&inputs).await?);
        let urls = inputs.into_iter().filter_map(|input| match input {
            Location::Http(url) if !self.platform.is_local() => Some(url),
            _ => None,
        });
        let spec = Spec {
            format: layout::FORMAT,
            version: layout::VERSION.to_owned(),
            runner: self.platform.name.to_owned(),
            started,
            definition,
            set: request.set.clone(),
            chunk_size,
            engine: request.engine,
            keep_raw: request.keep_raw,
            saved_models,
            urls: urls.collect(),
            code: code::of_run(&compiled),
            hosts: hosts::here(&compiled.job),
            // Two deliveries of one request may list different files, and only one of them writes run.json.
            sources: layout::in_run(&run, &format!("sources-{}.json", &fingerprint(&sources)[..8])),
            key: RunKey { job, run },
        };
        Ok((Run::new(self, Arc::new(spec), compiled).await?, sources))
    }

    async fn list_files(&self, inputs: &[Location]) -> Result<Vec<SourceFile>> {
        if inputs.is_empty() {
            return Err(Error::new(ErrorKind::InvalidJob, "a run needs at least one input"));
        }
        let StoreLocations { raw, tables, results } = self.locations.clone();
        Ok(list_sources(&self.providers, inputs, &[raw, tables, results]).await?)
    }
}
