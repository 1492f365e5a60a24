//! Runs the examples of the README and of every page under docs/, and follows their links.
//!
//! Each page is followed in a folder that has only `examples/`. Its blocks of Rust and of Python are doctests.
//!
//! | In the page | The test |
//! |---|---|
//! | A line of an `sh` block that starts with `twinplant` or `cargo run --release --`, or pipes into it | Runs it in `sh` and expects exit code 0 |
//! | `# exit 1` or `# not run` after the command | Expects that code, or skips the line |
//! | `with exit code 1` in the first line after the block | Expects that code of the lines that state none |
//! | A `text` block as the next block | Compares it with all that the lines printed, apart from spacing and the `(engine, time)` of a verdict |
//! | A line `...` in that block | Accepts any lines there. Witnesses vary, since the engines race |
//! | `<!-- file: NAME -->` before a block | Saves the block under that name |

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::support::{Run, Sandbox};

const CARGO_RUN: &str = "cargo run --release --";

/// The README, and then every page under docs/.
fn pages() -> Vec<PathBuf> {
    fn under(path: PathBuf) -> Vec<PathBuf> {
        match path.read_dir() {
            Ok(entries) => entries.flat_map(|entry| under(entry.unwrap().path())).collect(),
            Err(_) => Vec::from_iter(path.extension().is_some_and(|extension| extension == "md").then_some(path)),
        }
    }
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut pages = under(root.join("docs"));
    assert!(!pages.is_empty(), "docs/ has no pages");
    pages.sort();
    pages.insert(0, root.join("README.md"));
    pages
}

fn read(page: &Path) -> String {
    std::fs::read_to_string(page).unwrap()
}

struct Block<'a> {
    language: &'a str,
    /// The name in a comment `<!-- file: NAME -->` before the block.
    file: Option<&'a str>,
    lines: Vec<&'a str>,
    /// The first line of text after it.
    remark: &'a str,
}

fn blocks(page: &str) -> Vec<Block<'_>> {
    let (mut blocks, mut file, mut lines) = (Vec::new(), None, page.lines());
    while let Some(line) = lines.next() {
        file = line.strip_prefix("<!-- file: ").and_then(|rest| rest.strip_suffix(" -->")).or(file);
        if let Some(language) = line.strip_prefix("```") {
            let body = lines.by_ref().take_while(|&line| line != "```").collect();
            let remark = lines.clone().find(|line| !line.is_empty()).unwrap_or_default();
            blocks.push(Block { language, file: file.take(), lines: body, remark });
        }
    }
    blocks
}

/// The words of a line, less a closing engine and time such as `(ic3, 4 ms)`.
fn words(line: &str) -> Vec<&str> {
    let is_timed = line.ends_with(" ms)") || line.ends_with(" s)");
    line.rsplit_once(" (").filter(|_| is_timed).map_or(line, |(verdict, _)| verdict).split_whitespace().collect()
}

/// A line `...` stands for any number of lines.
fn matches(shown: &[Vec<&str>], printed: &[Vec<&str>]) -> bool {
    match shown.split_first() {
        None => printed.is_empty(),
        Some((line, rest)) if line == &["..."] => (0..=printed.len()).any(|skip| matches(rest, &printed[skip..])),
        Some((line, rest)) => printed.first() == Some(line) && matches(rest, &printed[1..]),
    }
}

fn shows(shown: &[&str], printed: &str) -> bool {
    let [shown, printed]: [Vec<Vec<&str>>; 2] = [shown.to_vec(), printed.lines().collect()]
        .map(|lines| lines.into_iter().map(words).filter(|words| !words.is_empty()).collect());
    matches(&shown, &printed)
}

/// Runs a line in a shell, checks its exit code, and gives what it printed on both streams.
fn run_line(folder: &Path, line: &str, remark: &str) -> String {
    let code = line
        .split_once("# exit ")
        .or(remark.split_once("with exit code "))
        .map_or(0, |(_, rest)| rest[..1].parse().unwrap());
    let script = format!("exec 2>&1; twinplant() {{ \"$0\" \"$@\"; }}; {}", line.replace(CARGO_RUN, "twinplant"));
    let mut shell = Command::new("sh");
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_twinplant")]).current_dir(folder).stdin(Stdio::null());
    let run = Run::from(shell.env_remove("CLICOLOR_FORCE").env_remove("COLUMNS").output().unwrap());
    assert_eq!(run.code, Some(code), "`{line}` printed\n{}", run.stdout);
    run.stdout
}

