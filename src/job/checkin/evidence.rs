//! What the content of a file without a mark says about the check-out that it may return.
//!
//! Its keys are read by the check-out's conversion table, since only that knows which attributes
//! are a key. What is wrong with the file shows when it is applied, so nothing is reported here.

use foldhash::{HashMap, HashSet};

use super::pieces::Irregular;
use super::reading::restoring;
use crate::failure::Result;
use crate::format::Substitutes;
use crate::format::intake::{Member, Package};
use crate::job::check::as_problems;
use crate::job::load::ReadingOptions;
use crate::job::steps::digest;
use crate::mapping::{Importer, Mapping};
use crate::model::{Change, Problems, Purpose, Text};
use crate::store::checkouts::{self, IssuedCheckout};
use crate::store::{Tx, alterations};

/// More keys than this say no more about a file.
const ENOUGH_KEYS: usize = 500_000;

/// How a file compares with one check-out.
pub(super) struct Evidence {
    /// How many of the writable features it has.
    pub shared: usize,
    /// It has most of them, and little else.
    pub looks_whole: bool,
    /// What it says that it is, in its format's own way.
    pub purpose: Purpose,
}

/// Reads a file once for all check-outs that have the same terms.
pub(super) struct FileExaminer<'a> {
    package: &'a Package,
    options: &'a ReadingOptions,
    samples: HashMap<String, KeySample>,
}

impl<'a> FileExaminer<'a> {
    pub fn new(package: &'a Package, options: &'a ReadingOptions) -> Self {
        Self {
            package,
            options,
            samples: HashMap::default(),
        }
    }

    pub fn compare(&mut self, tx: &mut Tx<'_>, checkout: &IssuedCheckout) -> Result<Evidence> {
        let terms = checkout.terms::<Mapping, Substitutes>(tx)?;
        let (mapping, substitutes) = (terms.mapping, terms.substitutes.unwrap_or_default());
        let name = digest(&(&mapping, &substitutes));
        if !self.samples.contains_key(&name) {
            let mut sample = KeySample::default();
            for member in &self.package.members {
                let read = sample.add(member, self.options, (&mapping, &substitutes));
                as_problems(read, &mut Problems::default())?;
            }
            self.samples.insert(name.clone(), sample);
        }
        let sample = &self.samples[&name];

        let relations = alterations::read_schema(tx, &checkout.schema, &[])?;
        let (mut writable, mut shared) = (0, 0);
        for feature in checkouts::features(tx, checkout.id)? {
            let relation = relations.iter().find(|it| it.id == Some(feature.table_id));
            if let Some(relation) = relation.filter(|_| feature.writable) {
                let key = (Text::new(&relation.table.name), feature.handle);
                writable += 1;
                shared += usize::from(sample.keys.contains(&key));
            }
        }
        Ok(Evidence {
            shared,
            looks_whole: shared > 1 && shared * 2 > sample.keys.len().max(writable),
            purpose: sample.purpose,
        })
    }
}

/// The tables and keys of a file's existing features.
#[derive(Default)]
struct KeySample {
    keys: HashSet<(Text, Text)>,
    purpose: Purpose,
}

impl KeySample {
    fn add(
        &mut self,
        member: &Member,
        options: &ReadingOptions,
        (mapping, substitutes): (&Mapping, &Substitutes),
    ) -> Result<()> {
        let (format, ignored) = (member.format, &mut Problems::default());
        let file = options.open(member, mapping.clone(), ignored)?;
        let mut reader = restoring(file, substitutes, &Irregular::default()).reader;
        if self.purpose != Purpose::Writable {
            self.purpose = reader.header().purpose;
        }
        let mut importer = Importer::new(
            mapping.clone(),
            format,
            Vec::new(),
            Vec::new(),
            0,
            options.limits,
        );
        let carries_keys = format.conventions.carried_key.is_some();
        while self.keys.len() < ENOUGH_KEYS
            && let Some(mut feature) = reader.next(ignored)?
        {
            // Of a record that is only referred to, nothing but the key is mapped.
            let change = std::mem::replace(&mut feature.change, Change::Auxiliary);
            // Only a check-out writes the attribute that carries a key.
            if carries_keys && change != Change::Insert {
                self.purpose = Purpose::Writable;
            }
            let Some((route, row)) = importer.row(feature, ignored)? else {
                continue;
            };
            let layout = importer.layout(route);
            let is_new =
                change == Change::Insert && (!carries_keys || layout.identity.is_source_id());
            if !is_new && change != Change::Auxiliary {
                self.keys
                    .insert((Text::new(&layout.table), layout.identity_of(&row)));
            }
        }
        Ok(())
    }
}
