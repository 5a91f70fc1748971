//! Two halves of a job on two threads, with a bounded queue between them.

use std::sync::mpsc;

use crate::failure::{Failure, Result};

/// What a batch may weigh, in about 32 bytes each. Larger ones would leave the processor's cache.
const BATCH_WEIGHT: usize = 8192;
const QUEUED_BATCHES: usize = 8;

/// The giving end. It sends items in batches, since a thread is slow to wake.
pub struct Relay<T> {
    sender: mpsc::SyncSender<Vec<T>>,
    batch: Vec<T>,
    weight: usize,
}

impl<T> Relay<T> {
    /// `weight` is roughly the item's memory in units of 32 bytes, so that the queue is small whatever it holds.
    pub fn give(&mut self, item: T, weight: usize) -> Result<()> {
        self.batch.push(item);
        self.weight += weight;
        if self.weight < BATCH_WEIGHT { Ok(()) } else { self.send() }
    }

    fn send(&mut self) -> Result<()> {
        self.weight = 0;
        let next = Vec::with_capacity(self.batch.len());
        let sent = self.sender.send(std::mem::replace(&mut self.batch, next));
        sent.map_err(|_| Failure::Fault("the other thread has given up".to_owned()))
    }
}

/// Runs `take` on a second thread, on all that `give` gives on this one, even if `give` then fails.
pub fn relay<T: Send, R: Send>(
    give: impl FnOnce(&mut Relay<T>) -> Result<()>,
    take: impl FnOnce(&mut dyn Iterator<Item = T>) -> Result<R> + Send,
) -> Result<R> {
    std::thread::scope(|scope| {
        let (sender, batches) = mpsc::sync_channel::<Vec<T>>(QUEUED_BATCHES);
        let taker =
            std::thread::Builder::new().spawn_scoped(scope, move || take(&mut batches.into_iter().flatten()))?;
        let mut relay = Relay { sender, batch: Vec::new(), weight: 0 };
        let given = give(&mut relay).and(relay.send());
        drop(relay);
        // The taker's error is the cause if both have one.
        let outcome = taker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        given.map(|()| outcome)
    })
}