/// Follows a page in a folder that has only `examples/`, and counts the commands.
fn follow(page: &str) -> usize {
    let (examples, scratch) = (Sandbox::new(), tempfile::tempdir().unwrap());
    let folder = scratch.path();
    std::os::unix::fs::symlink(examples.path(""), folder.join("examples")).unwrap();
    let (blocks, mut count) = (blocks(page), 0);
    for (position, block) in blocks.iter().enumerate() {
        if let Some(name) = block.file {
            std::fs::write(folder.join(name), block.lines.join("\n") + "\n").unwrap();
        }
        let script = block.lines.join("\n").replace("\\\n", " ");
        let is_ours = |line: &&str| {
            line.starts_with("twinplant ") || line.contains("| twinplant ") || line.starts_with(CARGO_RUN)
        };
        let lines = script.lines().filter(is_ours).filter(|line| block.language == "sh" && !line.contains("# not run"));
        let outputs: Vec<String> = lines.map(|line| run_line(folder, line, block.remark)).collect();
        count += outputs.len();
        let shown = blocks.get(position + 1).filter(|next| next.language == "text" && next.file.is_none());
        if let Some(shown) = shown.filter(|_| !outputs.is_empty()) {
            let printed = outputs.concat();
            assert!(shows(&shown.lines, &printed), "`{script}` does not print what the page shows, but\n{printed}");
        }
    }
    count
}

/// The lines outside blocks of code.
fn prose(page: &str) -> impl Iterator<Item = &str> {
    let mut is_code = false;
    page.lines().filter(move |line| {
        let is_fence = line.trim_start().starts_with("```");
        is_code ^= is_fence;
        !is_code && !is_fence
    })
}

/// The targets of a page's relative links and pictures.
fn links(page: &str) -> impl Iterator<Item = &str> {
    let targets = prose(page).flat_map(|line| line.split("](").skip(1)).filter_map(|rest| rest.split_once(')'));
    targets.map(|(target, _)| target).filter(|target| !target.contains("://"))
}

/// The anchors that GitHub gives to a page's headings.
fn anchors(page: &str) -> impl Iterator<Item = String> {
    prose(page).filter(|line| line.starts_with('#')).map(|heading| {
        let title = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        title.chars().filter(|&c| c.is_alphanumeric() || matches!(c, '-' | '_')).collect()
    })
}

/// The file that a link on this page leads to, unless the file or the anchor is missing.
fn resolve(page: &Path, link: &str) -> Option<PathBuf> {
    let (file, anchor) = link.split_once('#').map_or((link, None), |(file, anchor)| (file, Some(anchor)));
    let target = if file.is_empty() { page.into() } else { page.parent()?.join(file) }.canonicalize().ok()?;
    anchor.is_none_or(|anchor| anchors(&read(&target)).any(|other| other == anchor)).then_some(target)
}

#[test]
fn every_page_can_be_followed() {
    let counts = pages().into_iter().map(|page| {
        // If a command fails, the last of these lines names its page.
        println!("following {}", page.display());
        follow(&read(&page))
    });
    let counts: Vec<usize> = counts.collect();
    assert!(counts[0] > 0 && counts[1..].iter().any(|&count| count > 0), "no command was found: {counts:?}");
}

#[test]
fn every_link_resolves() {
    let mut broken = Vec::new();
    for page in pages() {
        let text = read(&page);
        let dead = links(&text).filter(|link| resolve(&page, link).is_none());
        broken.extend(dead.map(|link| format!("{}: {link}", page.display())));
    }
    assert!(broken.is_empty(), "these links lead nowhere:\n{}", broken.join("\n"));
}

#[test]
fn the_readme_links_to_every_page() {
    let mut others = pages();
    let readme = others.remove(0);
    let linked: Vec<PathBuf> = links(&read(&readme)).filter_map(|link| resolve(&readme, link)).collect();
    others.retain(|page| !linked.contains(&page.canonicalize().unwrap()));
    assert!(others.is_empty(), "the README does not link to {others:#?}");
}

#[test]
fn a_missing_file_or_anchor_is_caught() {
    let sandbox = Sandbox::new();
    let text =
        "# The `.tp` file\n[a](#the-tp-file) [b](#remark) ![c](gone.png) [d](pump.tp)\n```\n# remark\n[e](f)\n```";
    let page = sandbox.write("page.md", text).path("page.md");
    let dead: Vec<&str> = links(text).filter(|link| resolve(&page, link).is_none()).collect();
    assert_eq!(dead, ["#remark", "gone.png"]);
}

#[test]
#[should_panic(expected = "does not print what the page shows")]
fn a_page_that_shows_the_wrong_verdict_is_caught() {
    follow(
        "```sh\ntwinplant check examples/tank.json --fault leak # exit 1\n```\n```text\nleak: diagnosable\n...\n```",
    );
}
