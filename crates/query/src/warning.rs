use std::fmt::{self, Display};
use std::sync::Arc;

use arrow::datatypes::{Schema, SchemaRef};

/// The key, in the metadata of a result's schema, that holds a line for each warning.
const METADATA_KEY: &str = "dumpmill.warnings";

/// SQL that is valid, but likely a mistake.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Warning {
    /// The file to open, such as `views/orders.sql`.
    pub file: String,
    /// What the SQL does, and how to write what was likely meant.
    pub message: String,
}

impl Warning {
    /// Those of the query for which [`Catalog::query`](crate::Catalog::query) returned this schema, as text.
    pub fn of_result(schema: &Schema) -> impl Iterator<Item = &str> {
        schema.metadata().get(METADATA_KEY).into_iter().flat_map(|lines| lines.lines())
    }

    pub(crate) fn attach(warnings: &[Self], schema: &SchemaRef) -> SchemaRef {
        if warnings.is_empty() {
            return Arc::clone(schema);
        }
        let lines: Vec<String> = warnings.iter().map(Self::to_string).collect();
        Arc::new(Schema::new(schema.fields().clone()).with_metadata([(METADATA_KEY.to_owned(), lines.join("\n"))]))
    }
}

impl Display for Warning {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}: {}", self.file, self.message)
    }
}
