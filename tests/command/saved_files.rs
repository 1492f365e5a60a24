//! Every reader gives the clean file's answer, however the file was saved or named.

use serde_json::Value;

use crate::support::{Run, Sandbox};

/// Each example with its format, an event to take as the fault, and a name that can take an accent.
const EXAMPLES: [(&str, &str, &str, &str); 7] = [
    ("car-park.cif", "cif", "entry.arm.f_jam", "lamp"),
    ("pump.tp", "tp", "pump", "worn"),
    ("tank.json", "json", "leak", "level"),
    ("door.gen", "gen", "snap", "stall"),
    ("door-controller.fsm", "fsm", "run", "stall"),
    ("press.net", "net", "wear", "rack"),
    ("press.pnml", "pnml", "wear", "rack"),
];

fn latin_1(text: &str) -> Vec<u8> {
    text.chars().map(|c| u8::try_from(c).unwrap()).collect()
}

fn savings(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    vec![
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.into(),
        latin_1(text),
        text.replace('\n', "\r").into(),
        format!("\n \n{}", text.replace('\n', " \n\n")).into(),
        text.replace('\t', "  ").into(),
        text.trim_end().into(),
    ]
}

#[track_caller]
fn answer(run: Run) -> [Value; 2] {
    let mut result = run.result();
    [result["verdict"].take(), result["delay"].take()]
}

#[test]
fn encodings_and_blank_space_change_no_answer() {
    let sandbox = Sandbox::new();
    for (file, _, fault, name) in EXAMPLES {
        let (command, text) = (format!("delay {file} --fault {fault} --json"), sandbox.read(file));
        let clean = answer(sandbox.run(&command));
        assert!(text.contains(name), "{file}");
        for saved in savings(&text.replace(name, &format!("{name}é"))) {
            assert_eq!(answer(sandbox.write(file, saved).run(&command)), clean, "{file}");
        }
    }
}

#[test]
fn the_name_of_a_file_changes_no_answer() {
    let sandbox = Sandbox::new();
    for (file, format, fault, _) in EXAMPLES {
        let command = |file: &str| format!("delay {file} --fault {fault} --json");
        let clean = answer(sandbox.run(&command(file)));
        for name in [&file.to_uppercase(), "modèle 2.txt", "model.xml", "model"] {
            assert_eq!(answer(sandbox.write(name, sandbox.read(file)).run(&command(&format!("'{name}'")))), clean);
        }
        for input in ["-", &format!("- --format {format}")] {
            let piped =
                sandbox.command(&command(input)).stdin(std::fs::File::open(sandbox.path(file)).unwrap()).output();
            assert_eq!(answer(piped.unwrap().into()), clean);
        }
    }
}

#[test]
fn a_fault_map_may_be_saved_in_any_way() {
    let sandbox = Sandbox::new();
    for saved in
        savings("<FailureTypes>\n\"courroie usée\"\t<FailureEvents>\nsnap\n</FailureEvents>\n</FailureTypes>\n")
    {
        sandbox
            .write("map.txt", saved)
            .run("check door.gen --fault-map map.txt")
            .exits(0)
            .prints("courroie usée: diagnosable");
    }
}

#[test]
fn a_declared_encoding_is_honoured() {
    let sandbox = Sandbox::new();
    let declared =
        |encoding: &str| sandbox.read("press.pnml").replace("UTF-8", encoding).replace("\"wear\"", "\"usé\"");
    let check =
        |bytes: Vec<u8>, fault: &str| sandbox.write("n.xml", bytes).run(&format!("check n.xml --fault {fault}"));
    assert_eq!(check(latin_1(&declared("ISO-8859-1")), "usé").exits(0).stderr, "");
    assert_eq!(check(latin_1(&declared("windows-1251")), "usй").exits(0).stderr, "");
    check(latin_1(&declared("UTF-8")), "usé").exits(0).notes("read as Latin-1");
    check(declared("ISO-8859-1").into(), "usé").exits(0).notes("but is in UTF-8");
    check(latin_1(&declared("runic")), "usé").fails("`runic` is not known");
}
