//! From tables and views to models, and to the tables that models make: the fit and apply tasks.

use std::collections::HashMap;

use dumpmill_record::{Model, Object, Step};

use super::summary::add_up;
use super::tables::{Partition, Tables};
use super::{Planner, State};
use crate::compiled::QueryName;
use crate::pipeline::Owner;
use crate::receipt::{Converted, Reduced};
use crate::task::{Apply, Fit, Task};
use crate::{Error, Result, code, layout};

/// What was worked out already, so that what two steps share is planned once.
#[derive(Default)]
struct Known {
    views: HashMap<String, State<Reduced>>,
    models: HashMap<String, State<Model>>,
}

impl Planner<'_> {
    /// Goes in the order that the job was proved in: each applied table, after its model.
    pub(super) async fn models(&mut self, tables: &mut Tables) -> Result<()> {
        let job = &self.run.compiled.job;
        let mut known = Known::default();
        for (table, apply) in &job.apply {
            let model = self.model(&apply.model, tables, &mut known).await?;
            let inputs = match job.views.contains_key(&apply.from) {
                true => self.view(&apply.from, tables, &mut known).await?.and_then(|view| State::Ready(view.parquet)),
                false => self
                    .state_of(std::slice::from_ref(&apply.from), tables)
                    .and_then(|()| State::Ready(tables.objects(&apply.from))),
            };
            let state = match model.and_then(|model| inputs.and_then(|inputs| State::Ready((model, inputs)))) {
                State::Ready((model, inputs)) => self.applied(table, &model, inputs, tables).await?,
                other => other.and_then(|_| State::Waiting),
            };
            tables.applied.insert(table.clone(), state);
        }
        for model in job.fit.keys() {
            if let State::Skipped(reason) = self.model(model, tables, &mut known).await? {
                self.manifest.record.warnings.push(format!("the model `{model}` was not trained, as {reason}"));
            }
        }
        Ok(())
    }

    async fn view(&mut self, name: &str, tables: &Tables, known: &mut Known) -> Result<State<Reduced>> {
        if !known.views.contains_key(name) {
            let state = self.reduced(&[QueryName::View(name.to_owned())], tables).await?.remove(0);
            known.views.insert(name.to_owned(), state);
        }
        Ok(known.views[name].clone())
    }

    async fn model(&mut self, name: &str, tables: &Tables, known: &mut Known) -> Result<State<Model>> {
        if let Some(state) = known.models.get(name) {
            return Ok(state.clone());
        }
        let state = match self.run.spec.saved_models.get(name) {
            Some(saved) => State::Ready(saved.clone()),
            None => match self.view(&self.run.compiled.job.fit[name].from, tables, known).await? {
                State::Ready(rows) => self.trained(name, rows).await?,
                other => other.and_then(|_| State::Waiting),
            },
        };
        if let State::Ready(model) = &state {
            self.manifest.keys.insert(model.file.key.clone());
            self.manifest.record.models.insert(name.to_owned(), model.clone());
        }
        known.models.insert(name.to_owned(), state.clone());
        Ok(state)
    }

    async fn trained(
        &mut self,
        name: &str,
        Reduced { rows, parquet: partitions, .. }: Reduced,
    ) -> Result<State<Model>> {
        if rows == 0 {
            let view = &self.run.compiled.job.fit[name].from;
            return Err(Error::bad_input(format!("views/{view}.sql gives no rows to train the model `{name}` on")));
        }
        let program = self.run.compiled.pipeline.estimators[name].fingerprint();
        let id = layout::output_id(code::FIT, &(program, self.run.host_fingerprint(Owner::Fit(name)), &partitions));
        let receipt = self.receipts::<Model>(Step::Fit, vec![id.clone()]).await?.remove(0);
        if receipt.is_none() {
            self.missing.push(Task::Fit(Fit { id, model: name.to_owned(), rows, partitions }));
        }
        Ok(receipt.map_or(State::Waiting, State::Ready))
    }

    async fn applied(
        &mut self,
        table: &str,
        model: &Model,
        inputs: Vec<Object>,
        tables: &mut Tables,
    ) -> Result<State<()>> {
        let program = self.run.compiled.pipeline.transformers[table].fingerprint();
        let host = self.run.host_fingerprint(Owner::Apply(table));
        let task = |(order, input): (usize, Object)| {
            // Two partitions of a view may hold equal rows, and then have one name.
            let is_view = input.key.starts_with(layout::OUTPUTS);
            let inputs = (table, program, &host, &model.file, &input, is_view.then_some(order));
            let id = layout::output_id(code::PROGRAM, &inputs);
            Apply { id, table: table.to_owned(), model: model.file.clone(), input, order }
        };
        let tasks: Vec<_> = inputs.into_iter().enumerate().map(task).collect();
        let receipts =
            self.receipts::<Converted>(Step::Apply, tasks.iter().map(|task| task.id.clone()).collect()).await?;
        if receipts.iter().any(Option::is_none) {
            let missing = tasks.into_iter().zip(receipts).filter(|(_, receipt)| receipt.is_none());
            self.missing.extend(missing.map(|(task, _)| Task::Apply(task)));
            return Ok(State::Waiting);
        }
        let partitions: Vec<_> =
            receipts.into_iter().flatten().map(|receipt| Partition { source: 0, receipt }).collect();
        self.manifest.record.tables.insert(table.to_owned(), add_up(&partitions));
        tables.partitions.insert(table.to_owned(), partitions);
        Ok(State::Ready(()))
    }
}
