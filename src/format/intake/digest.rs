//! The digest by which a file is known again: the SHA-256 of its delivered bytes.
//!
//! Unpacking and the detection of the encoding go through the whole file too. So the digest of a
//! large file is computed meanwhile, on a thread of its own.

use std::io;
use std::panic::resume_unwind;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use sha2::{Digest, Sha256};

use crate::format::{Input, ReadError};

/// How many bytes are read at a time.
const PIECE: usize = 1 << 17;
/// Below this size, a thread costs more than it saves.
const WORTH_A_THREAD: u64 = 1 << 20;

pub(super) fn compute(input: &Input) -> io::Result<[u8; 32]> {
    sha256(input, &AtomicBool::new(false))
}

/// Does the work, and meanwhile finds the input's digest. A failure does not wait for that.
pub(super) fn compute_during<T>(
    input: &Input,
    work: impl FnOnce() -> Result<T, ReadError>,
) -> Result<(T, [u8; 32]), ReadError> {
    if input.size() < WORTH_A_THREAD {
        let done = work()?;
        return Ok((done, compute(input)?));
    }
    let is_abandoned = AtomicBool::new(false);
    thread::scope(|scope| {
        let hashing =
            thread::Builder::new().spawn_scoped(scope, || sha256(input, &is_abandoned))?;
        let done = work().inspect_err(|_| is_abandoned.store(true, Ordering::Relaxed))?;
        let digest = hashing
            .join()
            .unwrap_or_else(|panic| resume_unwind(panic))?;
        Ok((done, digest))
    })
}

/// Once it is abandoned, it returns early with a digest that means nothing.
fn sha256(input: &Input, is_abandoned: &AtomicBool) -> io::Result<[u8; 32]> {
    let mut hasher = Sha256::new();
    let mut buffer = vec![0; input.buffer_size(PIECE, 0)];
    for offset in (0..input.size()).step_by(PIECE) {
        if is_abandoned.load(Ordering::Relaxed) {
            break;
        }
        let read = input.read_at(&mut buffer, offset)?;
        hasher.update(&buffer[..read]);
    }
    Ok(hasher.finalize().into())
}
