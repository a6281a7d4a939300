//! The tutorial's commands give what it shows, and the manual's links lead somewhere.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::tempdir;

const MUTOPT: &str = env!("CARGO_BIN_EXE_mutopt");
const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn read(path: &Path) -> String {
    fs::read_to_string(path).unwrap_or_else(|cause| panic!("{}: {cause}", path.display()))
}

/// Each command of a page's `console` blocks, with the output that is shown for it.
fn transcript(page: &str) -> Vec<(String, String)> {
    let joined = page.replace("\\\n", "");
    let mut steps: Vec<(String, String)> = Vec::new();
    for rest in joined.split("```console\n").skip(1) {
        let (block, _) = rest.split_once("```").unwrap();
        for line in block.split_inclusive('\n') {
            match line.strip_prefix("$ ") {
                Some(command) => steps.push((command.to_owned(), String::new())),
                None => steps.last_mut().unwrap().1.push_str(line),
            }
        }
    }
    steps
}

/// A page without its code blocks.
fn prose(page: &Path) -> String {
    read(page).split("```").step_by(2).collect()
}

/// The anchors that GitHub gives a page's headings.
fn anchors(page: &Path) -> Vec<String> {
    prose(page)
        .lines()
        .filter(|line| line.starts_with('#'))
        .map(|heading| {
            let title = heading.trim_start_matches('#').trim().to_lowercase();
            title
                .replace(' ', "-")
                .replace(|c: char| !c.is_alphanumeric() && c != '-' && c != '_', "")
        })
        .collect()
}

/// The targets of a page's links and images, but for those on the web.
fn links(page: &Path) -> Vec<String> {
    let outside_code: String = prose(page).split('`').step_by(2).collect();
    outside_code
        .split("](")
        .skip(1)
        .map(|rest| rest.split_once(')').unwrap().0.to_owned())
        .filter(|link| !link.contains("://"))
        .collect()
}

fn leads_somewhere(page: &Path, link: &str) -> bool {
    let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
    let target = if file.is_empty() {
        page.to_owned()
    } else {
        page.parent().unwrap().join(file)
    };
    target.exists() && (anchor.is_empty() || anchors(&target).iter().any(|name| name == anchor))
}

/// The pages under `docs/`.
fn chapters() -> Vec<PathBuf> {
    fs::read_dir(Path::new(ROOT).join("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .collect()
}

#[test]
fn the_tutorial_gives_its_output_and_its_figure() {
    let docs = Path::new(ROOT).join("docs");
    let dir = tempdir().unwrap();
    for (command, shown) in transcript(&read(&docs.join("tutorial.md"))) {
        let output = Command::new("sh")
            .arg("-c")
            .arg(format!("mutopt() {{ \"$MUTOPT\" \"$@\"; }}; {command}"))
            .env("MUTOPT", MUTOPT)
            .current_dir(dir.path())
            .output()
            .unwrap();
        let errors = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success(), "{command}{errors}");
        assert_eq!(String::from_utf8_lossy(&output.stdout), shown, "{command}");
    }
    assert!(
        read(&dir.path().join("tutorial.svg")) == read(&docs.join("tutorial.svg")),
        "docs/tutorial.svg is not what the tutorial's commands draw"
    );
}

#[test]
fn every_link_of_the_manual_leads_somewhere() {
    let mut pages = chapters();
    pages.push(Path::new(ROOT).join("README.md"));
    let mut broken = Vec::new();
    for page in &pages {
        for link in links(page) {
            if !leads_somewhere(page, &link) {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert!(broken.is_empty(), "broken links: {broken:#?}");
}

#[test]
fn the_readme_links_to_every_page() {
    let listed = links(&Path::new(ROOT).join("README.md"));
    for page in chapters() {
        let link = format!("docs/{}", page.file_name().unwrap().to_string_lossy());
        assert!(listed.contains(&link), "the README has no link to {link}");
    }
}
