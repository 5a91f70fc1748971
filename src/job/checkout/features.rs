//! Which features a check-out has, and what its files call them.

use foldhash::{HashMap, HashSet};

use crate::failure::Result;
use crate::format::Identifiers;
use crate::job::export::{Naming, Needed, Outlet, Plan, Rule, shared_by_sources};
use crate::mapping::{self};
use crate::model::{Extent, Problem, Text};
use crate::store::Tx;
use crate::store::checkouts::{self, CheckoutFeature};
use crate::store::scan::{Filter, Rows, Scan};
use crate::table::{Cell, generated_id};

const METRES_IN_A_DEGREE: f64 = 111_000.0;

/// Locks the selected features and adds their surroundings. The plan then has every table that the
/// files need.
pub(super) fn enter(
    tx: &mut Tx<'_>,
    checkout: i32,
    plan: &mut Plan,
    margin: f64,
) -> Result<Naming> {
    lock_selected(tx, checkout, plan)?;
    let area = extent_of_selected(tx, plan)?;
    let sources = Naming::sources_of(tx, plan)?;
    let (format, is_local) = (plan.format.name, plan.srid == 0);
    plan.outlets.retain(|outlet| {
        outlet.relation.id.is_some()
            && outlet.origin.name == format
            && outlet.srid.is_none_or(|own| (own == 0) == is_local)
    });
    plan.outlets
        .iter_mut()
        .for_each(|outlet| outlet.selected = true);
    let metre = if plan.system.is_geographic() {
        METRES_IN_A_DEGREE.recip()
    } else {
        1.0
    };
    if let Some(area) = area {
        add_surroundings(tx, checkout, plan, area.grown(margin * metre))?;
    }
    add_auxiliary(tx, checkout, plan)?;
    checkouts::summarise(tx, checkout, area.map(|area| area.grown(metre)), plan.srid)?;
    let mut features = checkouts::features(tx, checkout)?;
    give_handles(tx, &mut features, plan, &sources)?;
    checkouts::name_features(tx, checkout, &features)?;
    Ok(Naming {
        rule: renaming(features, plan),
        sources,
    })
}

fn lock_selected(tx: &mut Tx<'_>, checkout: i32, plan: &Plan) -> Result<()> {
    let mut count = 0;
    for outlet in plan.selected() {
        count += checkouts::add(tx, checkout, &plan.scan(outlet), true)?;
    }
    if count > 0 {
        return Ok(());
    }
    let remedy = "Check the selection: --bbox and --within are in the tables' own system.";
    Err(Problem::error(
        "nothing-selected",
        "no feature is selected, so there is nothing to check out",
        remedy,
    )
    .into())
}

fn extent_of_selected(tx: &mut Tx<'_>, plan: &Plan) -> Result<Option<Extent>> {
    let mut area = None;
    for outlet in plan.selected() {
        plan.scan(outlet).run(tx, Rows::Present, |row, _| {
            for cell in &row.cells {
                if let Cell::Geometry(geometry) = cell {
                    area = Extent::of(geometry.positions())
                        .into_iter()
                        .chain(area)
                        .reduce(Extent::union);
                }
            }
            Ok(())
        })?;
    }
    Ok(area)
}

fn add_surroundings(tx: &mut Tx<'_>, checkout: i32, plan: &Plan, area: Extent) -> Result<()> {
    let Extent {
        west,
        south,
        east,
        north,
    } = area;
    let ring =
        format!("{west} {south}, {east} {south}, {east} {north}, {west} {north}, {west} {south}");
    let within = Some(format!("SRID={};POLYGON(({ring}))", plan.srid));
    let filter = Filter {
        within,
        source: plan.filter.source.clone(),
        ..Filter::default()
    };
    for outlet in &plan.outlets {
        checkouts::add(
            tx,
            checkout,
            &Scan {
                filter: &filter,
                ..plan.scan(outlet)
            },
            false,
        )?;
    }
    Ok(())
}

/// The records that the files refer to are read-only too, so that links find them and none returns
/// as new.
fn add_auxiliary(tx: &mut Tx<'_>, checkout: i32, plan: &Plan) -> Result<()> {
    for writable in [true, false] {
        let needed = Needed::find(tx, plan, Rows::CheckedOut { checkout, writable })?;
        for outlet in &plan.outlets {
            for filter in &needed.filters(outlet) {
                checkouts::add(
                    tx,
                    checkout,
                    &Scan {
                        filter,
                        ..plan.scan(outlet)
                    },
                    false,
                )?;
            }
        }
    }
    Ok(())
}

fn outlet_of<'a>(plan: &'a Plan, held: &CheckoutFeature) -> Option<&'a Outlet> {
    plan.outlets
        .iter()
        .find(|outlet| outlet.relation.id == Some(held.table_id))
}

/// Gives each feature a key that no other in the check-out has, and that the format can hold.
fn give_handles(
    tx: &mut Tx<'_>,
    features: &mut [CheckoutFeature],
    plan: &Plan,
    sources: &[Text],
) -> Result<()> {
    let per_file = plan.format.conventions.identifiers == Identifiers::PerFile;
    let mut used = HashSet::default();
    let mut unnamed = Vec::new();
    for held in features {
        let id = &held.source_id;
        let is_number = id
            .parse::<i32>()
            .is_ok_and(|number| number > 0 && number.to_string() == *id);
        let is_fit = generated_id::sent_key(id) == id && (is_number || !per_file);
        let namespace = if per_file { 0 } else { held.table_id };
        if outlet_of(plan, held).is_some_and(|outlet| outlet.exporter.is_keyed()) {
            held.handle = crate::table::join_key(held.key.iter().map(String::as_str));
        } else if is_fit && used.insert((namespace, id.clone())) {
            held.handle = id.clone();
        } else if is_fit && !per_file && held.writable {
            return Err(shared_by_sources(id, sources));
        } else {
            unnamed.push(held);
        }
    }
    let keys = checkouts::new_keys(tx, unnamed.len())?;
    unnamed
        .into_iter()
        .zip(keys)
        .for_each(|(held, key)| held.handle = key);
    Ok(())
}

fn renaming(features: Vec<CheckoutFeature>, plan: &Plan) -> Rule {
    let mut handles = HashMap::default();
    for held in features
        .into_iter()
        .filter(|held| held.handle != held.source_id)
    {
        if let Some(outlet) = outlet_of(plan, &held).filter(|outlet| !outlet.exporter.is_keyed()) {
            handles.insert(
                (outlet.table().into(), held.source, held.source_id),
                held.handle,
            );
        }
    }
    Rule::Handles(handles)
}
