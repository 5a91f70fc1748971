//! The two files that a check-out has sent, which its check-in is compared with.
//!
//! They are stored as they are, compressed, since only the reader that takes the returned file can
//! say what the holder saw in them.

use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

use crate::failure::{Failure, Result};
use crate::store::Tx;

/// How much of a file is in memory at a time.
const PIECE_BYTES: u64 = 1 << 22;

pub fn store(tx: &mut Tx<'_>, checkout: i32, writable: bool, path: &Path) -> Result<()> {
    let insert = "insert into geobridge.checkout_file values ($1, $2, $3, $4)";
    let file = File::open(path)?;
    let mut bytes = Vec::new();
    for piece in 0_i32.. {
        bytes.clear();
        if (&file).take(PIECE_BYTES).read_to_end(&mut bytes)? == 0 {
            break;
        }
        let compressed = lz4_flex::compress_prepend_size(&bytes);
        tx.execute(insert, &[&checkout, &writable, &piece, &compressed])?;
    }
    Ok(())
}

/// A copy in a temporary file.
pub fn fetch(tx: &mut Tx<'_>, checkout: i32, writable: bool) -> Result<File> {
    let query = "select bytes from geobridge.checkout_file
        where checkout = $1 and writable = $2 and piece = $3";
    let mut file = tempfile::tempfile()?;
    for piece in 0_i32.. {
        let Some(row) = tx.query_opt(query, &[&checkout, &writable, &piece])? else {
            break;
        };
        let bytes = lz4_flex::decompress_size_prepended(row.get(0)).map_err(|error| {
            Failure::Usage(format!("a check-out's stored file is damaged: {error}"))
        })?;
        file.write_all(&bytes)?;
    }
    Ok(file)
}
