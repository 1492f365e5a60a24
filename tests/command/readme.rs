//! Runs the examples of the README and the tutorial. docs/architecture.md gives the conventions.

use std::path::Path;
use std::process::{Command, Stdio};

use crate::support::{Run, Sandbox};

const CARGO_RUN: &str = "cargo run --release --";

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
        let is_ours = |line: &&str| line.starts_with("twinplant ") || line.starts_with(CARGO_RUN);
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

#[test]
fn the_readme_can_be_followed() {
    assert!(follow(include_str!("../../README.md")) > 0);
}

#[test]
fn the_manual_of_the_report_can_be_followed() {
    assert!(follow(include_str!("../../docs/report.md")) > 0);
}

#[test]
fn the_manual_of_sensors_can_be_followed() {
    assert!(follow(include_str!("../../docs/sensors.md")) > 0);
}

#[test]
fn the_page_on_surveys_can_be_followed() {
    assert!(follow(include_str!("../../docs/survey.md")) > 0);
}

#[test]
fn the_tutorial_can_be_followed() {
    assert!(follow(include_str!("../../docs/tutorial.md")) > 0);
}

#[test]
#[should_panic(expected = "does not print what the page shows")]
fn a_page_that_shows_the_wrong_verdict_is_caught() {
    follow(
        "```sh\ntwinplant check examples/tank.json --fault leak # exit 1\n```\n```text\nleak: diagnosable\n...\n```",
    );
}
