//! The digest by which a file is known again.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use sha2::{Digest, Sha256};

use crate::format::{Input, ReadError};

const PIECE: usize = 1 << 17;
/// Below this size, a thread costs more than it saves.
const WORTH_A_THREAD: u64 = 1 << 20;

/// Does the work, and meanwhile finds the input's SHA-256. A failure does not wait for that.
pub(super) fn beside<T>(
    input: &Input,
    work: impl FnOnce() -> Result<T, ReadError>,
) -> Result<(T, [u8; 32]), ReadError> {
    let abandoned = AtomicBool::new(false);
    if input.size() < WORTH_A_THREAD {
        return Ok((work()?, sha256(input, &abandoned)?));
    }
    thread::scope(|scope| {
        let digest = thread::Builder::new().spawn_scoped(scope, || sha256(input, &abandoned))?;
        let done = work().inspect_err(|_| abandoned.store(true, Ordering::Relaxed))?;
        Ok((
            done,
            digest
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))?,
        ))
    })
}

fn sha256(input: &Input, abandoned: &AtomicBool) -> io::Result<[u8; 32]> {
    let mut hasher = Sha256::new();
    let mut buffer = vec![0; input.buffer_size(PIECE, 0)];
    for offset in (0..input.size())
        .step_by(PIECE)
        .take_while(|_| !abandoned.load(Ordering::Relaxed))
    {
        let read = input.read_at(&mut buffer, offset)?;
        hasher.update(&buffer[..read]);
    }
    Ok(hasher.finalize().into())
}
