//! What the keys mean, how mistakes are told, and that the documented examples are valid.

use std::time::Duration;

use super::{Config, ConfigSource};
use crate::failure::Result;
use crate::job::export::Changes;
use crate::job::import::{ChangeKind, Mode};

fn parse(text: &str) -> Result<Config> {
    ConfigSource::new(Some("/etc/bridge/a.yaml".into()), None).parse(text)
}

fn mistake(text: &str) -> String {
    parse(text)
        .err()
        .unwrap()
        .to_string()
        .replace("/etc/bridge/a.yaml:", "")
}

const FOLDER: &str = "folders:\n  - name: north\n    path: drop\n";
const EXPORT: &str = "exports:\n  - name: city\n    format: gasxml\n    output: out/a.xml\n";

#[test]
fn a_folder_takes_the_options_of_import() {
    let keys = "source: 2024, mode: sync, swap_axes: true, allow: insert, \
        tables: 'a, b', limits: { vertices: 9 }";
    let config = parse(&format!(
        "folders: [{{ name: 7, path: drop, settle: 3, {keys} }}]"
    ))
    .unwrap();
    let (folder, options) = (&config.folders[0], &config.folders[0].options);
    assert_eq!(folder.path.to_str(), Some("/etc/bridge/drop"));
    assert_eq!(folder.patience, Duration::from_secs(45));
    assert_eq!(
        (options.source.as_deref(), options.mode),
        (Some("2024"), Mode::Sync)
    );
    assert_eq!(
        (
            options.reading.file.swap_axes,
            options.reading.limits.vertices
        ),
        (true, 9)
    );
    assert_eq!(options.permit.changes, Some(vec![ChangeKind::Insert]));
    assert_eq!(
        options.permit.tables,
        Some(vec!["a".to_owned(), "b".to_owned()])
    );
}

#[test]
fn an_export_takes_the_options_of_export() {
    for bbox in ["[1, 2, 3.5, 4]", "1,2,3.5,4", "'1, 2, 3.5, 4'"] {
        let config = parse(&format!(
            "{EXPORT}    bbox: {bbox}\n    differential: true\n    table: [a, b]"
        ))
        .unwrap();
        let options = &config.exports[0].options;
        assert_eq!(options.selection.filter.bbox.unwrap().east, 3.5);
        assert_eq!(options.selection.tables, ["a", "b"]);
        assert!(matches!(&options.changes, Changes::Feed(feed) if feed == "city"));
    }
}

#[test]
fn a_mistake_is_told_with_its_line() {
    for (start, rest, told) in [
        (
            "",
            "\nfolder: []",
            "2: unknown key `folder` in line 2; did you mean `folders`?",
        ),
        ("", "http: 8787", "1: `http` is an address"),
        ("", "folders:\n  - name: a", "2: the key `path` is missing"),
        (
            FOLDER,
            "    setle: 1s",
            "4: unknown key `setle` in line 4; did you mean `settle`?",
        ),
        (
            FOLDER,
            "    limits:\n      vertexes: 1",
            "5: unknown key `vertexes` in line 5; did you mean `vertices`?",
        ),
        (
            FOLDER,
            "    settle: soon",
            "4: \"soon\" is no length of time",
        ),
        (
            FOLDER,
            "    settle: 9999years",
            "4: \"9999years\" is no length of time",
        ),
        (FOLDER, "    mode: mirror", "4: "),
        (FOLDER, "    path: again", "4: "),
        (FOLDER, "    format: dxf", "2: there is no format \"dxf\""),
        (FOLDER, "    schema: pg_temp", "2: \"pg_temp\" cannot be"),
        (
            FOLDER,
            "  - { name: north, path: other }",
            "4: folder north has this name already",
        ),
        (
            FOLDER,
            "  - { name: south, path: ./drop/ }",
            "4: folder north has this path already",
        ),
        (EXPORT, "    expire: 30", "5: \"30\" is no length of time"),
        (
            EXPORT,
            "    schedule: 61 * * * *",
            "5: the schedule \"61 * * * *\" is not",
        ),
        (
            EXPORT,
            "    schedule: 0 0 30 2 *",
            "5: the schedule \"0 0 30 2 *\" names a day that never comes",
        ),
        (
            EXPORT,
            "    schedule: * * * * *",
            "5: a schedule that starts with * or @ needs quotes",
        ),
        (EXPORT, "    srid: Krovak", "5: expected a whole number"),
        (
            EXPORT,
            "    timezone: Europe/Brno",
            "5: there is no time zone",
        ),
        (EXPORT, "    bbox: [3, 2, 1]", "5: a box is four numbers"),
        (
            EXPORT,
            "    differential: true\n    overwrite: true",
            "2: each file of a differential export is needed",
        ),
        (
            "exports:\n",
            "  - { name: a, format: fgb, output: a }",
            "2: say which tables",
        ),
        (
            "exports:\n",
            "  - { name: a, format: sxf, output: '{day}' }",
            "2: `output` is a file's path",
        ),
    ] {
        let said = mistake(&format!("{start}{rest}"));
        assert!(said.starts_with(told), "{rest}: {said}");
    }
}

#[test]
fn no_mistake_shows_a_password() {
    for text in [
        "database: postgresql://me:hunter2@db/gis\nfoldrs: []",
        "databse: postgresql://me:hunter2@db/gis",
        "database:postgresql://me:hunter2@db/gis",
        "database:postgresql://me:hunter2@db/gis: x",
        "database: \"postgresql://me:hunter2@db/gis\nhttp: x",
        "database: postgresql://me:hunter2@db:port/gis",
        "database: [password=hunter2]",
        "{ database: password=a,hunter2 }",
        "folders: postgresql://me:hunter2@db/gis",
        "log_format: password=hunter2",
    ] {
        assert!(!mistake(text).contains("hunter2"), "{}", mistake(text));
    }
}

#[test]
fn the_examples_are_valid() {
    let manual = [
        include_str!("../../../docs/configuration.md"),
        include_str!("../../../docs/operations.md"),
    ]
    .concat();
    let blocks = manual
        .split("```yaml\n")
        .skip(1)
        .map(|block| block.split_once("```").unwrap().0);
    let packaged = include_str!("../../../deploy/debian/geobridge.yaml");
    let (active, commented) = packaged.split_once("# exports:").unwrap();
    let uncommented = format!("{active}exports:{}", commented.replace("\n#", "\n"));
    for text in blocks.chain([
        packaged,
        &uncommented,
        include_str!("../../../deploy/example/geobridge.yaml"),
    ]) {
        assert_eq!(parse(text).err().map(|failure| failure.to_string()), None);
    }
}
