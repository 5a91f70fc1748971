//! The tables that come with geobridge.

use crate::support::files::{
    LEFT, RIGHT, corners, feature, gas, krovak, parcel, polish, record, segment, swde, sxf, tango,
    tango_point,
};
use crate::support::{Bridge, counts, problems};
use crate::{assert_has, assert_lacks, exported, shipped_names, there_and_back_with};

const CADASTRE: &str = "--mapping cadastre --source default";

#[test]
fn every_table_in_the_folder_is_shipped_and_passes_the_check() {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/mappings")).unwrap();
    let files = folder.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut names: Vec<String> = files
        .filter_map(|name| Some(name.strip_suffix(".yaml")?.to_owned()))
        .collect();
    names.sort();
    assert_eq!(names, shipped_names());
    let bridge = Bridge::new();
    for name in names {
        assert_lacks(
            &bridge.exits(0, &format!("mapping check {name}")).err,
            &["note:"],
        );
    }
}

/// An SWDE record without geometry.
fn described(class: &str, key: u32, body: &str) -> String {
    record("RD", class, key, 11, body)
}

/// A share of register unit 1, whose owner is the object of this class with identifier 1.
fn share(key: u32, fraction: &str, class: &str) -> String {
    let body = format!("D,G5UD,D,{fraction}\nWG,G5RWŁS,G5JDR,1;\nWG,G5RPOD,{class},1;\n");
    described("G5UDZ", key, &body)
}

/// Register unit 1, which a person, an institution, a marriage and a group own. All have identifier
/// 1.
fn owners() -> String {
    [
        record("RC", "G5JDR", 1, 11, "D,G5IJR,D,G7\nD,G5TJR,D,1\n"),
        described(
            "G5OSF",
            1,
            "D,G5PIM,D,Ola\nD,G5NZW,D,Zięba\nD,G5PSL,D,02210112345\nD,G5PLC,D,2\n",
        ),
        described("G5OSF", 2, "D,G5PIM,D,Leon\nD,G5NZW,D,Czyż\n"),
        described("G5INS", 1, "D,G5NPE,D,Gmina Lipowo\nD,G5STI,D,4\n"),
        described("G5MLZ", 1, "WG,G5RŻONA,G5OSF,1;\nWG,G5RMĄŻ,G5OSF,2;\n"),
        described(
            "G5OSZ",
            1,
            "D,G5STI,D,33\nWG,G5RSKD,G5OSF,2;\nWG,G5RSKD,G5INS,1;\n",
        ),
        share(1, "1/2", "G5OSF"),
        share(2, "1/4", "G5INS"),
        share(3, "3/16", "G5MLZ"),
        share(4, "1/16", "G5OSZ"),
    ]
    .concat()
}

#[test]
fn the_cadastre_shows_each_kind_of_owner_of_whole_and_halved_parcels() {
    let bridge = Bridge::new();
    let record_half = described(
        "G5O_DZE",
        1,
        "D,G5IDD,D,12/2\nD,G5PEW,D,401\nWG,G5RJDR,G5JDR,1;\n",
    );
    bridge.load(swde(&[owners(), record_half]), CADASTRE);
    let whole = parcel(
        1,
        11,
        LEFT,
        "D,G5IDD,D,12/1\nD,G5PEW,D,400\nWG,G5RJDR,G5JDR,1;\n",
    );
    let shape_half = parcel(5, 11, RIGHT, "D,G5IDD,D,12/2\n").replace("G5DZE", "G5G_DZE");
    bridge.load(
        swde(&[
            corners(),
            whole,
            shape_half,
            parcel(2, 11, RIGHT, "D,G5IDD,D,13\n"),
        ]),
        CADASTRE,
    );
    let owners = [
        "Ola Zięba|persons|1/2",
        "Gmina Lipowo|institutions|1/4",
        "Ola Zięba and Leon Czyż|marriages|3/16",
        "Leon Czyż, Gmina Lipowo|owner_groups|1/16",
    ];
    for parcel in ["12/1", "12/2"] {
        let of_parcel = format!("from cadastre.parcel_owners where parcel = '{parcel}'");
        assert_eq!(
            bridge.sql(&format!(
                "select owner, owner_type, share {of_parcel} order by fraction desc"
            )),
            owners
        );
    }
    let totals = "select parcel, area, register_unit, sum(fraction) = 1, min(st_area(geom))
        from cadastre.parcel_owners group by 1, 2, 3 order by 1";
    assert_eq!(
        bridge.sql(totals),
        ["12/1|400|G7|t|400", "12/2|401|G7|t|400", "13||||400"]
    );
    assert_eq!(
        bridge.sql("select personal_number, sex from cadastre.persons where source_id = '1'"),
        ["02210112345|female"]
    );
    assert_has(
        &there_and_back_with(&bridge, "swde", "cadastre"),
        &["D,G5PSL,D,02210112345", "D,G5STI,D,33"],
    );
    assert_eq!(
        bridge.sql("select distinct pg_typeof(verified_at) from cadastre.parcels"),
        ["timestamp without time zone"]
    );
}

