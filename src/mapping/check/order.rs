//! Rules that no feature reaches, because earlier ones take them all.
//!
//! Each code and pattern of a rule is looked up among the rules before it. If some are taken, that
//! is a warning, and if all are, a mistake. Of two patterns, only one that ends in `*` is known to
//! cover the other.

use foldhash::HashMap;

use super::Finding;
use crate::mapping::YamlPath;
use crate::mapping::spec::{Mapping, TableRule};

/// How much of a conversion table's text could be read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Understood {
    Wholly,
    /// So a rule may seem to match everything only because its `match` was lost.
    Partly,
}

pub fn shadowed(mapping: &Mapping, understood: Understood) -> Vec<Finding> {
    findings_by_rule(mapping, understood)
        .into_iter()
        .map(|(_, finding)| finding)
        .collect()
}

/// The indexes of the rules that are refused as unreachable.
pub fn misplaced(mapping: &Mapping) -> Vec<usize> {
    findings_by_rule(mapping, Understood::Wholly)
        .into_iter()
        .filter(|(_, finding)| finding.is_error())
        .map(|(index, _)| index)
        .collect()
}

/// Rules that geobridge made itself get no finding.
fn findings_by_rule(mapping: &Mapping, understood: Understood) -> Vec<(usize, Finding)> {
    let mut findings = Vec::new();
    let mut earlier = EarlierRules::default();
    for (index, rule) in mapping.tables.iter().enumerate() {
        if rule.table.is_empty() {
            continue;
        }
        let path = YamlPath::of_rule(index).child("match");
        if !rule.inferred
            && let Some(finding) = judge(path, rule, &earlier)
        {
            findings.push((index, finding));
        }
        if understood == Understood::Wholly || !rule.codes.0.is_empty() {
            earlier.add(rule);
        }
    }
    findings
}

fn judge(path: YamlPath, rule: &TableRule, earlier: &EarlierRules<'_>) -> Option<Finding> {
    let takers = earlier.takers(rule);
    let (code, taker) = takers
        .iter()
        .find_map(|(code, taker)| Some((code, (*taker)?)))?;
    let table = &taker.table;
    let cause = format!("the earlier rule for table `{table}` already matches `{code}`");
    if takers.iter().any(|(_, taker)| taker.is_none()) {
        let message = format!("{cause}, and the first match wins");
        return Some(Finding::warning(path, message));
    }
    // Two tables may well go out under one code.
    let matches_the_same = taker.codes == rule.codes && taker.kind == rule.kind;
    let has_other_rows = taker.table != rule.table || taker.set != rule.set;
    if matches_the_same && has_other_rows {
        let message =
            format!("this rule is unreachable on import, and serves export only: {cause}");
        return Some(Finding::warning(path, message));
    }
    let help = "the first match wins, so put the narrower rule first";
    Some(Finding::error(path, format!("this rule is unreachable: {cause}")).help(help))
}

/// The rules so far, by code, so that a table of thousands of codes is not searched for each.
#[derive(Default)]
struct EarlierRules<'a> {
    by_code: HashMap<String, Vec<&'a TableRule>>,
    with_patterns: Vec<&'a TableRule>,
}

impl<'a> EarlierRules<'a> {
    fn add(&mut self, rule: &'a TableRule) {
        for code in rule.codes.literals() {
            self.by_code.entry(code).or_default().push(rule);
        }
        if rule.codes.patterns().next().is_some() {
            self.with_patterns.push(rule);
        }
    }

    /// For each code and pattern of the rule, the earlier rule that takes all its features.
    fn takers(&self, rule: &TableRule) -> Vec<(String, Option<&'a TableRule>)> {
        let mut takers = Vec::new();
        for code in rule.codes.literals() {
            let taker = self.taker_of_code(rule, &code);
            takers.push((code, taker));
        }
        for pattern in rule.codes.patterns() {
            takers.push((pattern.to_owned(), self.taker_of_pattern(rule, pattern)));
        }
        takers
    }

    fn taker_of_code(&self, rule: &TableRule, code: &str) -> Option<&'a TableRule> {
        let by_name = self.by_code.get(code).into_iter().flatten();
        let by_pattern = self
            .with_patterns
            .iter()
            .filter(|other| other.codes.matches(code));
        let mut candidates = by_name.chain(by_pattern).copied();
        candidates.find(|other| covers_kind(other, rule))
    }

    fn taker_of_pattern(&self, rule: &TableRule, pattern: &str) -> Option<&'a TableRule> {
        self.with_patterns.iter().copied().find(|other| {
            let mut patterns = other.codes.patterns();
            covers_kind(other, rule) && patterns.any(|wider| covers_pattern(wider, pattern))
        })
    }
}

fn covers_kind(wider: &TableRule, rule: &TableRule) -> bool {
    wider.kind.is_none() || wider.kind == rule.kind
}

fn covers_pattern(wider: &str, pattern: &str) -> bool {
    match wider.strip_suffix('*') {
        Some(start) => pattern.starts_with(start),
        None => wider == pattern,
    }
}
