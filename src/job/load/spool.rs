//! Rows between the two passes, by route: in memory while they are few, and else in a temporary
//! file.
//!
//! A file mixes its classes, and a table wants its rows together. So each route gathers rows into
//! chunks of its own, and the chunks of all routes share one file.

use std::fs::File;
use std::io::{self, Write};
use std::os::unix::fs::FileExt;

use crate::failure::Result;
use crate::table::Row;

const CHUNK: usize = 1 << 17;

#[derive(Default)]
pub struct RowSpool {
    file: Option<File>,
    length: u64,
    routes: Vec<Chunks>,
}

#[derive(Default)]
struct Chunks {
    /// Offsets and lengths in the file.
    written: Vec<(u64, usize)>,
    open: Vec<u8>,
}

impl RowSpool {
    pub fn push(&mut self, route: usize, row: &Row) -> io::Result<()> {
        if self.routes.len() <= route {
            self.routes.resize_with(route + 1, Chunks::default);
        }
        let chunks = &mut self.routes[route];
        postcard::to_io(row, &mut chunks.open).map_err(io::Error::other)?;
        if chunks.open.len() >= CHUNK {
            let file = match &mut self.file {
                Some(file) => file,
                empty => empty.insert(tempfile::tempfile().map_err(naming_temporary_folder)?),
            };
            file.write_all(&chunks.open)
                .map_err(naming_temporary_folder)?;
            chunks.written.push((self.length, chunks.open.len()));
            self.length += chunks.open.len() as u64;
            chunks.open.clear();
        }
        Ok(())
    }

    /// Gives a route's rows to `take`, in file order.
    pub fn each(&self, route: usize, mut take: impl FnMut(Row) -> Result<()>) -> Result<()> {
        let Some(chunks) = self.routes.get(route) else {
            return Ok(());
        };
        if let Some(file) = &self.file {
            let mut buffer = Vec::new();
            for (offset, length) in &chunks.written {
                buffer.resize(*length, 0);
                file.read_exact_at(&mut buffer, *offset)?;
                decode(&buffer, &mut take)?;
            }
        }
        decode(&chunks.open, &mut take)
    }
}

fn decode(mut bytes: &[u8], take: &mut impl FnMut(Row) -> Result<()>) -> Result<()> {
    while !bytes.is_empty() {
        let (row, rest) = postcard::take_from_bytes(bytes).map_err(io::Error::other)?;
        take(row)?;
        bytes = rest;
    }
    Ok(())
}

/// The file has no name, and the user needs to know which disk is full.
#[allow(clippy::needless_pass_by_value, reason = "it is for `map_err`")]
fn naming_temporary_folder(error: io::Error) -> io::Error {
    let folder = std::env::temp_dir();
    io::Error::new(error.kind(), format!("{}: {error}", folder.display()))
}
