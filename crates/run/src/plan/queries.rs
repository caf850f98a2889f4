//! From partitions to results: the map and reduce tasks.

use std::collections::BTreeMap;

use dumpmill_query::{MapSide, Prepared};
use dumpmill_record::{Object, Outcome, Step};

use super::tables::{Partition, Tables};
use super::{Planner, State};
use crate::compiled::QueryName;
use crate::receipt::Reduced;
use crate::task::{Map, Partitions, Reduce, Rows, Side, Task};
use crate::{Result, code, layout};

/// Bounds what one map task reads, and so its time and memory.
const GROUP_BYTES: u64 = 32 << 20;
/// A GROUP BY can hold a group for every row, and rows that compress well would be millions.
const GROUP_ROWS: u64 = 200_000;
const GROUP_PARTITIONS: usize = 64;

/// Each group's map task, by table and index. It has only the sides that a missing reduce lacks.
pub(super) type Maps = BTreeMap<(String, usize), Map>;

impl Planner<'_> {
    /// The checks and the analyses.
    pub(super) async fn results(&mut self, tables: &Tables) -> Result<()> {
        let names: Vec<_> = self.run.compiled.query_names().collect();
        let states = self.reduced(&names, tables).await?;
        // Finishing steps tend to take longest, and one that starts last leaves the other workers idle.
        let has_finish = |task: &Reduce| matches!(self.run.compiled.query(&task.query), Ok((_, Some(_))));
        self.missing.sort_by_key(|task| !matches!(task, Task::Reduce(task) if has_finish(task)));
        for (name, state) in names.into_iter().zip(states) {
            let QueryName::Analysis(name) = name else { continue };
            match state {
                State::Ready(receipt) => self.note_result(name, receipt),
                State::Skipped(reason) => drop(self.manifest.record.skipped.insert(name, reason)),
                State::Waiting => {}
            }
        }
        Ok(())
    }

    /// The state of each query's result. The tasks that one lacks are noted as missing.
    pub(super) async fn reduced(&mut self, names: &[QueryName], tables: &Tables) -> Result<Vec<State<Reduced>>> {
        let compiled = &self.run.compiled;
        let (mut states, mut runnable) = (Vec::new(), Vec::new());
        for (index, name) in names.iter().enumerate() {
            let prepared = compiled.prepared(name).await?;
            states.push(self.state_of(prepared.tables(), tables).and_then(|()| {
                runnable.push((index, self.reduce_id(name, prepared, tables), prepared));
                State::Waiting
            }));
        }
        let ids = runnable.iter().map(|(_, id, _)| id.clone()).collect();
        let receipts = self.receipts::<Reduced>(Step::Reduce, ids).await?;
        for ((index, id, prepared), receipt) in runnable.into_iter().zip(receipts) {
            let query = names[index].clone();
            if compiled.is_on_spark(&query, self.run.spec.engine) {
                states[index] = self.on_spark(id, query, whole_tables(prepared.tables(), tables), receipt).await?;
                continue;
            }
            if receipt.is_none() {
                self.stored.forget_damaged_partials(&id).await?;
            }
            let sides = prepared.sides().iter().enumerate();
            let partials = sides
                .map(|(at, side)| self.partials(side, receipt.is_none().then_some((&query, at)), tables))
                .collect();
            match receipt {
                Some(receipt) => states[index] = State::Ready(receipt),
                None => {
                    let lookups = whole_tables(prepared.lookups(), tables);
                    self.missing.push(Task::Reduce(Reduce { id, query, from: Rows::Mapped { partials, lookups } }));
                }
            }
        }
        Ok(states)
    }

    /// Call once every query has asked for its partials.
    pub(super) fn finish_maps(&mut self) {
        self.manifest.tasks.insert(Step::Map, self.maps.len() as u64);
        for mut map in std::mem::take(&mut self.maps).into_values().filter(|map| !map.sides.is_empty()) {
            map.id = layout::output_id(code::QUERY, &map.sides);
            self.missing.push(Task::Map(map));
        }
    }

    fn reduce_id(&self, name: &QueryName, prepared: &Prepared, tables: &Tables) -> String {
        let only_in = prepared.is_volatile().then_some(self.run.name());
        let inputs = (name, prepared.fingerprint(), only_in, whole_tables(prepared.tables(), tables));
        if !self.run.compiled.is_on_spark(name, self.run.spec.engine) {
            return layout::output_id(code::QUERY, &inputs);
        }
        // Whoever asks for Spark gets Spark's answer, whose sums may differ in the last digit.
        let mut properties = self.run.mill.cluster.as_ref().map(|cluster| cluster.properties()).unwrap_or_default();
        properties.retain(|name, _| name.starts_with("spark.sql."));
        layout::output_id(code::SPARK, &(inputs, properties))
    }

    fn is_lookup(&self, table: &str) -> bool {
        self.run.compiled.job.tables.get(table).is_some_and(|table| table.lookup)
    }

    /// Whether these tables can be read.
    pub(super) fn state_of(&self, names: &[String], tables: &Tables) -> State<()> {
        let job = &self.run.compiled.job;
        let mut absent: Vec<_> =
            names.iter().filter(|name| job.tables.contains_key(*name) && tables.of(name).is_empty()).collect();
        if absent.len() < names.len() {
            absent.retain(|name| !job.tables[*name].optional);
        }
        if !absent.is_empty() {
            let absent: Vec<_> = absent.iter().map(|table| format!("`{table}`")).collect();
            return State::Skipped(format!("the inputs have no file for {}", absent.join(" or ")));
        }
        let applied = names.iter().filter_map(|name| tables.applied.get(name).cloned());
        applied.fold(State::Ready(()), |state, next| state.and_then(|()| next))
    }

    /// The partials of one side that exist. Those that do not are added to a map task if a reduce wants them.
    fn partials(&mut self, side: &MapSide, wanted_by: Option<(&QueryName, usize)>, tables: &Tables) -> Vec<Object> {
        let (table, lookups) = (side.table(), whole_tables(side.lookups(), tables));
        let mut partials = Vec::new();
        for (number, group) in groups(tables.of(table), self.is_lookup(table)).into_iter().enumerate() {
            let key = layout::partial(&layout::output_id(code::QUERY, &(side.fingerprint(), &group, &lookups)));
            self.manifest.keys.insert(key.clone());
            let map = self.maps.entry((table.to_owned(), number)).or_insert_with(|| Map {
                id: String::new(),
                table: table.to_owned(),
                inputs: [(table.to_owned(), group)].into(),
                sides: Vec::new(),
            });
            match (self.stored.size(&key), wanted_by) {
                (Some(size), _) => partials.push(Object { key, size }),
                (None, Some((query, index))) if map.sides.iter().all(|side| side.key != key) => {
                    map.inputs.extend(lookups.clone());
                    map.sides.push(Side { query: query.clone(), index, key });
                }
                (None, _) => {}
            }
        }
        partials
    }

    fn note_result(&mut self, name: String, mut receipt: Reduced) {
        let (Some(parquet), Some(csv)) = (receipt.parquet.pop(), receipt.csv) else { return };
        let description = self.run.compiled.job.analyses[&name].query.description.clone();
        self.manifest.record.results.insert(name.clone(), Outcome { description, rows: receipt.rows, parquet });
        self.manifest.csv.insert(name, csv);
    }
}

fn whole_tables<'a>(names: impl IntoIterator<Item = &'a String>, tables: &Tables) -> Partitions {
    names.into_iter().map(|name| (name.clone(), tables.objects(name))).collect()
}

/// A group never spans two sources, so a new month leaves the partials of the others as they are.
fn groups(partitions: &[Partition], is_lookup: bool) -> Vec<Vec<Object>> {
    let mut groups: Vec<Vec<Object>> = Vec::new();
    let (mut source, mut bytes, mut rows) = (None, 0, 0);
    for partition in partitions {
        let object = partition.receipt.partition.clone();
        (bytes, rows) = (bytes + object.size, rows + partition.receipt.rows);
        let fits = source == Some(partition.source) && bytes <= GROUP_BYTES && rows <= GROUP_ROWS;
        match groups.last_mut() {
            Some(group) if is_lookup || (fits && group.len() < GROUP_PARTITIONS) => group.push(object),
            _ => {
                (source, bytes, rows) = (Some(partition.source), object.size, partition.receipt.rows);
                groups.push(vec![object]);
            }
        }
    }
    groups
}
