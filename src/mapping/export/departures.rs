//! What one feature cannot say as its row does.
//!
//! The steps of the export note each departure as they meet it. At the end each counts once for the
//! feature, as a conversion in the export's report.

use crate::format::{Conversions, Format};
use crate::mapping::detail::NativeFilter;
use crate::model::Feature;

#[allow(
    clippy::struct_excessive_bools,
    reason = "each is a conversion of its own"
)]
pub struct Departures {
    /// All native data goes through this, so it knows if another format's was left out.
    pub native: NativeFilter,
    pub unlisted_value: bool,
    pub required_missing: bool,
    pub code_replaced: bool,
    /// A geometry that has no column is in another system than the export.
    pub geometry_left_out: bool,
}

impl Departures {
    pub fn new(target: &'static Format) -> Self {
        Self {
            native: NativeFilter::new(target.name),
            unlisted_value: false,
            required_missing: false,
            code_replaced: false,
            geometry_left_out: false,
        }
    }

    pub fn count(&self, feature: &Feature, conversions: &mut Conversions) {
        if self.native.has_left_out() {
            let rule = "Flags and styles that only the original format has were left out.";
            conversions.count("native-detail-left-out", rule, feature);
        }
        if self.unlisted_value {
            let rule = "A value that its list lacks was written as it is stored.";
            conversions.count("value-not-listed", rule, feature);
        }
        if self.required_missing {
            let rule = "A required attribute was written without a value.";
            conversions.count("required-missing", rule, feature);
        }
        if self.code_replaced {
            let rule = "A code that the table's rule does not match became the rule's own.";
            conversions.count("code-replaced", rule, feature);
        }
        if self.geometry_left_out {
            let rule = "A kept geometry without a column cannot be reprojected, and was left out.";
            conversions.count("kept-geometry-left-out", rule, feature);
        }
    }
}
