//! The JSON that one release stores and another reads: records and their models, and how runs began and ended.
//! Receipts are named by the code that wrote them.

use std::fs;

use dumpmill_record::{Model, Record};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::manifest::Manifest;
use crate::run::{End, Spec};

fn fixture(area: &str, name: &str) -> Value {
    let stores = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/fixtures/stores");
    let path = format!("{stores}/1/{area}/notes/runs/20261220T030423Z-e98c7a/{name}");
    serde_json::from_slice(&fs::read(path).unwrap()).unwrap()
}

/// It must be read as format 1 wrote it, and with one more field in the object at each of `pointers`.
#[track_caller]
fn assert_reads<T: DeserializeOwned>(mut stored: Value, pointers: &[&str]) {
    serde_json::from_value::<T>(stored.clone()).expect("a new field needs #[serde(default)]");
    for pointer in pointers {
        stored.pointer_mut(pointer).unwrap()["added_later"] = json!([1]);
        serde_json::from_value::<T>(stored.clone()).expect(pointer);
    }
}

#[test]
fn stored_json_is_read_by_earlier_and_later_releases() {
    let model = json!({
        "file": { "key": "outputs/0.model", "size": 1 },
        "training": { "run": "r", "rows": 1, "data_hash": "0", "parameters": {}, "metrics": {} },
    });
    let mut record = fixture("results", "record.json");
    record["models"]["forecast"] = model.clone();
    record["cost"] = json!({ "usd": 0.1, "parts": { "compute": 0.1 }, "prices": { "gb_second": 0.1 } });
    let in_record = [
        "",
        "/sources/0",
        "/tables/notes",
        "/tables/notes/reasons/0",
        "/results/total",
        "/tasks",
        "/tasks/steps/map",
        "/tasks/timeline/0",
        "/usage",
        "/cost",
        "/cost/prices",
    ];
    assert_reads::<Record>(record, &in_record);
    assert_reads::<Model>(model, &["", "/file", "/training"]);
    assert_reads::<Spec>(fixture("tables", "run.json"), &["", "/definition"]);
    assert_reads::<Manifest>(fixture("tables", "manifest.json"), &[""]);
    assert_reads::<End>(fixture("tables", "end.json"), &[]);
    assert_reads::<End>(json!({ "failed": { "kind": "BadInput", "message": "cut short" } }), &["/failed"]);
}
