//! Handing features to a subcontractor: two files from one snapshot, and locks on what may change.

use std::path::PathBuf;
use std::time::Duration;

use foldhash::{HashMap, HashSet};
use serde::Serialize;

use super::Progress;
use super::export::{self, Destination, Extract, Naming, Plan, Report, Selection};
use crate::failure::{Failure, Result};
use crate::format::{Format, Identifiers};
use crate::mapping::{self, Cell, made_up};
use crate::model::{Extent, Problem, Purpose, Text};
use crate::store::checkouts::{self, Checkout, Held};
use crate::store::scan::{Filter, Rows, Scan};
use crate::store::{Session, Tx, locks};

#[derive(Debug, Clone)]
pub struct CheckoutOptions {
    pub name: String,
    /// The default is the database role.
    pub holder: Option<String>,
    pub lasts: Option<Duration>,
    pub folder: PathBuf,
    /// The default is that of the schema's conversion table.
    pub format: Option<&'static Format>,
    pub selection: Selection,
    /// How far the read-only surroundings reach, in metres.
    pub margin: f64,
}

#[derive(Debug, Serialize)]
pub struct CheckedOut {
    #[serde(flatten)]
    pub checkout: Checkout,
    pub writable: Report,
    pub read_only: Report,
}

pub fn checkout(session: &mut Session, options: &CheckoutOptions, progress: Progress<'_>) -> Result<CheckedOut> {
    let name = &options.name;
    if name.is_empty()
        || name.len() > 100
        || name.starts_with('.')
        || !name.chars().all(|it| it.is_alphanumeric() || "-_.".contains(it))
    {
        return Err(Failure::Usage(
            "a check-out's name has letters, digits, `-`, `_` and `.`, since it names its files".to_owned(),
        ));
    }
    let mut tx = session.begin()?;
    let mut plan = Plan::new(&mut tx, &options.selection, options.format)?;
    require_way_back(&plan)?;
    plan.start_history(&mut tx)?;
    tx.commit()?;
    std::fs::create_dir_all(&options.folder).map_err(|error| Failure::at_path(&options.folder, &error))?;
    let destinations = ["ecw", "ecr"].map(|part| Destination {
        path: options.folder.join(format!("{name}.{part}.{}", plan.format.extension)),
        overwrite: true,
    });
    let drafts = [destinations[0].draft()?, destinations[1].draft()?];
    let attempt =
        |session: &mut Session| {
            session.commit(checkouts::release_expired)?;
            export::in_snapshot(session, &options.selection, Some(plan.format), false, |tx, plan| {
                let (id, naming) = lock(tx, plan, options)?;
                let mut write =
                    |writable: bool, purpose, draft: &tempfile::NamedTempFile| {
                        Extract { plan, rows: Rows::CheckedOut { checkout: id, writable }, naming: &naming, purpose }
                            .write(tx, draft.path(), progress)
                    };
                Ok((write(true, Purpose::Writable, &drafts[0])?, write(false, Purpose::ReadOnly, &drafts[1])?))
            })
        };
    // An edit that commits after the snapshot spoils it, and the next snapshot has that edit.
    let (writable, read_only) =
        session.holding(&locks::schema_lock(&plan.schema), |session| match attempt(session) {
            Err(Failure::Fault(_)) => attempt(session),
            other => other,
        })?;
    let [ecw, ecr] = drafts;
    let published = destinations[1].publish(ecr).and_then(|ecr| Ok((destinations[0].publish(ecw)?, ecr)));
    let (ecw, ecr) = published.inspect_err(|_| drop(release(session, name)))?;
    let checkout = checkouts::named(&mut session.begin()?, name)?;
    Ok(CheckedOut { checkout, writable: writable.of(&ecw), read_only: read_only.of(&ecr) })
}

/// The returned file is applied by the conversion table that wrote it, so that must be of its format.
fn require_way_back(plan: &Plan) -> Result<()> {
    let format = plan.format.name;
    match plan.selected().find(|outlet| outlet.origin.name != format) {
        _ if plan.format.reading.is_none() => {
            Err(Failure::Usage(format!("{format} is not read, so it cannot be checked in")))
        }
        Some(outlet) => Err(Failure::Usage(format!(
            "table {} is mapped to {}, so a {format} file could not be checked in; give a --mapping for {format}, or choose with --table",
            outlet.table(),
            outlet.origin.name
        ))),
        None => Ok(()),
    }
}

