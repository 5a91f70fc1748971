//! Which name each column of a managed table is known by.
//!
//! A column that files fill has a lasting name, which stays with it through renames. Any other is
//! known by its present name. The two can meet: somebody renames `material` to `material_old`, and
//! adds a new `material`. The new column then gets the name, and with it the files' values, unless
//! the old one identifies features.

use super::Alteration;
use super::memory::RememberedColumns;
use crate::store::catalog::SqlColumn;
use crate::table::OWN_COLUMNS;

/// Gives each column its known name, and returns those that last.
pub(super) fn assign(
    columns: &mut [SqlColumn],
    remembered: &RememberedColumns,
    owned: bool,
    alterations: &mut Vec<Alteration>,
) -> Vec<String> {
    let mut lasting: Vec<Option<String>> = columns
        .iter()
        .map(|column| remembered.known_as.get(column.number).map(str::to_owned))
        .collect();
    while let Some((old, new)) = next_handover(columns, &lasting, remembered, owned) {
        alterations.push(Alteration::NameLeftToNewColumn {
            name: columns[new].name.clone(),
            renamed_to: columns[old].name.clone(),
        });
        lasting[old] = None;
        lasting[new] = Some(columns[new].name.clone());
    }

    let lasting_names: Vec<String> = lasting.iter().flatten().cloned().collect();
    let mut taken = lasting_names.clone();
    for (column, lasting) in columns.iter_mut().zip(lasting) {
        column.known_as = lasting.unwrap_or_else(|| claim(&column.name, &mut taken));
    }
    lasting_names
}

/// The places of a column that gives up its lasting name, and of the one that has taken it.
fn next_handover(
    columns: &[SqlColumn],
    lasting: &[Option<String>],
    remembered: &RememberedColumns,
    owned: bool,
) -> Option<(usize, usize)> {
    let mut newcomers = (0..columns.len()).filter(|new| lasting[*new].is_none());
    newcomers.find_map(|new| {
        let name = &columns[new].name;
        let old = lasting.iter().position(|own| own.as_ref() == Some(name))?;
        let identifies = remembered.key.contains(&Some(columns[old].number))
            || owned && OWN_COLUMNS.contains(&name.as_str());
        (!identifies).then_some((old, new))
    })
}

/// The name, with as many `~` after it as set it apart from those that are taken.
pub(super) fn claim(name: &str, taken: &mut Vec<String>) -> String {
    let mut free = name.to_owned();
    while taken.contains(&free) {
        free.push('~');
    }
    taken.push(free.clone());
    free
}
