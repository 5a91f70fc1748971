//! What a rule takes over from the stored one for its table, which knows what earlier files called
//! things.

use super::spec::TableRule;

impl TableRule {
    /// A lone geometry column that gives no name has the one that it took before.
    pub(super) fn inherit_geometry_name(&mut self, earlier: &Self) {
        if self.geometry.len() == 1
            && let Some((column, own)) = self.geometry.first_mut()
            && own.from.is_none()
            && let Some(old) = earlier.geometry.get(column)
        {
            own.from.clone_from(&old.from);
        }
    }

    /// A rule that names no geometry, and whose file brought none, keeps those of earlier files.
    pub fn inherit_geometries(&mut self, earlier: &[Self]) {
        if let Some(old) = earlier
            .iter()
            .find(|old| old.table == self.table)
            .filter(|_| self.geometry.is_empty())
        {
            self.geometry.clone_from(&old.geometry);
        }
    }

    /// Takes the columns and links of which this rule names neither the column nor what the file
    /// calls it.
    pub(super) fn inherit_columns(&mut self, earlier: &Self) {
        let named: Vec<String> = self.column_names().collect();
        let values = self
            .key
            .iter()
            .chain(&self.columns)
            .map(|(column, rule)| rule.from.as_ref().unwrap_or(column));
        let links = self
            .links
            .iter()
            .map(|(column, rule)| rule.from.as_ref().unwrap_or(column));
        let taken: Vec<String> = values.chain(links).cloned().collect();
        let is_free = |column: &String, from: Option<&String>| {
            !named.contains(column) && !taken.contains(from.unwrap_or(column))
        };
        for (column, rule) in &earlier.columns {
            if is_free(column, rule.from.as_ref()) {
                self.columns.insert(column.clone(), rule.clone());
            }
        }
        for (column, rule) in &earlier.links {
            if is_free(column, rule.from.as_ref()) && !named.contains(&rule.type_column_of(column))
            {
                self.links.insert(column.clone(), rule.clone());
            }
        }
    }
}
