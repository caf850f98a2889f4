//! The queries that `WITH` names.

use std::collections::HashMap;

use datafusion::common::DFSchemaRef;
use datafusion::error::Result;
use datafusion::sql::planner::PlannerContext;
use datafusion::sql::sqlparser::ast::{ObjectName, TableAlias, TableFactor, With};

use super::{Resolver, probe, tree};

/// Those that can be named in one place.
#[derive(Clone, Default)]
pub(super) struct WithQueries {
    pub(super) stand_ins: PlannerContext,
    /// DataFusion lets none hide an outer one of the same name, so the inner one gets another.
    new_names: HashMap<String, String>,
}

impl WithQueries {
    /// Points a table at the new name of the query that it means.
    pub(super) fn redirect(&self, table: &mut TableFactor) {
        if let TableFactor::Table { name, alias, args: None, .. } = table
            && let [part] = name.0.as_slice()
            && let Some(word) = part.as_ident()
            && let Some(new_name) = self.new_names.get(&tree::name(word))
        {
            alias.get_or_insert(TableAlias { explicit: true, name: word.clone(), columns: Vec::new(), at: None });
            *name = ObjectName::from(vec![tree::quoted(new_name)]);
        }
    }
}

impl Resolver<'_> {
    pub(super) fn with(&mut self, with: &mut With) -> Result<()> {
        let outer = self.ctes.stand_ins.clone();
        for cte in &mut with.cte_tables {
            let name = tree::name(&cte.alias.name);
            let mut renaming = None;
            if outer.contains_cte(&name) {
                let new_name = tree::free_name(&format!("__{name}"), |name| self.ctes.stand_ins.contains_cte(name));
                cte.alias.name = tree::quoted(&new_name);
                renaming = Some((name, new_name));
            }
            self.ctes.new_names.extend(renaming.take_if(|_| with.recursive));
            let output = self.query(&mut cte.query, with.recursive.then_some(&mut cte.alias))?;
            self.ctes.new_names.extend(renaming);
            self.define(&mut cte.alias, &output.schema)?;
        }
        Ok(())
    }

    pub(super) fn define(&mut self, alias: &mut TableAlias, schema: &DFSchemaRef) -> Result<()> {
        let stand_in = probe::no_rows(&self.rename(schema, alias)?)?;
        self.ctes.stand_ins.insert_cte(tree::name(&alias.name), stand_in);
        Ok(())
    }
}
