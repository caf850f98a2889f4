//! What the store holds of a run's tasks, learnt with few requests.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use dumpmill_record::Step;
use dumpmill_store::{Folder, ObjectMeta, Written};
use futures::future::try_join_all;
use futures::{StreamExt, TryStreamExt, stream};
use serde::de::DeserializeOwned;
use serde_json::value::RawValue;

use crate::log::CONCURRENT_REQUESTS;
use crate::receipt::{DamageReport, Outputs};
use crate::run::Run;
use crate::{Error, Result, layout, partials, sealed};

pub(crate) struct Stored {
    tables: Folder,
    /// Where `verified` is kept.
    key: String,
    /// A folder is listed when it is first needed, which saves a request for each of its objects.
    listed: BTreeSet<String>,
    objects: HashMap<String, ObjectMeta>,
    /// Receipts whose files were checked, by key. They pass from wave to wave, since gc deletes nothing during a run.
    verified: BTreeMap<String, Box<RawValue>>,
    has_verified_more: bool,
}

impl Stored {
    pub fn new(run: &Run) -> Self {
        Self {
            tables: run.store.tables.clone(),
            key: run.key(layout::VERIFIED),
            listed: BTreeSet::new(),
            objects: HashMap::new(),
            verified: BTreeMap::new(),
            has_verified_more: false,
        }
    }

    /// With what earlier waves [saved](Self::save).
    pub async fn load(run: &Run) -> Result<Self> {
        let mut stored = Self::new(run);
        if let Some(json) = sealed::read(&stored.tables, &stored.key).await? {
            stored.verified = stored.parse(&stored.key, &json)?;
        }
        Ok(stored)
    }

    pub async fn save(&self) -> Result<()> {
        if self.has_verified_more {
            sealed::write(&self.tables, &self.key, &self.verified).await?;
        }
        Ok(())
    }

    pub async fn list(&mut self, mut folders: BTreeSet<String>) -> Result<()> {
        folders.retain(|folder| self.listed.insert(folder.clone()));
        let listings: Vec<_> = folders.iter().map(|folder| self.tables.list(folder)).collect();
        self.objects.extend(try_join_all(listings).await?.into_iter().flatten());
        Ok(())
    }

    /// Of an object in a folder that was [listed](Self::list).
    pub fn size(&self, key: &str) -> Option<u64> {
        self.objects.get(key).map(|meta| meta.size)
    }

    /// The receipt at each key with its files, unless it is missing or damaged, or one of its files is.
    pub async fn receipts<R: DeserializeOwned>(
        &mut self,
        step: Step,
        keys: &[String],
    ) -> Result<Vec<Option<(R, Outputs)>>> {
        let found = self.verify(step, keys).await?;
        let mut receipts = Vec::new();
        for key in keys {
            receipts.push(match self.verified.get(key).or_else(|| found.get(key)) {
                Some(json) => Some((self.parse(key, json)?, self.parse(key, json)?)),
                None => None,
            });
        }
        // An extract's must be read anew: doing it again may move its pause.
        if step != Step::Extract && !found.is_empty() {
            self.verified.extend(found);
            self.has_verified_more = true;
        }
        Ok(receipts)
    }

    /// Takes the partials that this reduce reported as missing, unless they were made again since.
    pub async fn forget_damaged_partials(&mut self, reduce_id: &str) -> Result<()> {
        for (key, json) in self.read(Step::Reduce, vec![layout::damage_report(reduce_id)]).await? {
            let DamageReport { partials: mut reported } = self.parse(&key, &json)?;
            reported.retain(|partial| self.objects.contains_key(partial));
            for partial in partials::damaged(&self.tables, reported).await? {
                self.objects.remove(&partial);
            }
        }
        Ok(())
    }

    /// The receipts that hold, of those that were not verified before.
    async fn verify(&mut self, step: Step, keys: &[String]) -> Result<HashMap<String, Box<RawValue>>> {
        let unverified = keys.iter().filter(|key| !self.verified.contains_key(*key)).cloned().collect();
        let mut found = self.read(step, unverified).await?;
        let mut files = Vec::new();
        for (key, json) in &found {
            files.extend(self.parse::<Outputs>(key, json)?.written.into_iter().map(|file| (key.clone(), file)));
        }
        let folders = files.iter().filter_map(|(_, file)| Some(file.object.key.rsplit_once('/')?.0.to_owned()));
        self.list(folders.collect()).await?;
        let (tables, objects) = (&self.tables, &self.objects);
        let check = |(receipt, file): (String, Written)| async move {
            Ok::<_, Error>((receipt, tables.holds(&file, objects.get(&file.object.key)).await?))
        };
        let mut checks = stream::iter(files).map(check).buffer_unordered(CONCURRENT_REQUESTS);
        while let Some((receipt, holds)) = checks.try_next().await? {
            if !holds {
                found.remove(&receipt);
            }
        }
        Ok(found)
    }

    /// Those of `keys`, among the receipts of `step`, that exist and are whole.
    async fn read(&mut self, step: Step, mut keys: Vec<String>) -> Result<HashMap<String, Box<RawValue>>> {
        if !keys.is_empty() {
            self.list([layout::receipts_of(step)].into()).await?;
        }
        keys.retain(|key| self.objects.contains_key(key));
        let tables = &self.tables;
        let read =
            |key: String| async move { sealed::read(tables, &key).await.map(|json| json.map(|json| (key, json))) };
        let read: Vec<_> = stream::iter(keys).map(read).buffer_unordered(CONCURRENT_REQUESTS).try_collect().await?;
        Ok(read.into_iter().flatten().collect())
    }

    fn parse<T: DeserializeOwned>(&self, key: &str, json: &RawValue) -> Result<T> {
        Ok(self.tables.parse_json(key, json.get().as_bytes())?)
    }
}
