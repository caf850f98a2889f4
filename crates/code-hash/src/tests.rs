use std::fs;

use crate::Code;

const ROOT: &str = r#"
[workspace.dependencies]
reader = { path = "reader" }
engine = { path = "engine" }
csv = { version = "1", features = ["fast"] }
"#;
const LOCK: &str = r#"
package = [
    { name = "app", version = "0.1.0", dependencies = ["engine", "reader"] },
    { name = "engine", version = "0.1.0", dependencies = ["bytes 9.0.0"] },
    { name = "reader", version = "0.1.0", dependencies = ["csv", "proptest"] },
    { name = "csv", version = "1.2.0", source = "registry", dependencies = ["bytes 2.0.0"] },
    { name = "bytes", version = "2.0.0", source = "registry" },
    { name = "bytes", version = "9.0.0", source = "registry" },
    { name = "proptest", version = "5.0.0", source = "registry" },
]
"#;
const FILES: [(&str, &str); 12] = [
    ("Cargo.toml", ROOT),
    ("Cargo.lock", LOCK),
    ("helper.py", "old"),
    ("app/Cargo.toml", "package.name = 'app'\n[dependencies]\nreader.workspace = true\nengine.workspace = true"),
    ("app/src/lib.rs", "old\n"),
    ("engine/Cargo.toml", "package.name = 'engine'\ndependencies.bytes = '9'"),
    ("engine/src/lib.rs", "old"),
    (
        "reader/Cargo.toml",
        "package.name = 'reader'\ntarget.'cfg(unix)'.dependencies.csv.workspace = true\ndev-dependencies.proptest = '5'",
    ),
    ("reader/src/formats/csv.rs", "old"),
    ("reader/src/.lib.rs.swp", "old"),
    ("reader/tests/main.rs", "old"),
    ("reader/words/list.txt", "old"),
];

/// Of a new checkout, with one replacement in one file.
fn hash_with(edited: &str, from: &str, to: &str) -> String {
    let root = tempfile::tempdir().unwrap();
    for (name, text) in FILES {
        let path = root.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        assert!(name != edited || text.contains(from));
        fs::write(path, if name == edited { text.replace(from, to) } else { text.to_owned() }).unwrap();
    }
    let code = Code::of(root.path().join("app")).without(&["engine"]).with_file(root.path().join("helper.py"));
    let parts = code.parts().unwrap();
    assert!(parts.files.values().all(|file| parts.watched.iter().any(|watched| file.starts_with(watched))));
    parts.hash().unwrap()
}

#[test]
fn source_data_features_and_locked_versions_change_the_hash() {
    for (file, from, to) in [
        ("app/src/lib.rs", "old", "new"),
        ("reader/src/formats/csv.rs", "old", "new"),
        ("reader/words/list.txt", "old", "new"),
        ("helper.py", "old", "new"),
        ("Cargo.toml", "fast", "exact"),
        ("Cargo.lock", "1.2.0", "1.2.1"),
        ("Cargo.lock", "2.0.0", "2.0.1"),
    ] {
        assert_ne!(hash_with(file, from, to), hash_with("", "", ""), "{file}: {to}");
    }
}

#[test]
fn the_path_line_endings_tests_and_what_is_left_out_do_not() {
    for (file, from, to) in [
        ("app/src/lib.rs", "\n", "\r\n"),
        ("engine/src/lib.rs", "old", "new"),
        ("reader/src/.lib.rs.swp", "old", "new"),
        ("reader/tests/main.rs", "old", "new"),
        ("Cargo.lock", "9.0.0", "9.0.1"),
        ("Cargo.lock", "5.0.0", "5.0.1"),
    ] {
        assert_eq!(hash_with(file, from, to), hash_with("", "", ""), "{file}: {to}");
    }
}
