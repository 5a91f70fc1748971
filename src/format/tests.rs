//! A format refuses the jobs that it cannot do, and says why.

use encoding_rs::UTF_8;

use super::*;

static READ_ONLY: Format = Format {
    name: "old",
    title: "old TANGO",
    extension: "old",
    conventions: Conventions::PLAIN,
    reading: tango::FORMAT.reading,
    create: None,
    problems: None,
};

fn refusal(answer: Result<&Format, Unsupported>) -> String {
    answer.unwrap_err().to_string()
}

#[test]
fn a_format_can_be_used_across_threads_and_under_catch_unwind() {
    let format = &tango::FORMAT;
    let thread = std::thread::spawn(move || std::panic::catch_unwind(move || format.for_import()));
    assert!(matches!(thread.join(), Ok(Ok(Ok(_)))));
}

#[test]
fn a_format_that_is_read_and_written_does_every_job() {
    assert!(tango::FORMAT.for_import().is_ok());
    assert!(tango::FORMAT.for_export().is_ok());
    assert!(tango::FORMAT.for_checkout().is_ok());
}

#[test]
fn a_format_that_is_only_written_is_not_opened() {
    let format = &geojson::FORMAT;
    assert!(format.for_export().is_ok());
    assert_eq!(
        refusal(format.for_import()),
        "GeoJSON is written, but not read"
    );
    assert_eq!(
        refusal(format.for_checkout()),
        "geojson is not read, so it cannot be checked in"
    );

    let input = Input::from_bytes(b"{}", UTF_8);
    let opened = format.open(&input, &ReadOptions::default(), &mut Problems::default());
    let Err(ReadError::Refused(problem)) = opened else {
        panic!("it is not refused");
    };
    assert_eq!(problem.code, "format-not-readable");
}

#[test]
fn a_format_that_is_only_read_is_not_created() {
    let expected = "old TANGO is read, but not written";
    assert!(READ_ONLY.for_import().is_ok());
    assert_eq!(refusal(READ_ONLY.for_export()), expected);
    assert_eq!(refusal(READ_ONLY.for_checkout()), expected);

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.old");
    let Err(error) = READ_ONLY.create(&path, &Header::default(), &WriteOptions::default()) else {
        panic!("it is not refused");
    };
    assert_eq!(error.kind(), io::ErrorKind::Unsupported);
    assert_eq!(error.to_string(), expected);
    assert!(!path.exists());
}