/// Enters the check-out and its features, and returns its number and the names that its files use.
fn lock(tx: &mut Tx<'_>, plan: &mut Plan, options: &CheckoutOptions) -> Result<(i32, Naming)> {
    locks::limit_waiting(tx)?;
    let mut mapping = plan.mapping.clone().unwrap_or_default();
    mapping.file = mapping::spec::FileRules { srid: Some(plan.srid), ..plan.file.clone() };
    let id = checkouts::open(tx, &options.name, options.holder.as_deref(), options.lasts, &plan.schema, &mapping)?;
    let mut area = None;
    let mut count = 0;
    for outlet in plan.selected() {
        let scan = plan.scan(outlet);
        count += checkouts::add(tx, id, &scan, true)?;
        scan.run(tx, Rows::Present, |row, _| {
            let extents = row
                .cells
                .iter()
                .filter_map(|cell| if let Cell::Geometry(it) = cell { Extent::of(it.positions()) } else { None });
            area = extents.chain(area).reduce(Extent::union);
            Ok(())
        })?;
    }
    if count == 0 {
        let remedy = "Check the selection: --bbox and --within are in the tables' own system.";
        return Err(Problem::error(
            "nothing-selected",
            "no feature is selected, so there is nothing to check out",
            remedy,
        )
        .into());
    }
    let sources = Naming::sources_of(tx, plan)?;
    let (format, srid) = (plan.format.name, plan.srid);
    let is_mappable = |outlet: &export::Outlet| {
        outlet.origin.name == format && outlet.srid.is_none_or(|own| (own == 0) == (srid == 0))
    };
    plan.outlets.retain(|outlet| outlet.relation.id.is_some() && is_mappable(outlet));
    if let Some(area) = area {
        add_surroundings(tx, id, plan, area, options.margin)?;
    }
    plan.outlets.iter_mut().for_each(|outlet| outlet.selected = true);
    let margin = plan.system.precision() * 1000.0;
    checkouts::summarise(tx, id, area.map(|area| area.grown(margin)), plan.srid)?;
    Ok((id, Naming { rule: export::Rule::Handles(name_features(tx, id, plan, &sources)?), sources }))
}

fn add_surroundings(tx: &mut Tx<'_>, id: i32, plan: &Plan, area: Extent, metres: f64) -> Result<()> {
    const METRES_IN_A_DEGREE: f64 = 111_000.0;
    let Extent { west, south, east, north } =
        area.grown(if plan.system.is_geographic() { metres / METRES_IN_A_DEGREE } else { metres });
    let within = format!(
        "SRID={};POLYGON(({west} {south}, {east} {south}, {east} {north}, {west} {north}, {west} {south}))",
        plan.srid
    );
    let filter = Filter { within: Some(within), source: plan.filter.source.clone(), ..Filter::default() };
    plan.outlets
        .iter()
        .try_for_each(|outlet| checkouts::add(tx, id, &Scan { filter: &filter, ..plan.scan(outlet) }, false).map(drop))
}

/// Gives each feature a key that no other in the check-out has, and that the format can hold.
fn name_features(tx: &mut Tx<'_>, id: i32, plan: &Plan, sources: &[Text]) -> Result<HashMap<(Text, Text, Text), Text>> {
    let mut features = checkouts::features(tx, id)?;
    let per_file = plan.format.conventions.identifiers == Identifiers::PerFile;
    let outlet_of = |held: &Held| plan.outlets.iter().find(|outlet| outlet.relation.id == Some(held.table_id));
    let mut used = HashSet::default();
    for held in &mut features {
        let is_number =
            held.source_id.parse::<i32>().is_ok_and(|number| number > 0 && number.to_string() == held.source_id);
        let stands = made_up::original(&held.source_id) == held.source_id && (is_number || !per_file);
        if outlet_of(held).is_some_and(|outlet| outlet.exporter.is_keyed()) {
            held.handle = mapping::join_key(held.key.iter().map(String::as_str));
        } else if stands && used.insert((if per_file { 0 } else { held.table_id }, held.source_id.clone())) {
            held.handle.clone_from(&held.source_id);
        } else if stands && !per_file && held.writable {
            return Err(export::shared_by_sources(&held.source_id, sources));
        }
    }
    let unnamed = features.iter().filter(|held| held.handle.is_empty()).count();
    for (held, key) in features.iter_mut().filter(|held| held.handle.is_empty()).zip(checkouts::new_keys(tx, unnamed)?)
    {
        held.handle = key;
    }
    checkouts::name_features(tx, id, &features)?;
    let renamed = features.iter().filter(|held| held.handle != held.source_id);
    let entry = |held: &Held| {
        let outlet = outlet_of(held).filter(|outlet| !outlet.exporter.is_keyed())?;
        Some(((outlet.table().into(), held.source.clone(), held.source_id.clone()), held.handle.clone()))
    };
    Ok(renamed.filter_map(entry).collect())
}

/// Lifts a check-out's locks. It can still be checked in, and is then merged with what changed meanwhile.
pub fn release(session: &mut Session, name: &str) -> Result<()> {
    session.commit(|tx| {
        let schema = checkouts::named(tx, name)?.schema;
        locks::write_to_schemas(tx, &[schema])?;
        let checkout = checkouts::named(tx, name)?;
        if checkout.state == "returned" {
            return Err(Failure::Usage(format!("check-out {name} has been returned already")));
        }
        checkouts::close(tx, checkout.id, "released")
    })
}

/// The check-outs that hold locks; with `all`, the ended ones too.
pub fn list(session: &mut Session, all: bool) -> Result<Vec<Checkout>> {
    let mut checkouts = checkouts::list(&mut session.begin()?, all)?;
    checkouts.retain(|checkout| all || checkout.state == "open");
    Ok(checkouts)
}
