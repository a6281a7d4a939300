//! Reads rows straight from a database file's pages, by SQLite's documented file format.
//!
//! SQLite reaches a row only through the first page and every page above it in its tree, so one bad
//! page can hide all rows. Here each leaf stands alone. Rows come from any table, in any state:
//! the caller tells them apart and verifies them.

use std::fs::File;
use std::os::unix::fs::FileExt;

use rusqlite::types::Value;

pub(super) const PAGE_BYTES: usize = 4096;
const TABLE_LEAF: u8 = 0x0d;
const LEAF_HEADER_BYTES: usize = 8;

/// The most and the least of a long row that stays on its leaf.
const MAX_LOCAL: usize = PAGE_BYTES - 35;
const MIN_LOCAL: usize = (PAGE_BYTES - 12) * 32 / 255 - 23;

/// An overflow page starts with the number of the next.
const OVERFLOW_BYTES: usize = PAGE_BYTES - 4;

/// More than the longest row, which is a sweep's largest answer, or its record with its input files.
const MAX_ROW_BYTES: usize = 1 << 29;

type Page = [u8; PAGE_BYTES];

/// Every row that can be decoded from a file of `bytes` bytes.
pub(super) fn rows(file: &File, bytes: u64) -> impl Iterator<Item = Vec<Value>> {
    // The first page holds only the schema.
    let pages = (2..=bytes / PAGE_BYTES as u64).filter_map(|number| read_page(file, number));
    pages.filter(|page| page[0] == TABLE_LEAF).flat_map(|page| {
        let cells = usize::from(u16::from_be_bytes([page[3], page[4]]));
        let pointers = page[LEAF_HEADER_BYTES..].as_chunks().0.iter().take(cells);
        let row = |pointer: &[u8; 2]| {
            decode(&payload(
                file,
                page.get(u16::from_be_bytes(*pointer).into()..)?,
            )?)
        };
        pointers.filter_map(row).collect::<Vec<_>>()
    })
}

fn read_page(file: &File, number: u64) -> Option<Page> {
    let mut page = [0; PAGE_BYTES];
    file.read_exact_at(&mut page, number.checked_sub(1)? * PAGE_BYTES as u64)
        .ok()?;
    Some(page)
}

/// A cell is its payload's size, a rowid, the payload's start, and where the rest of it is.
fn payload(file: &File, mut cell: &[u8]) -> Option<Vec<u8>> {
    let size = varint(&mut cell).filter(|&size| size <= MAX_ROW_BYTES)?;
    varint(&mut cell)?;
    if size <= MAX_LOCAL {
        return Some(cell.get(..size)?.to_vec());
    }
    let filling = MIN_LOCAL + (size - MIN_LOCAL) % OVERFLOW_BYTES;
    let mut payload = cell
        .split_off(
            ..if filling <= MAX_LOCAL {
                filling
            } else {
                MIN_LOCAL
            },
        )?
        .to_vec();
    let mut next = *cell.first_chunk()?;
    while payload.len() < size {
        let page = read_page(file, u32::from_be_bytes(next).into())?;
        let (link, contents) = page.split_first_chunk()?;
        payload.extend(contents);
        next = *link;
    }
    payload.truncate(size);
    Some(payload)
}

/// A record is the size of its header, a type for each value, and then the values.
fn decode(record: &[u8]) -> Option<Vec<Value>> {
    let (mut header, mut body) = record.split_at_checked(varint(&mut { record })?)?;
    varint(&mut header)?;
    let mut values = Vec::new();
    while !header.is_empty() {
        values.push(match varint(&mut header)? {
            0 => Value::Null,
            kind @ 1..=6 => {
                let bytes = body.split_off(..[1, 2, 3, 4, 6, 8][kind - 1])?;
                let sign = i64::from(bytes[0].cast_signed() >> 7);
                Value::Integer(
                    bytes
                        .iter()
                        .fold(sign, |high, &low| high << 8 | i64::from(low)),
                )
            }
            7 => Value::Real(f64::from_be_bytes(body.split_off(..8)?.try_into().ok()?)),
            8 => Value::Integer(0),
            9 => Value::Integer(1),
            kind => {
                let bytes = body.split_off(..kind.checked_sub(12)? / 2)?.to_vec();
                if kind % 2 == 0 {
                    Value::Blob(bytes)
                } else {
                    Value::Text(String::from_utf8(bytes).ok()?)
                }
            }
        });
    }
    Some(values)
}

/// Seven bits a byte, the highest first. Nothing in a store needs the nine-byte form.
fn varint(bytes: &mut &[u8]) -> Option<usize> {
    let mut value = 0_u64;
    for _ in 0..8 {
        let byte = *bytes.split_off_first()?;
        value = value << 7 | u64::from(byte & 0x7f);
        if byte < 0x80 {
            return value.try_into().ok();
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use rusqlite::{Connection, params_from_iter};

    use super::*;

    #[test]
    fn rows_of_every_size_and_type_read_as_sqlite_wrote_them() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let connection = Connection::open(&file).unwrap();
        connection
            .execute_batch("CREATE TABLE t (a, b, c, d, e); BEGIN")
            .unwrap();
        let row = |size: usize| {
            let number = (size as i64 % 3 - 1) << (size % 63);
            let blob: Vec<_> = (0..size).map(|at| at as u8).collect();
            vec![
                Value::Blob(blob),
                number.into(),
                Value::Null,
                0.5.into(),
                "λ".to_owned().into(),
            ]
        };
        let written: Vec<_> = (0..70)
            .chain(4000..4100)
            .chain((4100..30_000).step_by(331))
            .map(row)
            .collect();
        for row in &written {
            connection
                .execute(
                    "INSERT INTO t VALUES (?, ?, ?, ?, ?)",
                    params_from_iter(row),
                )
                .unwrap();
        }
        connection.execute_batch("COMMIT").unwrap();
        let read: Vec<_> = rows(file.as_file(), file.as_file().metadata().unwrap().len()).collect();
        assert_eq!(read.len(), written.len());
        assert!(written.iter().all(|row| read.contains(row)));
    }

    proptest! {
        #[test]
        fn any_bytes_decode_to_no_more_than_themselves(record: Vec<u8>) {
            prop_assert!(decode(&record).is_none_or(|values| values.len() < record.len()));
        }
    }
}
