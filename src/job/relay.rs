//! Features from one thread to another, so that reading and what follows it overlap.
//!
//! Features go in batches through a queue that is bounded by their weight in memory, so a fast
//! reader waits for a slow taker.

use std::sync::mpsc;

use crate::failure::{Failure, Result};
use crate::model::{Feature, Part};

/// What a batch may weigh, in about 32 bytes each. Larger ones would leave the processor's cache.
const BATCH_WEIGHT: usize = 8192;
const QUEUED_BATCHES: usize = 8;

/// The giving end. It sends features in batches, since a thread is slow to wake.
pub struct Relay {
    sender: mpsc::SyncSender<Vec<Feature>>,
    batch: Vec<Feature>,
    weight: usize,
}

impl Relay {
    pub fn give(&mut self, feature: Feature) -> Result<()> {
        self.weight += weight_of(&feature);
        self.batch.push(feature);
        if self.weight < BATCH_WEIGHT {
            Ok(())
        } else {
            self.send()
        }
    }

    fn send(&mut self) -> Result<()> {
        self.weight = 0;
        let next = Vec::with_capacity(self.batch.len());
        let sent = self.sender.send(std::mem::replace(&mut self.batch, next));
        sent.map_err(|_| Failure::Fault("the other thread has given up".to_owned()))
    }
}

/// Runs `take` on a second thread, on all that `give` gives on this one, even if `give` then fails.
pub fn relay(
    give: impl FnOnce(&mut Relay) -> Result<()>,
    take: impl FnOnce(&mut dyn Iterator<Item = Feature>) -> Result<()> + Send,
) -> Result<()> {
    std::thread::scope(|scope| {
        let (sender, batches) = mpsc::sync_channel::<Vec<Feature>>(QUEUED_BATCHES);
        let taker = std::thread::Builder::new()
            .spawn_scoped(scope, move || take(&mut batches.into_iter().flatten()))?;
        let mut relay = Relay {
            sender,
            batch: Vec::new(),
            weight: 0,
        };
        let given = give(&mut relay).and(relay.send());
        drop(relay);
        // The taker's error is the cause if both have one.
        taker
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        given
    })
}

/// Roughly the memory that a feature takes, in units of 32 bytes, so that the queue is small
/// whatever it holds.
fn weight_of(feature: &Feature) -> usize {
    let paths = feature
        .shapes
        .iter()
        .flat_map(|shape| &shape.geometry.parts)
        .flat_map(Part::paths);
    let texts = feature
        .attributes
        .iter()
        .map(|attribute| 1 + attribute.value.as_ref().map_or(0, |value| value.len() / 32));
    let labels = feature
        .shapes
        .iter()
        .flat_map(|shape| &shape.labels)
        .map(|label| 4 + label.text.len() / 32);
    16 + feature.links.len()
        + paths
            .map(|path| path.points.len())
            .chain(texts)
            .chain(labels)
            .sum::<usize>()
}
