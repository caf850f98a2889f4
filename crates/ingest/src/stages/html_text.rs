//! `html_text`: a column of HTML, or of Markdown with HTML in it, as plain text on one line.

use std::sync::Arc;

use arrow::array::{Array, AsArray, RecordBatch, StringBuilder};
use arrow::datatypes::{DataType, SchemaRef};
use dumpmill_job::Module;
use serde::Deserialize;

use super::{Notes, Stage, StageError, put_column, text_column, with_column};
use crate::html::{self, Breaks};
use crate::markdown;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Options {
    from: String,
    to: String,
    #[serde(default)]
    markdown: bool,
}

struct HtmlText {
    options: Options,
    from: usize,
    output: SchemaRef,
}

pub(super) fn build(module: &Module, input: &SchemaRef) -> Result<Box<dyn Stage>, String> {
    let options: Options = module.options()?;
    let (from, output) = (text_column(input, &options.from)?, with_column(input, &options.to, DataType::Utf8));
    Ok(Box::new(HtmlText { options, from, output }))
}

impl Stage for HtmlText {
    fn output(&self) -> SchemaRef {
        self.output.clone()
    }

    fn apply(&self, batch: RecordBatch, _: &mut Notes) -> Result<RecordBatch, StageError> {
        let values = batch.column(self.from).as_string::<i32>();
        let mut texts = StringBuilder::with_capacity(values.len(), values.value_data().len());
        let mut text = String::new();
        for value in values {
            text.clear();
            match value {
                Some(value) if self.options.markdown => markdown::to_text(value, &mut text),
                Some(value) => html::to_text(value, Breaks::Spaces, &mut text),
                None => {}
            }
            texts.append_option(value.map(|_| &text));
        }
        Ok(put_column(&batch, &self.output, &self.options.to, Arc::new(texts.finish()))?)
    }

    fn version(&self) -> String {
        String::new()
    }
}
