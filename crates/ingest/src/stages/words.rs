//! `words`: a text as the list of its words or their stems, lower-cased and without stop words.

use std::sync::Arc;

use arrow::array::{AsArray, ListBuilder, RecordBatch, StringBuilder};
use arrow::datatypes::{DataType, SchemaRef};
use dumpmill_job::{Module, did_you_mean};
use foldhash::{HashMap, HashSet};
use frostem::{Algorithm, Stemmer};
use serde::Deserialize;
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::{Notes, Stage, StageError, put_column, text_column, with_column};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Options {
    from: String,
    to: String,
    language: Option<String>,
    #[serde(default)]
    stem: bool,
    /// In place of the language's own.
    stop_words: Option<Vec<String>>,
}

struct Words {
    from: usize,
    to: String,
    stop_words: HashSet<String>,
    stemmer: Option<Stemmer>,
    output: SchemaRef,
}

pub(super) fn build(module: &Module, input: &SchemaRef) -> Result<Box<dyn Stage>, String> {
    let Options { from, to, language, stem, stop_words } = module.options()?;
    let (algorithm, usual_stop_words) = resources(&language.as_deref().unwrap_or("english").to_lowercase())?;
    let stop_words = stop_words.unwrap_or_else(|| usual_stop_words.iter().map(|&word| word.to_owned()).collect());
    Ok(Box::new(Words {
        from: text_column(input, &from)?,
        stop_words: stop_words.iter().map(|word| lower(word.trim())).collect(),
        stemmer: algorithm.filter(|_| stem).map(Stemmer::new),
        output: with_column(input, &to, DataType::new_list(DataType::Utf8, true)),
        to,
    }))
}

/// A language may have a stemmer, stop words or both.
fn resources(language: &str) -> Result<(Option<Algorithm>, &'static [&'static str]), String> {
    let algorithm = Algorithm::from_name(language).ok();
    let is_same =
        |code: &&str| *code == language || (algorithm.is_some() && Algorithm::from_name(code).ok() == algorithm);
    let stop_words = stop_words::available_languages().iter().copied().find(is_same).and_then(stop_words::lookup);
    if algorithm.is_none() && stop_words.is_none() && language != "none" {
        let hint = did_you_mean(language, Algorithm::all().iter().map(|algorithm| algorithm.name()).chain(["none"]));
        return Err(format!("there is no language `{language}`; {hint}"));
    }
    Ok((algorithm, stop_words.unwrap_or_default()))
}

fn lower(word: &str) -> String {
    if word.is_ascii() { word.to_ascii_lowercase() } else { word.to_lowercase().nfc().collect() }
}

impl Words {
    /// What a run of letters adds to the list.
    fn term(&self, run: &str) -> Option<String> {
        let word = Some(lower(run)).filter(|word| word.chars().nth(1).is_some() && !self.stop_words.contains(word))?;
        Some(self.stemmer.map(|stemmer| stemmer.stem(&word).into_owned()).unwrap_or(word))
    }
}

impl Stage for Words {
    fn output(&self) -> SchemaRef {
        self.output.clone()
    }

    fn apply(&self, batch: RecordBatch, _: &mut Notes) -> Result<RecordBatch, StageError> {
        // The vowel signs of Indic scripts, and accents stored apart, are marks and not letters.
        let is_in_word = |c: char| c.is_alphabetic() || (!c.is_ascii() && is_combining_mark(c));
        let mut terms = HashMap::<&str, Option<String>>::default();
        let mut lists = ListBuilder::new(StringBuilder::new());
        for text in batch.column(self.from).as_string::<i32>() {
            let runs = text.unwrap_or_default().split(|c| !is_in_word(c));
            for run in runs.filter(|run| run.contains(char::is_alphabetic)) {
                if let Some(term) = terms.entry(run).or_insert_with(|| self.term(run)) {
                    lists.values().append_value(term);
                }
            }
            lists.append(text.is_some());
        }
        Ok(put_column(&batch, &self.output, &self.to, Arc::new(lists.finish()))?)
    }

    fn version(&self) -> String {
        String::new()
    }
}