#[test]
fn the_cadastre_names_every_class_and_field_of_the_specification() {
    let areas = ["JEW", "OBR", "RST", "DZE", "BUD", "UZG", "KKL"];
    let others =
        "OSF MLZ INS OSZ JDR UDZ UDW JRZ KLU LKL ADR PZG ZMN DOK GRN DZW UDD PDZ".split(' ');
    let halves = ["", "G_", "O_"]
        .into_iter()
        .flat_map(|half| areas.map(|class| format!("G5{half}{class}")));
    let classes: Vec<String> = halves
        .chain(others.map(|class| format!("G5{class}")))
        .collect();
    let bridge = Bridge::new();
    // A file without declarations has the specification's, and each declared field gets a column.
    let records: Vec<String> = classes
        .iter()
        .map(|class| described(class, 1, ""))
        .collect();
    bridge.load(swde(&records), CADASTRE);
    assert_eq!(bridge.contents("cadastre").len(), classes.len());
    let unnamed = "select table_name, column_name from information_schema.columns
        where table_schema = 'cadastre' and (table_name like 'g5%' or column_name like 'g5%')";
    assert_eq!(bridge.sql(unnamed), [""; 0]);
}

#[test]
fn the_cadastre_keeps_what_a_vendor_adds() {
    let bridge = Bridge::new();
    let odd = described(
        "G5O_BUD",
        1,
        "D,G5FUZ,D,77\nD,G5SCN,D,\nD,G5RBB,D,ok. 1900\nD,KOLOR,D,biały\n",
    );
    let receipt = bridge.load(
        swde(&[odd, described("G5XYZ", 1, "D,G5NAZ,D,x\n")]),
        CADASTRE,
    );
    assert_eq!(counts(&receipt), [2, 0, 0]);
    assert!(problems(&receipt, "warning").contains(&"value-unlisted@7".to_owned()));
    assert_eq!(
        bridge.sql("select purpose, year_built, kolor from cadastre.building_records"),
        ["77|ok. 1900|biały"]
    );
    assert_has(
        &there_and_back_with(&bridge, "swde", "cadastre"),
        &["D,G5FUZ,D,77", "D,G5SCN,D,\r", "D,KOLOR,D,biały", "G5XYZ"],
    );
}

/// A TANGO line or area. `head` is its code, type and key, and `more` its further records.
fn tango_path(head: &str, points: &[(i32, i32)], more: &str) -> String {
    let vertices: Vec<String> = points
        .iter()
        .map(|(east, north)| format!("B,,{},,\n", polish(*east, *north)))
        .collect();
    format!("A,{head},,\n{}{more}", vertices.concat())
}

