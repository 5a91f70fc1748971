//! Numbers for the classes, keys and attribute names that are none.
//!
//! Each comes from a range that real files hardly use. Features are written as they come, so a real
//! number may turn up after it has been given away; it is then replaced in its turn.

use std::collections::BTreeSet;
use std::io;
use std::ops::RangeInclusive;

use foldhash::HashMap;

use super::number_text;
use crate::format::WrittenAs;
use crate::format::sxf::syntax::{self, LARGEST_KEY};
use crate::model::Text;

fn exhausted(subject: &str) -> io::Error {
    io::Error::new(
        io::ErrorKind::InvalidData,
        format!("text SXF has no number left for another {subject}"),
    )
}

/// Gives each name a number that no other has. A name that is a number keeps it.
pub struct Numbering {
    /// `class` or `semantic`, as the file's legend says.
    pub subject: &'static str,
    /// The numbers that may be given.
    range: RangeInclusive<u32>,
    /// Those of them that have not been passed yet.
    free: RangeInclusive<u32>,
    /// The numbers that names have by themselves.
    own: BTreeSet<u32>,
    /// The numbers that stand in for names, and those names.
    given: BTreeSet<u32>,
    names: HashMap<Text, u32>,
}

impl Numbering {
    /// The `declared` names that are numbers are displaced only by what an `earlier` file gave.
    pub fn new<'a>(
        subject: &'static str,
        free: RangeInclusive<u32>,
        earlier: &WrittenAs,
        declared: impl Iterator<Item = &'a Text>,
    ) -> Self {
        let mut numbering = Self {
            subject,
            range: free.clone(),
            free,
            own: declared
                .filter_map(|name| syntax::plain_number(name))
                .collect(),
            given: BTreeSet::new(),
            names: HashMap::default(),
        };
        for (name, written) in earlier {
            let Some(number) = syntax::plain_number(written) else {
                continue;
            };
            if name == written {
                numbering.own.insert(number);
            } else {
                numbering.given.insert(number);
                numbering.names.insert(name.clone(), number);
            }
        }
        numbering
    }

    /// A name that is a number of the range stands for itself, so that no later file gives it away.
    pub fn substitutes(&self) -> WrittenAs {
        let own = self.own.range(self.range.clone()).copied().map(number_text);
        let mut substitutes: WrittenAs = own.map(|name| (name.clone(), name)).collect();
        for (name, number) in &self.names {
            substitutes.insert(name.clone(), number_text(*number));
        }
        substitutes
    }

    /// The number to write in place of the name, if it needs one. `own` is the number that it
    /// spells.
    pub fn substitute(&mut self, name: &str, own: Option<u32>) -> io::Result<Option<u32>> {
        if let Some(own) = own
            && !self.given.contains(&own)
        {
            if self.range.contains(&own) {
                self.own.insert(own);
            }
            return Ok(None);
        }
        if let Some(number) = self.names.get(name) {
            return Ok(Some(*number));
        }
        let number = self
            .free
            .find(|number| !self.own.contains(number) && !self.given.contains(number))
            .ok_or_else(|| exhausted(self.subject))?;
        self.given.insert(number);
        self.names.insert(name.into(), number);
        Ok(Some(number))
    }

    /// The numbers given, in order, with their names.
    pub fn legend(&self) -> Vec<(u32, &str)> {
        let mut legend: Vec<_> = self
            .names
            .iter()
            .map(|(name, number)| (*number, name.as_str()))
            .collect();
        legend.sort_unstable();
        legend
    }
}

/// Gives out keys from the largest downwards, where real ones are rare, so that few need
/// remembering.
#[derive(Default)]
pub struct KeyNumbers {
    /// How many of the largest keys are given or passed over.
    spent: u32,
    /// The real keys that lie where others are generated.
    real: BTreeSet<u32>,
}

impl KeyNumbers {
    const LOWEST: u32 = 2_000_000_000;

    /// Whether a real key can stay as it is.
    pub fn claim(&mut self, key: u32) -> bool {
        let is_free = key <= LARGEST_KEY - self.spent || self.real.contains(&key);
        if is_free && key >= Self::LOWEST {
            self.real.insert(key);
        }
        is_free
    }

    pub fn generate(&mut self) -> io::Result<u32> {
        let mut unspent = Self::LOWEST..=LARGEST_KEY - self.spent;
        let Some(key) = unspent.rfind(|key| !self.real.contains(key)) else {
            return Err(exhausted("key"));
        };
        self.spent = LARGEST_KEY - key + 1;
        Ok(key)
    }
}
