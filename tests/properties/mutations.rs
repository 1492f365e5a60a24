//! Damaged files of every format give a model or an error, and a model keeps its answer as JSON.

use std::path::Path;
use std::process::Command;

use fastrand::Rng;
use twinplant::{Model, Query, Reader};

/// Each sample with a class or an event to take as the fault.
const SAMPLES: [(&str, &str); 7] = [
    ("examples/pump.tp", "pump"),
    ("examples/ring.tp", "*"),
    ("examples/tank.json", "leak"),
    ("examples/door.gen", "snap"),
    ("examples/door-controller.fsm", "run"),
    ("examples/press.net", "wear"),
    ("examples/press.pnml", "wear"),
];
const SPLINTERS: [&str; 24] = [
    "0",
    "-1",
    "4294967296",
    "99999999999999999999",
    "{",
    "}",
    "<",
    ">",
    "</",
    "\"",
    "'",
    "\\",
    "&",
    "&#0;",
    "[",
    "(",
    "\n",
    "\r",
    "\t",
    "é",
    "\u{feff}",
    "->",
    "*",
    ",",
];

fn sample(path: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap()
}

fn mutated(original: &[u8], rng: &mut Rng) -> Vec<u8> {
    let mut bytes = original.to_vec();
    for _ in 0..rng.usize(1..4) {
        let start = rng.usize(..=bytes.len());
        let end = bytes.len().min(start + rng.usize(..12));
        match rng.u8(..12) {
            0 => bytes.truncate(start),
            1 => bytes.insert(start, rng.u8(..)),
            2 | 3 => drop(bytes.drain(start..end)),
            4 | 5 => {
                drop(bytes.splice(start..start, original.iter().copied().skip(rng.usize(..original.len())).take(20)))
            }
            6..=8 => drop(bytes.splice(start..start + (end - start) / 4, rng.choice(SPLINTERS).unwrap().bytes())),
            9 => bytes
                .iter_mut()
                .skip(start)
                .filter(|byte| byte.is_ascii_digit())
                .take(1)
                .for_each(|digit| *digit = rng.u8(b'0'..b'4')),
            _ => {
                let mut lines: Vec<&[u8]> = bytes.split(|&byte| byte == b'\n').collect();
                let (from, to) = (rng.usize(..lines.len()), rng.usize(..lines.len()));
                lines[to] = if rng.bool() { lines[from] } else { b"" };
                bytes = lines.join(&b'\n');
            }
        }
    }
    bytes
}

#[test]
fn a_damaged_file_gives_a_model_or_an_error_that_names_it() {
    let (folder, mut rng) = (tempfile::tempdir().unwrap(), Rng::with_seed(1));
    for (path, fault) in SAMPLES {
        let (original, mut loaded) = (sample(path), 0);
        for round in 0..1500 {
            let extension = if round % 4 == 0 { "txt" } else { path.rsplit('.').next().unwrap() };
            let file = folder.path().join("damaged").with_extension(extension);
            std::fs::write(&file, mutated(&original, &mut rng)).unwrap();
            match Reader::new().ignore_time().load([&file]) {
                Ok(model) => loaded += usize::from(Query::new().fault(fault).questions(&model).is_ok()),
                Err(error) => assert!(error.to_string().contains("damaged."), "{error}"),
            }
        }
        assert!((10..1490).contains(&loaded), "{path}: {loaded}");
    }
}

fn twinplant(folder: &Path, arguments: &str) -> std::process::Output {
    let output =
        Command::new(env!("CARGO_BIN_EXE_twinplant")).args(arguments.split(' ')).current_dir(folder).output().unwrap();
    assert!(matches!(output.status.code(), Some(0..=3)), "{arguments}: {output:?}");
    assert!(!String::from_utf8_lossy(&output.stderr).contains("internal error"), "{arguments}: {output:?}");
    output
}

#[test]
fn a_damaged_fault_map_gives_classes_or_an_error() {
    let map = b"<FailureTypes>\nbelt\n<FailureEvents> \"snap\" </FailureEvents>\n<IndicatorEvents> run </IndicatorEvents>\n</FailureTypes>";
    let (folder, mut rng) = (tempfile::tempdir().unwrap(), Rng::with_seed(2));
    std::fs::write(folder.path().join("door.gen"), sample("examples/door.gen")).unwrap();
    for _ in 0..150 {
        std::fs::write(folder.path().join("map.txt"), mutated(map, &mut rng)).unwrap();
        let output = twinplant(folder.path(), "info door.gen --fault-map map.txt");
        assert!(output.status.success() || String::from_utf8_lossy(&output.stderr).contains("map.txt"), "{output:?}");
    }
}

#[test]
fn a_model_exported_as_json_keeps_its_answer() {
    let (folder, mut rng) = (tempfile::tempdir().unwrap(), Rng::with_seed(3));
    let answer = |arguments: &str| {
        let output = twinplant(folder.path(), &format!("delay {arguments} --json --timeout 60"));
        let mut result = serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap()["results"][0].take();
        (result["verdict"].take(), result["delay"].take())
    };
    // A damaged constant can make the ring too large to check quickly.
    for (path, fault) in SAMPLES.into_iter().filter(|(path, _)| !path.ends_with("ring.tp")) {
        let (original, name, mut compared) = (sample(path), path.rsplit('/').next().unwrap(), 0);
        for _ in 0..1000 {
            let (file, bytes) = (folder.path().join(name), mutated(&original, &mut rng));
            std::fs::write(&file, &bytes).unwrap();
            if Model::load([&file]).and_then(|model| Query::new().fault(fault).questions(&model)).is_err() {
                continue;
            }
            let (asked, text) = (format!("{name} --fault {fault}"), String::from_utf8_lossy(&bytes));
            let exported = twinplant(folder.path(), &format!("export {asked} --to json"));
            if !exported.status.success() {
                assert!(String::from_utf8_lossy(&exported.stderr).contains("the place"), "{exported:?}\n{text}");
                continue;
            }
            std::fs::write(folder.path().join("exported.json"), exported.stdout).unwrap();
            assert_eq!(answer(&asked), answer("exported.json"), "{text}");
            compared += 1;
            if compared == 10 {
                break;
            }
        }
        assert_eq!(compared, 10, "{path}");
    }
}
