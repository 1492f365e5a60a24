//! The manners of a command: help, completions, colours, widths and pipes.

use std::process::Command;

use crate::support::{Run, Sandbox, is_installed};

fn run_with(sandbox: &Sandbox, arguments: &str, variables: &[(&str, &str)]) -> Run {
    sandbox.command(arguments).env_remove("NO_COLOR").envs(variables.iter().copied()).output().unwrap().into()
}

#[test]
fn every_command_has_examples_that_use_its_flags() {
    let sandbox = Sandbox::new();
    let overview = sandbox.run("--help");
    let listing = overview.exits(0).stdout.lines().skip_while(|&line| line != "Commands:").skip(1);
    let names = listing.take_while(|line| !line.is_empty()).filter_map(|line| line[2..].split(' ').next());
    let names: Vec<&str> = names.filter(|&name| !name.is_empty() && name != "help").collect();
    assert!(names.contains(&"check") && names.contains(&"completions"), "{names:?}");
    for name in names {
        let help = sandbox.run(&format!("{name} --help"));
        let (flags, examples) = help.exits(0).prints("\nExample").stdout.split_once("\nExample").unwrap();
        assert!(examples.contains(&format!("twinplant {name} ")), "{name}: {examples}");
        // The flags of a command's own subcommands are on other pages.
        for flag in examples.split_whitespace().filter(|word| word.starts_with("--") && !flags.contains("Commands:")) {
            assert!(flags.contains(flag), "{name} has no {flag}");
        }
    }
}

#[test]
fn completions_offer_the_public_commands_and_their_flags() {
    let sandbox = Sandbox::new();
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let run = sandbox.run(&format!("completions {shell}"));
        assert!(!run.exits(0).prints("max-horizon").stdout.contains("monitor"), "{shell}");
    }
    sandbox.run("completions tcsh").fails("possible values");
    if is_installed("bash") {
        sandbox.write("script", sandbox.run("completions bash").stdout);
        let tab = "source ./script; COMP_WORDS=(twinplant check --rep); COMP_CWORD=2; _twinplant twinplant --rep check
            echo ${COMPREPLY[@]}";
        let run = Run::from(Command::new("bash").args(["-c", tab]).current_dir(sandbox.path("")).output().unwrap());
        assert_eq!(run.exits(0).stdout, "--report\n");
    }
}

#[test]
fn colours_need_a_terminal_and_obey_no_color() {
    let sandbox = Sandbox::new();
    for arguments in ["check tank.json", "check missing.json", "--help", "check --no-such-flag"] {
        let has_colour = |variables: &[(&str, &str)]| {
            let run = run_with(&sandbox, arguments, variables);
            (run.stdout + &run.stderr).contains('\x1b')
        };
        assert!(!has_colour(&[]), "{arguments}");
        assert!(has_colour(&[("CLICOLOR_FORCE", "1")]), "{arguments}");
        assert!(!has_colour(&[("CLICOLOR_FORCE", "1"), ("NO_COLOR", "1")]), "{arguments}");
    }
}

#[test]
fn a_witness_fits_a_narrow_terminal() {
    let sandbox = Sandbox::new();
    let widest = |columns| {
        let run = run_with(&sandbox, "check boiler.tp --engine explicit", &[("COLUMNS", columns)]);
        let table = run.exits(1).prints("burner.fail").stdout.lines().skip_while(|line| !line.contains("faulty run"));
        table.take_while(|line| !line.is_empty()).map(|line| line.chars().count()).max().unwrap()
    };
    assert!(widest("200") > 60);
    assert!(widest("60") <= 60);
}

#[test]
fn a_closed_pipe_changes_neither_the_exit_code_nor_the_files() {
    let sandbox = Sandbox::new();
    for (arguments, code) in [
        ("check tank.json --report page.html", 1),
        ("delay tank.json --fault clog --json", 0),
        ("info tank.json", 0),
        ("encode tank.json --fault leak --horizon 3", 0),
        ("export tank.json --to json", 0),
        ("generate ring-hidden 10", 0),
        ("completions zsh", 0),
        ("--help", 0),
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let run = Run::from(sandbox.command(arguments).stdout(writer).output().unwrap());
        assert_eq!(run.exits(code).stderr, "", "{arguments}");
    }
    assert!(sandbox.read("page.html").ends_with("</html>\n"));
}
