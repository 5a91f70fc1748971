//! The tally of what a writer had to convert.
//!
//! A writer changes what its format cannot say by a fixed rule, and counts each use under the
//! rule's code. An export's report lists the counts, so that nothing is lost in silence.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Substitutes;
use crate::model::Feature;

/// One rule for what a format cannot say, and how often it was used. [`Conversions::iter`] yields
/// these.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Conversion {
    /// The rule's name, such as `arc-stroked`. Programs may rely on it.
    pub code: String,
    /// What was done, in a sentence.
    pub rule: String,
    /// How often it was done.
    pub count: u64,
    /// The first feature that needed it.
    pub first: String,
}

/// All the conversions that the writing of a file needed.
///
/// ```
/// use geobridge::format::Conversions;
/// use geobridge::model::Feature;
///
/// let mut conversions = Conversions::default();
/// assert!(conversions.is_empty());
/// for class in ["pond", "road"] {
///     conversions.count("arc-stroked", "Arcs became segments.", &Feature::new(class));
/// }
///
/// let stroked = conversions.iter().next().ok_or("none was counted")?;
/// assert_eq!(stroked.code, "arc-stroked");
/// assert_eq!(stroked.count, 2);
/// assert_eq!(stroked.first, "pond");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct Conversions {
    by_code: BTreeMap<&'static str, Conversion>,
    /// A writer sets these when it finishes.
    pub(crate) substitutes: Substitutes,
}

impl Conversions {
    /// Counts one use of a rule. `rule` says in a sentence what was done.
    pub fn count(&mut self, code: &'static str, rule: &str, feature: &Feature) {
        let conversion = self.by_code.entry(code).or_insert_with(|| Conversion {
            code: code.to_owned(),
            rule: rule.to_owned(),
            count: 0,
            first: feature.name(),
        });
        conversion.count += 1;
    }

    /// Whether everything was written as it was given.
    pub fn is_empty(&self) -> bool {
        self.by_code.is_empty()
    }

    /// The rules that were used, in the order of their codes.
    pub fn iter(&self) -> impl Iterator<Item = &Conversion> {
        self.by_code.values()
    }

    /// Adds the counts of others.
    pub(crate) fn absorb(&mut self, others: Self) {
        for (code, other) in others.by_code {
            self.by_code
                .entry(code)
                .and_modify(|own| own.count += other.count)
                .or_insert(other);
        }
    }
}
