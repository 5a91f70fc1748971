//! What is wrong with a file is said once, with its line.

use super::*;
use crate::format::Limits;

#[test]
fn each_fault_of_a_record_is_reported_and_the_next_record_is_read() {
    for (record, want) in [
        ("RD,,T,1,,13;|X;|", "status-invalid@3"),
        ("RD,,T,1,,31;|X;|", "status-unknown@3"),
        ("RD,,T,1,2,3,11;|X;|", "syntax@3"),
        ("RD,,T,1,,11;|", "syntax@3"),
        (
            "RD,,T,1,,11;|D,N,value|second line|X;|",
            "syntax@4 syntax@5",
        ),
        ("RD,,T,1,,11;|WG,R,T,;|X;|", "link-empty@4"),
        ("RD,,T,1,,11;|P,G,1,2,;|X;|", "syntax@4"),
        ("RX,,T,1,,11;|D,N,D,a|X;|", "syntax@3"),
        ("RM,,T,1,,11;|anything|X;|", "record-skipped@3"),
        ("RP,,T,1,,11;|X;|", "geometry-empty@3"),
        ("RP,,T,1,,11;|P,G,1,5,2,5,;|X;|", "syntax@4"),
        ("RP,,T,1,,11;|P,G,1,2,;|P,G,3,4,;|X;|", "syntax@5"),
        (
            "RP,,T,1,,11;|P,G,nan,2,;|X;|RP,,T,2,,11;|P,P,T,1;|X;|",
            "number-invalid@4",
        ),
        ("RP,,T,1,,11;|P,P,T,9;|X;|", "point-missing@4"),
        ("RP,,T,1,,11;|P,K,9;|X;|", "point-missing@4"),
        (
            "RP,,T,1,,11;|P,P,T,9;|X;|RP,,T,9,,12;|P,G,1,2,;|X;|",
            "point-missing@4",
        ),
        (
            "RP,,T,1,,11;|P,P,T,2;|X;|RP,,T,2,,11;|P,P,T,1;|X;|",
            "point-cycle@4 point-cycle@7",
        ),
        (
            "RP,,T,1,,11;|P,K,r;|X;|RP,,T,2,r,11;|P,G,1,2,;|X;|RP,,T,3,r,11;|P,G,3,4,;|X;|",
            "point-ambiguous@4",
        ),
        ("RL,,T,1,,11;|GL;|P,G,0,0,;|GX;|X;|", "too-few-points@4"),
        ("RL,,T,1,,11;|P,G,0,0,;|P,G,0,9,;|GX;|X;|", "syntax@4"),
        ("RL,,T,1,,11;|GL;|P,G,0,0,;|P,G,0,9,;|X;|", "syntax@7"),
        ("RL,,T,1,,11;|GL;|OAM,5;|P,G,0,0,;|GX;|X;|", "syntax@5"),
        (
            "RL,,T,1,,11;|GL;|P,G,0,0,;|OAM,4;|P,G,0,9,;|GX;|X;|",
            "arc-invalid@6",
        ),
        (
            "RL,,T,1,,11;|GL;|P,G,0,0,;|P,G,0,9,;|OAM,9;|GX;|X;|",
            "arc-invalid@7",
        ),
        (
            "RL,,T,1,,11;|GL;|P,G,0,0,;|OAD,x;|P,G,0,9,;|GX;|X;|",
            "number-invalid@6",
        ),
        (
            "RO,,T,1,,11;|GL;|P,G,0,0,;|P,G,0,9,;|P,G,9,9,;|GX;|X;|",
            "ring-closed@4",
        ),
        (
            "RO,,T,1,,11;|GL;|K,-;|P,G,0,0,;|P,G,0,9,;|P,G,9,9,;|PZ;|GX;|X;|",
            "hole-outside@3",
        ),
        ("RO,,T,1,,11;|GL;|K,0;|P,G,0,0,;|PZ;|GX;|X;|", "syntax@5"),
    ] {
        let read = read(&file("", &format!("{record}RD,,NEXT,1,,11;|X;|")));
        assert_eq!(read.codes(), want, "{record}");
        assert_eq!(read.features.last().unwrap().class, "NEXT", "{record}");
        assert_eq!(read.summary.skipped, u64::from(record.starts_with("RM")));
    }
}

#[test]
fn faults_of_the_file_are_reported() {
    let empty = file("", "");
    for (text, want) in [
        (file("SN;|NS,UX,local|SX;|", ""), "crs-unknown@3"),
        (file("SN;|NS,ZD,a|", ""), "syntax@4"),
        (
            file("SP;|B,A,XX,;|B,B,NO,;|B,B,ZN,;|TP,A;|SX;|", ""),
            "value-type-unknown@3 declared-twice@5 syntax@6",
        ),
        (
            file("ST;|TD,T,RZ;|TP,A;|X;|TD,U,RD;|TPW;|SX;|", ""),
            "syntax@3 syntax@7 syntax@8",
        ),
        (empty.replace("2.00", "3.00"), "version-unknown@1"),
        (empty.replace("SX;\n", ""), "syntax@3"),
        (empty.replace("SWDEX;\n", "SWDEX"), "truncated@4"),
        (empty.repeat(2), "syntax@5"),
        ("SO;\nSX;\nSWDEX;\n".to_owned(), "syntax@1"),
        (
            "SWDE.w.2.00;\nSO;\nRP,,T,1,,11;\nP,P,T,2;\nX;\nRP,,T,3,,11;\nP,G,1".to_owned(),
            "truncated@7",
        ),
    ] {
        assert_eq!(read(&text).codes(), want, "{text}");
    }
}

#[test]
fn limits_stop_the_reading() {
    let values = "D,NAME,D,value|".repeat(5);
    let record = format!("RO,,A,1,,11;|{}{values}X;|", square('+', 0, 5));
    let text = file("SN;|NS,ZD,a|SX;|", &record);
    let usual = Limits::default();
    for (limits, want) in [
        (
            Limits {
                vertices: 3,
                ..usual
            },
            "limit-exceeded@6",
        ),
        (
            Limits {
                attributes: 4,
                ..usual
            },
            "limit-exceeded@6",
        ),
        (
            Limits {
                attributes: 2,
                ..usual
            },
            "limit-exceeded@4",
        ),
        (
            Limits {
                feature_size: 50,
                ..usual
            },
            "limit-exceeded@6",
        ),
        (
            Limits {
                line_length: 10,
                ..usual
            },
            "limit-exceeded@1",
        ),
    ] {
        let options = ReadOptions {
            limits,
            ..ReadOptions::default()
        };
        let read = SwdeReading::with(text.as_bytes(), UTF_8, &options);
        assert_eq!(read.codes(), want);
    }
}
