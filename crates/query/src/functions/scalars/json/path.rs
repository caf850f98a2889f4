//! The way to a part of a JSON value: a key, an index, `$.a[0].b` or `/a/0/b`.

use std::borrow::Cow;
use std::fmt;
use std::rc::Rc;

use arrow::array::{ArrayRef, AsArray};
use arrow::datatypes::Int64Type;
use datafusion::common::exec_datafusion_err;
use datafusion::error::Result;
use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::functions::scalars::definition::{compiled, strings};

pub(super) enum Step {
    Key(String),
    /// From 0, or from the end if it is negative.
    Index(i64),
    /// A pointer's step does not say which it is.
    KeyOrIndex(String),
}

/// From a column of texts or of indexes.
pub(super) fn each(paths: &ArrayRef) -> Result<Vec<Option<Rc<Vec<Step>>>>> {
    if let Some(indexes) = paths.as_primitive_opt::<Int64Type>() {
        return compiled(indexes.iter(), |index| Ok(vec![Step::Index(index)]));
    }
    compiled(strings(paths), |path| {
        parse(path).ok_or_else(|| {
            exec_datafusion_err!("'{path}' is no path to one JSON value; write it like '$.items[0].name', without `*`")
        })
    })
}

fn parse(path: &str) -> Option<Vec<Step>> {
    if path.is_empty() || path.starts_with('/') {
        let step = |part: &str| Step::KeyOrIndex(part.replace("~1", "/").replace("~0", "~"));
        return Some(path.split('/').skip(1).map(step).collect());
    }
    let Some(mut rest) = path.strip_prefix('$') else { return Some(vec![Step::Key(path.to_owned())]) };
    let mut steps = Vec::new();
    while !rest.is_empty() {
        let (step, after) = if let Some(quoted) = rest.strip_prefix(".\"") {
            quoted.split_once('"').map(|(key, after)| (Step::Key(key.to_owned()), after))?
        } else if let Some(bare) = rest.strip_prefix('.') {
            let (key, after) = bare.split_at(bare.find(['.', '[']).unwrap_or(bare.len()));
            (!matches!(key, "" | "*" | "**")).then(|| (Step::Key(key.to_owned()), after))?
        } else {
            let (index, after) = rest.strip_prefix('[')?.split_once(']')?;
            let index = index.strip_prefix('#').filter(|back| back.starts_with('-')).unwrap_or(index);
            (Step::Index(index.parse().ok()?), after)
        };
        steps.push(step);
        rest = after;
    }
    Some(steps)
}

/// Of equal keys, the first counts.
pub(super) fn follow<'a>(whole: &'a RawValue, steps: &[Step]) -> Option<&'a RawValue> {
    steps.iter().try_fold(whole, |value, step| match step {
        Step::KeyOrIndex(index) if value.get().starts_with('[') => {
            items(value).get(index.parse::<usize>().ok()?).copied()
        }
        Step::Key(key) | Step::KeyOrIndex(key) => Some(entries(value).into_iter().find(|entry| entry.0 == *key)?.1),
        Step::Index(index) => {
            let items = items(value);
            let position = if *index < 0 { items.len() as i64 + index } else { *index };
            items.get(usize::try_from(position).ok()?).copied()
        }
    })
}

/// What is no array has none.
pub(super) fn items(value: &RawValue) -> Vec<&RawValue> {
    serde_json::from_str(value.get()).unwrap_or_default()
}

/// What is no object has none.
pub(super) fn entries(value: &RawValue) -> Vec<(Cow<'_, str>, &RawValue)> {
    serde_json::Deserializer::from_str(value.get()).deserialize_map(Entries).unwrap_or_default()
}

/// Borrowed, unless it has an escape.
#[derive(Deserialize)]
struct Key<'a>(#[serde(borrow)] Cow<'a, str>);

struct Entries;

impl<'a> Visitor<'a> for Entries {
    type Value = Vec<(Cow<'a, str>, &'a RawValue)>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(self, mut object: A) -> Result<Self::Value, A::Error> {
        let mut entries = Vec::new();
        while let Some((Key(key), value)) = object.next_entry()? {
            entries.push((key, value));
        }
        Ok(entries)
    }
}
