//! The store as a file: making it, opening it on any file system, and what its errors mean.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use rusqlite::{Connection, ErrorCode, OpenFlags};
use rustix::fs::{Access, access};

use super::encoding::invalid;
use super::format::Format;
use super::header::Header;
use super::pages::PAGE_BYTES;
use crate::error::Error;
use crate::folder::{self, Owner};

/// "muto", where `file` and the `sqlite3` shell look for it.
const APPLICATION_ID: i32 = 0x6d75_746f;

const FLAGS: OpenFlags = OpenFlags::SQLITE_OPEN_READ_WRITE.union(OpenFlags::SQLITE_OPEN_NO_MUTEX);

/// The name of SQLite's file layer that takes no locks.
const NO_LOCKS: &str = "unix-none";

/// Makes a store beside `path`, where nothing else looks, and gives it to `fill`. Only then does
/// it take its name, so a store that lacks its tables is always a damaged one.
pub(super) fn create(
    path: &Path,
    header: &Header,
    fill: impl FnOnce(&Connection) -> rusqlite::Result<()>,
) -> Result<(), Error> {
    let staged = folder::sibling(path, ".new");
    let file = File::create(&staged).map_err(Error::file(&staged))?;
    let build = || {
        let connection = open_without_locks(&staged)?;
        connection.pragma_update(None, "page_size", PAGE_BYTES as u32)?;
        connection.pragma_update(None, "journal_mode", "OFF")?;
        connection.execute_batch("BEGIN")?;
        Format::create_tables(&connection, header)?;
        connection.pragma_update(None, "application_id", APPLICATION_ID)?;
        header.write(&connection)?;
        fill(&connection)?;
        connection.execute_batch("COMMIT")
    };
    build().map_err(explain(path))?;
    file.sync_all().map_err(Error::file(&staged))?;
    folder::remove_if_present(&journal(path))?;
    folder::rename(&staged, path)
}

/// Opens the store, and rolls back what a killed owner left half done.
///
/// Ownership of the folder is what keeps out other mutopt processes. SQLite's lock is kept as
/// well, where there is one, to keep out other programs.
pub(super) fn open(path: &Path, owner: &Owner) -> Result<(Connection, Format), Error> {
    if owner.displaced_another
        && let Err(error) = move_to_new_inode(path)
    {
        tracing::warn!("going on with the store in place, without a copy: {error}");
    }
    let opened = if owner.has_locks {
        Connection::open_with_flags(plain(path), FLAGS)
    } else {
        open_without_locks(path)
    };
    identify(opened.and_then(take_over).map_err(explain(path))?, path)
}

/// Opens the store without a lock, and can change nothing.
///
/// If the journal holds a transaction, reading fails as it would for lack of permission.
pub(super) fn open_read_only(path: &Path) -> Result<(Connection, Format), Error> {
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let opened = Connection::open_with_flags_and_vfs(plain(path), flags, NO_LOCKS);
    identify(opened.map_err(explain(path))?, path)
}

/// Opens a private copy of the store `original`, and rolls it back. No change to it is durable.
pub(super) fn open_copy(copy: &Path, original: &Path) -> Result<(Connection, Format), Error> {
    let opened = open_without_locks(copy)
        .and_then(take_over)
        .and_then(|connection| {
            connection.execute_batch("PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF")?;
            Ok(connection)
        });
    identify(opened.map_err(explain(original))?, original)
}

fn identify(connection: Connection, path: &Path) -> Result<(Connection, Format), Error> {
    let pragma = |name| connection.pragma_query_value(None, name, |row| row.get::<_, i32>(0));
    let (id, found) = (pragma("application_id"), pragma("user_version"));
    let found = found.map_err(explain(path))?.cast_unsigned();
    if id.map_err(explain(path))? != APPLICATION_ID || found == 0 {
        return Err(explain(path)(invalid(
            "it is empty, or not a mutopt store".into(),
        )));
    }
    let path = path.into();
    let format = Format::numbered(found).ok_or(Error::NewerFormat { path, found })?;
    Ok((connection, format))
}

fn open_without_locks(path: &Path) -> rusqlite::Result<Connection> {
    Connection::open_with_flags_and_vfs(plain(path), FLAGS, NO_LOCKS)
}

pub(super) fn journal(store: &Path) -> PathBuf {
    folder::sibling(store, "-journal")
}

/// SQLite would read a relative path that starts with `file:` as a URI.
fn plain(path: &Path) -> PathBuf {
    Path::new(".").join(path)
}

/// The journal is a rollback journal, because a write-ahead log needs memory shared among hosts.
/// Without `fullfsync`, a commit on macOS may still be in the drive's cache.
fn take_over(connection: Connection) -> rusqlite::Result<Connection> {
    connection.busy_timeout(Duration::from_secs(2))?;
    connection.set_prepared_statement_cache_capacity(32);
    connection.execute_batch(
        "PRAGMA locking_mode = EXCLUSIVE;
         PRAGMA synchronous = FULL;
         PRAGMA fullfsync = ON;
         PRAGMA cell_size_check = ON;
         PRAGMA cache_size = -16384;
         BEGIN EXCLUSIVE; COMMIT;",
    )?;
    Ok(connection)
}

/// Replaces the store's files with copies. A frozen or vanished owner keeps only the unlinked
/// originals, so its lock and any late write do no harm.
fn move_to_new_inode(store: &Path) -> Result<(), Error> {
    for path in [&journal(store), store]
        .into_iter()
        .filter(|path| path.exists())
    {
        let copy = folder::sibling(path, ".new");
        fs::copy(path, &copy)
            .and_then(|_| File::open(&copy)?.sync_all())
            .inspect_err(|_| drop(fs::remove_file(&copy)))
            .map_err(Error::file(&copy))?;
        folder::rename(&copy, path)?;
    }
    Ok(())
}

pub(super) fn explain(path: &Path) -> impl FnOnce(rusqlite::Error) -> Error {
    use ErrorCode::{CannotOpen, DatabaseBusy, DiskFull, OutOfMemory, ReadOnly, SystemIoFailure};
    move |error| {
        let path = path.to_owned();
        let cause = match &error {
            rusqlite::Error::FromSqlConversionFailure(_, _, cause) => cause.to_string(),
            other => other.to_string(),
        };
        match error.sqlite_error_code() {
            Some(CannotOpen) if let Some(cause) = why_unopenable(&path) => {
                Error::File { path, cause }
            }
            Some(DiskFull | SystemIoFailure | CannotOpen) => Error::Disk { path, cause },
            Some(ReadOnly) => Error::file(&path)(io::ErrorKind::PermissionDenied.into()),
            Some(OutOfMemory) => Error::file(&path)(io::ErrorKind::OutOfMemory.into()),
            Some(DatabaseBusy) => Error::StoreBusy(path),
            _ => Error::Damaged { path, cause },
        }
    }
}

/// SQLite does not say whether it lacked descriptors or permission. The store itself is not opened
/// to find out, since closing it would release this process's locks.
fn why_unopenable(path: &Path) -> Option<io::Error> {
    let folder = File::open(plain(path).parent()?).err();
    folder.or_else(|| access(path, Access::READ_OK).err().map(Into::into))
}
