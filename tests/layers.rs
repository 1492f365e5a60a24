//! Keeps the imports of the source running one way, as docs/architecture.md promises.

use std::path::{Path, PathBuf};

/// Each imports only from those before it.
const LAYERS: [&str; 13] = [
    "base",
    "model",
    "question",
    "sat",
    "twin",
    "evidence",
    "engines",
    "schedule",
    "analyses",
    "formats",
    "report",
    "experiments",
    "cli",
];
/// What the engines share. Each imports only from those before it, and no engine from another.
const SHARED: [&str; 2] = ["harness", "methods"];

type Module = Vec<String>;

fn source() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

/// Each module below the folder with its code, less tests.
fn modules(folder: &Path, module: &[String]) -> Vec<(Module, String)> {
    let mut found = Vec::new();
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_string_lossy().into_owned();
        let inner = if name == "mod" { module.to_vec() } else { [module, std::slice::from_ref(&name)].concat() };
        if path.is_dir() {
            found.extend(modules(&path, &inner));
        } else if path.extension().is_some_and(|extension| extension == "rs") && name != "tests" {
            let text = std::fs::read_to_string(path).unwrap();
            let lines = text.lines().take_while(|&line| line != "mod tests {");
            found.push((
                inner,
                lines.filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n"),
            ));
        }
    }
    found
}

/// The paths at the start of the text, such as `a::{b, c::d}`, each after `stem`. Also gives the text after them.
fn paths<'a>(mut stem: Module, text: &'a str, found: &mut Vec<Module>) -> &'a str {
    if let Some(mut rest) = text.strip_prefix('{') {
        while !rest.starts_with('}') {
            rest = paths(stem.clone(), rest.trim_start(), found);
            rest = rest[rest.find([',', '}']).unwrap()..].trim_start_matches(',').trim_start();
        }
        return &rest[1..];
    }
    let (name, rest) = text.split_at(text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len()));
    match name {
        "crate" => stem.clear(),
        "super" => drop(stem.pop()),
        _ => stem.push(name.into()),
    }
    if let Some(rest) = rest.strip_prefix("::") {
        return paths(stem, rest, found);
    }
    found.push(stem);
    rest
}

/// What the code of this module names by a path from `crate` or `super`, in an import or anywhere else.
fn named(module: &[String], mut code: &str) -> Vec<Module> {
    let mut found = Vec::new();
    while let Some(start) = ["crate::", "super::"].iter().filter_map(|root| code.find(root)).min() {
        code = paths(module.to_vec(), &code[start..], &mut found);
    }
    found
}

fn may_import(module: &[String], target: &[String]) -> bool {
    let rank = |name: &String, order: &[&str]| order.iter().position(|known| known == name);
    match (module, target) {
        ([layer, own, ..], [same, other, ..]) if layer == "engines" && same == layer && own != other => {
            rank(other, &SHARED).is_some_and(|below| rank(own, &SHARED).is_none_or(|above| below < above))
        }
        // What `lib.rs` exports could hide a circle.
        ([layer, ..], [other, ..]) => rank(other, &LAYERS).is_some_and(|below| Some(below) <= rank(layer, &LAYERS)),
        _ => false,
    }
}

#[test]
fn the_source_holds_only_its_layers() {
    let names = source().read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let (mut found, mut expected) = (Vec::from_iter(names), [&LAYERS[..], &["lib.rs", "main.rs"]].concat());
    found.sort();
    expected.sort();
    assert_eq!(found, expected);
}

#[test]
fn imports_run_one_way() {
    let (mut imports, mut offences) = (0, Vec::new());
    for (module, code) in LAYERS.iter().flat_map(|&layer| modules(&source().join(layer), &[layer.into()])) {
        for target in named(&module, &code) {
            imports += 1;
            offences.extend((!may_import(&module, &target)).then(|| [module.join("::"), target.join("::")]));
        }
    }
    assert!(imports > 1000 && offences.is_empty(), "of {imports} imports: {offences:#?}");
}

#[test]
fn an_import_from_above_or_from_another_engine_is_caught() {
    let is_allowed = |module: &str, code: &str| {
        let module: Module = module.split("::").map(String::from).collect();
        named(&module, code).iter().all(|target| may_import(&module, target))
    };
    assert!(is_allowed("engines::laws::delays", "use super::{super::methods::lp, rehearsal}; crate::twin::FAILED"));
    assert!(!is_allowed("engines::laws::delays", "use super::{rehearsal, super::bmc};"));
    assert!(!is_allowed("engines::harness::view", "use crate::engines::methods::lp;"));
    assert!(!is_allowed("model", "use crate::{base::text, formats};"));
    assert!(!is_allowed("model", "fn f() { crate::Reader::new() }"));
}
