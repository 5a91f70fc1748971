//! What no rule names, under `unmapped: skip` and `unmapped: refuse`.
//!
//! A refusal is an error each time. What is skipped is counted by name, and gives one warning for
//! each name at the end of the file.

use std::collections::BTreeMap;

use crate::mapping::spec::Unmapped;
use crate::model::catalogue::values;
use crate::model::wording::{Argument, Phrase};
use crate::model::{Problems, Text};

/// Once there are too many names, the further ones are counted under this.
const OTHER_NAMES: &str = "(others)";

/// What a name is the name of. The warnings come in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Omitted {
    Attribute,
    Code,
    Geometry,
    Link,
}

impl Omitted {
    fn noun(self) -> Phrase {
        match self {
            Self::Attribute => values::attribute(),
            Self::Code => values::code(),
            Self::Geometry => values::geometry(),
            Self::Link => values::link(),
        }
    }
}

struct SkipCount {
    first_line: u64,
    times: u64,
}

pub struct Omissions {
    skipped: BTreeMap<(Omitted, Text), SkipCount>,
    most_names: usize,
}

impl Omissions {
    pub fn new(most_names: usize) -> Self {
        Self {
            skipped: BTreeMap::new(),
            most_names,
        }
    }

    /// Refuses or counts one occurrence, as the policy says.
    pub fn note(
        &mut self,
        policy: Unmapped,
        what: Omitted,
        name: &Text,
        line: u64,
        problems: &mut Problems,
    ) {
        if policy == Unmapped::Refuse {
            problems.push(values::unmapped_refused(what.noun(), name).at(line));
            return;
        }
        let name = if self.skipped.len() < self.most_names {
            name.clone()
        } else {
            Text::new(OTHER_NAMES)
        };
        let count = self.skipped.entry((what, name)).or_insert(SkipCount {
            first_line: line,
            times: 0,
        });
        count.times += 1;
    }

    /// Warns of each name that was skipped.
    pub fn report(&self, problems: &mut Problems) {
        for ((what, name), count) in &self.skipped {
            let name = match name.as_str() {
                OTHER_NAMES => Argument::from(values::other_names()),
                name => Argument::from(name),
            };
            let warning = values::unmapped_skipped(what.noun(), name, count.times);
            problems.push(warning.at(count.first_line));
        }
    }

    pub fn skipped_features(&self) -> u64 {
        self.skipped
            .iter()
            .filter(|((what, _), _)| *what == Omitted::Code)
            .map(|(_, count)| count.times)
            .sum()
    }
}
