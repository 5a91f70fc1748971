-- The tables of the metadata extension, with a reference from the whole file to its first entry.
CREATE TABLE gpkg_metadata (
  id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,
  md_scope TEXT NOT NULL DEFAULT 'dataset',
  md_standard_uri TEXT NOT NULL,
  mime_type TEXT NOT NULL DEFAULT 'text/xml',
  metadata TEXT NOT NULL DEFAULT ''
);

CREATE TABLE gpkg_metadata_reference (
  reference_scope TEXT NOT NULL,
  table_name TEXT,
  column_name TEXT,
  row_id_value INTEGER,
  timestamp DATETIME NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')),
  md_file_id INTEGER NOT NULL REFERENCES gpkg_metadata (id) DEFERRABLE INITIALLY DEFERRED,
  md_parent_id INTEGER REFERENCES gpkg_metadata (id)
);

INSERT INTO gpkg_metadata_reference (reference_scope, md_file_id) VALUES ('geopackage', 1);

INSERT INTO gpkg_extensions
SELECT column1, NULL, 'gpkg_metadata', 'http://www.geopackage.org/spec/#extension_metadata',
  'read-write'
FROM (VALUES ('gpkg_metadata'), ('gpkg_metadata_reference'));
