//! The paths of a campaign's folder, which links and mounts can spell in many ways.

use std::os::unix::fs::MetadataExt;
use std::path::{Component, Path, PathBuf};
use std::{fs, io};

/// Linux gives up on a path after this many links too.
const MAX_LINKS: u32 = 40;

/// The canonical path that `path` has, or will have once it is made.
pub fn resolved(path: &Path) -> io::Result<PathBuf> {
    let (mut found, mut links_left) = (PathBuf::new(), MAX_LINKS);
    follow(&mut found, &std::path::absolute(path)?, &mut links_left)?;
    Ok(found)
}

fn follow(found: &mut PathBuf, path: &Path, links_left: &mut u32) -> io::Result<()> {
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir => drop(found.pop()),
            _ => found.push(component),
        }
        if let Ok(target) = fs::read_link(&found) {
            *links_left = links_left.checked_sub(1).ok_or(rustix::io::Errno::LOOP)?;
            found.pop();
            follow(found, &target, links_left)?;
        }
    }
    Ok(())
}

/// Whether `path` leads to `dir`, which is canonical. A disk may be mounted in two places.
pub(crate) fn is_same_folder(path: &Path, dir: &Path) -> bool {
    let identity = |path| fs::metadata(path).ok().map(|it| (it.dev(), it.ino()));
    path.is_absolute()
        && (resolved(path).is_ok_and(|path| path == dir)
            || identity(path).is_some_and(|found| Some(found) == identity(dir)))
}
