//! Rows between the two passes, by route: in memory while they are few, and else in a temporary
//! file.

use std::fs::File;
use std::io::{self, Write};
use std::os::unix::fs::FileExt;

use crate::failure::Result;
use crate::table::Row;

const CHUNK: usize = 1 << 17;

#[derive(Default)]
pub struct Spool {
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

impl Spool {
    pub fn push(&mut self, route: usize, row: &Row) -> io::Result<()> {
        if self.routes.len() <= route {
            self.routes.resize_with(route + 1, Chunks::default);
        }
        let chunks = &mut self.routes[route];
        postcard::to_io(row, &mut chunks.open).map_err(io::Error::other)?;
        if chunks.open.len() >= CHUNK {
            let in_temp = |error: io::Error| {
                io::Error::new(
                    error.kind(),
                    format!("{}: {error}", std::env::temp_dir().display()),
                )
            };
            let file = match &mut self.file {
                Some(file) => file,
                empty => empty.insert(tempfile::tempfile().map_err(in_temp)?),
            };
            file.write_all(&chunks.open).map_err(in_temp)?;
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
        let mut decode = |mut bytes: &[u8]| {
            while !bytes.is_empty() {
                let (row, rest) = postcard::take_from_bytes(bytes).map_err(io::Error::other)?;
                take(row)?;
                bytes = rest;
            }
            Ok(())
        };
        let mut buffer = Vec::new();
        for (file, (offset, length)) in self.file.iter().cycle().zip(&chunks.written) {
            buffer.resize(*length, 0);
            file.read_exact_at(&mut buffer, *offset)?;
            decode(&buffer)?;
        }
        decode(&chunks.open)
    }
}
