//! Each folder of the crate imports only from those below it.

use std::fs;
use std::path::Path;

const LAYERS: [&str; 9] = [
    "cancellation",
    "numeric",
    "algorithm",
    "spec",
    "simulation",
    "engine",
    "optimise",
    "analysis",
    "task",
];

/// Checks the files below `path`, and gives how many imports they have.
fn check(path: &Path, allowed: &[&str]) -> usize {
    if path.is_dir() {
        let entries = fs::read_dir(path).unwrap();
        return (entries.map(|entry| check(&entry.unwrap().path(), allowed))).sum();
    }
    let source = fs::read_to_string(path).unwrap();
    let imports = source
        .lines()
        .filter_map(|line| line.strip_prefix("use crate::"));
    let imports = Vec::from_iter(imports.filter(|_| !path.ends_with("tests.rs")));
    for import in &imports {
        let layer = import.split([':', ';']).next().unwrap();
        let is_allowed = allowed.contains(&layer) || layer == "NUMERICAL_VERSION";
        assert!(is_allowed, "{} imports {import}", path.display());
    }
    imports.len()
}

#[test]
fn no_layer_imports_from_a_higher_one() {
    let src = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let imports = (0..LAYERS.len()).map(|top| check(&src.join(LAYERS[top]), &LAYERS[..=top]));
    assert!(imports.sum::<usize>() > 100);
}
