//! Gathers the licence notices of the crates that a package links, from those crates' own sources.
//!
//! It writes `$OUT_DIR/THIRD-PARTY-NOTICES` for `$CARGO_PKG_NAME` on `$TARGET`. It is the extension's
//! build script, and `deploy/Dockerfile` builds it with plain `rustc`, so it uses no crate.

use std::collections::{BTreeMap, BTreeSet};
use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const HEAD: &str = "\
mutopt is under the MIT licence. It is linked with Rust's standard library (MIT OR Apache-2.0,
copyright The Rust Project Contributors), and with the crates below. Their own notices follow.
";
/// How the files of notices begin their names.
const NAMES: [&str; 6] = [
    "COPYING",
    "COPYRIGHT",
    "LICENCE",
    "LICENSE",
    "NOTICE",
    "UNLICENSE",
];

fn main() -> Result<()> {
    println!("cargo::rerun-if-changed=../Cargo.lock");
    let target = env::var("TARGET")?;
    let sources = sources(&target)?;
    let mut notices = format!("{HEAD}\n");
    // Many crates have the same text, which is written once.
    let mut owners = BTreeMap::<String, Vec<String>>::new();
    for (name, terms) in linked(&env::var("CARGO_PKG_NAME")?, &target)? {
        let source = sources.get(&name).ok_or(format!("{name} has no source"))?;
        notices += &format!("{name}: {terms}\n");
        for file in notice_files(source)? {
            let text = String::from_utf8_lossy(&fs::read(&file)?).trim().to_owned();
            let owner = format!("{name}, {}", file.strip_prefix(source)?.display());
            owners.entry(text).or_default().push(owner);
        }
    }
    let rule = "=".repeat(80);
    for (text, owners) in owners {
        notices += &format!("\n{rule}\n{}\n{rule}\n\n{text}\n", owners.join("\n"));
    }
    let out = PathBuf::from(env::var("OUT_DIR")?);
    Ok(fs::write(out.join("THIRD-PARTY-NOTICES"), notices)?)
}

/// Each of the others' crates that `package` links, as `NAME vVERSION`, with its licence and home.
fn linked(package: &str, target: &str) -> Result<BTreeSet<(String, String)>> {
    let tree = cargo(&[
        "tree",
        &format!("--package={package}"),
        &format!("--target={target}"),
        "--edges=normal,no-proc-macro",
        "--prefix=none",
        "--format={p}|{l}  {r}",
    ])?;
    let crates = tree.lines().filter(|line| !line.starts_with("mutopt"));
    // A star marks a crate that was listed before.
    let crates = crates.filter_map(|line| line.trim_end_matches("(*)").trim().split_once('|'));
    Ok(crates
        .map(|(name, terms)| (name.into(), terms.into()))
        .collect())
}

/// The folder of each crate, by `NAME vVERSION`.
fn sources(target: &str) -> Result<BTreeMap<String, PathBuf>> {
    let metadata = cargo(&[
        "metadata",
        "--format-version=1",
        "--filter-platform",
        target,
    ])?;
    let mut sources = BTreeMap::new();
    for rest in metadata.split(r#""manifest_path":""#).skip(1) {
        let folder = Path::new(rest.split_once(r#"Cargo.toml""#).ok_or("bad metadata")?.0);
        let manifest = fs::read_to_string(folder.join("Cargo.toml"))?;
        let value = |key| {
            manifest
                .lines()
                .find_map(|line| line.strip_prefix(key)?.strip_suffix('"'))
        };
        if let (Some(name), Some(version)) = (value("name = \""), value("version = \"")) {
            sources.insert(format!("{name} v{version}"), folder.to_owned());
        }
    }
    Ok(sources)
}

/// Subfolders count too, since a crate may hold the code of others.
fn notice_files(folder: &Path) -> Result<BTreeSet<PathBuf>> {
    let mut files = BTreeSet::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().to_uppercase();
        if entry.file_type()?.is_dir() {
            files.extend(notice_files(&entry.path())?);
        } else if NAMES.iter().any(|start| name.starts_with(start)) {
            files.insert(entry.path());
        }
    }
    Ok(files)
}

fn cargo(arguments: &[&str]) -> Result<String> {
    let mut cargo = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
    let output = cargo
        .args(arguments)
        .arg("--locked")
        .stderr(Stdio::inherit())
        .output()?;
    if !output.status.success() {
        return Err(format!("`cargo {}` failed", arguments.join(" ")).into());
    }
    Ok(String::from_utf8(output.stdout)?)
}
