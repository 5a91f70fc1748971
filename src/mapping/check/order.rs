//! Rules that no feature reaches, because earlier ones take them all.

use foldhash::HashMap;

use super::{Finding, Place};
use crate::mapping::spec::{Mapping, TableRule};
use crate::model::Severity;

/// The rules so far, so that a table of thousands of codes is not searched for each of them.
#[derive(Default)]
struct Earlier<'a> {
    by_code: HashMap<String, Vec<&'a TableRule>>,
    with_wildcards: Vec<&'a TableRule>,
}

impl<'a> Earlier<'a> {
    fn add(&mut self, rule: &'a TableRule) {
        rule.codes
            .literals()
            .for_each(|code| self.by_code.entry(code).or_default().push(rule));
        if rule.codes.patterns().next().is_some() {
            self.with_wildcards.push(rule);
        }
    }

    /// For each code and pattern of the rule, the earlier rule that takes all its features.
    fn takers(&self, rule: &TableRule) -> Vec<(String, Option<&'a TableRule>)> {
        let covers_kind = |other: &&TableRule| other.kind.is_none() || other.kind == rule.kind;
        let wild = || self.with_wildcards.iter().copied().filter(covers_kind);
        let of_codes = rule.codes.literals().map(|code| {
            let named = self
                .by_code
                .get(&code)
                .into_iter()
                .flatten()
                .copied()
                .find(covers_kind);
            let taker = named.or_else(|| wild().find(|other| other.codes.matches(&code)));
            (code, taker)
        });
        let of_patterns = rule.codes.patterns().map(|pattern| {
            (
                pattern.to_owned(),
                wild().find(|other| other.codes.patterns().any(|wider| covers(wider, pattern))),
            )
        });
        of_codes.chain(of_patterns).collect()
    }
}

fn covers(wider: &str, pattern: &str) -> bool {
    wider == pattern
        || wider
            .strip_suffix('*')
            .is_some_and(|start| pattern.starts_with(start))
}

fn judge(place: Place, rule: &TableRule, earlier: &Earlier<'_>) -> Option<Finding> {
    let takers = earlier.takers(rule);
    let (code, taker) = takers
        .iter()
        .find_map(|(code, taker)| Some((code, (*taker)?)))?;
    let cause = format!(
        "the earlier rule for table `{}` already matches `{code}`",
        taker.table
    );
    if takers.iter().any(|(_, taker)| taker.is_none()) {
        return Some(Finding::warning(
            place,
            format!("{cause}, and the first match wins"),
        ));
    }
    // Two tables may well go out under one code.
    let is_twin = taker.codes == rule.codes && taker.kind == rule.kind;
    Some(
        if is_twin && (taker.table != rule.table || taker.set != rule.set) {
            Finding::warning(
                place,
                format!("this rule is unreachable on import, and serves export only: {cause}"),
            )
        } else {
            Finding::error(place, format!("this rule is unreachable: {cause}"))
                .help("the first match wins, so put the narrower rule first")
        },
    )
}

/// Rules that geobridge made itself are left alone.
fn judged(mapping: &Mapping, is_complete: bool) -> impl Iterator<Item = (usize, Finding)> {
    let mut earlier = Earlier::default();
    mapping
        .tables
        .iter()
        .enumerate()
        .filter(|(_, rule)| !rule.table.is_empty())
        .filter_map(move |(index, rule)| {
            let finding = judge(Place::of_rule(index).child("match"), rule, &earlier)
                .filter(|_| !rule.inferred);
            if is_complete || !rule.codes.0.is_empty() {
                earlier.add(rule);
            }
            Some((index, finding?))
        })
}

/// Unless the table `is_complete`, a rule may seem to match everything only because its `match` was
/// not understood.
pub fn shadowed(mapping: &Mapping, is_complete: bool) -> Vec<Finding> {
    judged(mapping, is_complete)
        .map(|(_, finding)| finding)
        .collect()
}

/// The indexes of the rules that are refused as unreachable.
pub fn misplaced(mapping: &Mapping) -> Vec<usize> {
    judged(mapping, true)
        .filter(|(_, finding)| finding.severity == Severity::Error)
        .map(|(index, _)| index)
        .collect()
}