#[test]
fn k1_objects_come_in_as_tango_and_go_out_as_gas_xml() {
    let bridge = Bridge::new();
    let objects = [
        tango_point("DIG", 1, 0, ""),
        tango_point("XYZ", 2, 5, ""),
        tango_path(
            "GPE,3,3",
            &[(0, 0), (0, 9), (9, 9), (0, 0)],
            "C,NR_DZIAŁKI=8/1\n",
        ),
        tango_path("UPG,2,4", &[(0, 0), (30, 40)], "C,ŚREDNICA=63\n"),
        tango_path("UPW,2,5", &[(0, 1), (30, 41)], "C,ŚREDNICA=200\n"),
    ];
    bridge.load(tango(&objects), "--mapping k1 --source default");
    assert_eq!(
        bridge.sql("select species, number, points.code from k1.trees, k1.parcels, k1.points"),
        ["conifer|8/1|XYZ"]
    );
    there_and_back_with(&bridge, "tango", "k1");
    let text = exported(&bridge, "gasxml", "--mapping k1-to-gas");
    assert_has(
        &text,
        &[
            r#"n="Typ" v="jehličnatý""#,
            r#"n="Číslo" v="8/1""#,
            r#"n="DN" v="63""#,
        ],
    );
    assert_lacks(&text, &[r#"v="200""#]);
    bridge.run("import out --mapping gas");
    assert_eq!(
        bridge.sql("select diameter, st_srid(geom), round(st_length(geom)) from gas.pipes"),
        ["63|5514|50"]
    );
}

#[test]
fn the_gas_network_keeps_fittings_with_one_identifier_apart() {
    let bridge = Bridge::new();
    let route = format!(
        "<g n=\"trasa\"><sec>{}</sec></g>",
        segment(&[(0, 0), (30, 40)])
    );
    let at = format!(r#"<g n="umístění"><po c="{}" o="0"/></g>"#, krovak(0, 0));
    for file in [
        gas(
            "úsek plynovodu",
            &[feature(
                "",
                1,
                "DN=110;Materiál=ocel;Tlak=STL;Datum=3.4.1999",
                &route,
            )],
        ),
        gas("uzávěr", &[feature("", 1, "Stav=zavřeno", &at)]),
        gas("čichačka", &[feature("", 1, "", &at)]),
    ] {
        assert_eq!(
            counts(&bridge.load(file, "--mapping gas --source default")),
            [1, 0, 0]
        );
    }
    assert_eq!(
        bridge.sql("select diameter, material, pressure, built from gas.pipes"),
        ["110|steel|medium|1999-04-03"]
    );
    assert_eq!(
        bridge.sql("select fitting, number, state from gas.fittings order by 1"),
        ["sniffer|1|", "valve|1|closed"]
    );
    assert_has(
        &there_and_back_with(&bridge, "gasxml", "gas"),
        &[r#"k="čichačka""#, r#"v="STL""#],
    );
}

#[test]
fn topography_goes_by_code_and_kind() {
    let bridge = Bridge::new();
    let line = "2\n6300000 8400000\n6300100 8400000";
    let ring = "4\n6300000 8400000\n6300100 8400000\n6300100 8400100\n6300000 8400000";
    let objects = [
        format!(".OBJ 31410000 LIN\n.KEY 1\n{line}\n.SEM 2\n9 Тихая\n11 4.5\n"),
        format!(".OBJ 31410000 SQR\n.KEY 2\n{ring}\n"),
        format!(".OBJ 42100000 SQR\n.KEY 3\n{ring}\n.SEM 1\n38 0.35\n"),
    ];
    bridge.load(
        sxf("sheet", &objects),
        "--mapping topography --source default",
    );
    let query = "select w.name, width, water, population
        from topography.watercourses as w, topography.water_areas, topography.settlements";
    assert_eq!(bridge.sql(query), ["Тихая|4.5|river|350"]);
    assert_has(
        &there_and_back_with(&bridge, "sxf", "topography"),
        &["38 0.35", ".OBJ 31410000 SQR"],
    );
}
