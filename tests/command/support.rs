//! Runs the binary in a scratch folder, and makes assertions on what it did.

use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use serde_json::Value;
use tempfile::TempDir;

/// A folder that starts with a copy of the examples. Its `tmp` takes the binary's temporary files.
pub struct Sandbox(TempDir);

/// A finished run.
#[derive(Debug)]
pub struct Run {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Sandbox {
    pub fn new() -> Sandbox {
        Sandbox::with_copy_of("examples")
    }

    /// Starts with the files of this folder of the repository instead.
    pub fn with_copy_of(folder: &str) -> Sandbox {
        let sandbox = Sandbox(TempDir::new().unwrap());
        std::fs::create_dir(sandbox.path("tmp")).unwrap();
        for entry in Path::new(env!("CARGO_MANIFEST_DIR")).join(folder).read_dir().unwrap().map(Result::unwrap) {
            if entry.path().is_file() {
                std::fs::copy(entry.path(), sandbox.0.path().join(entry.file_name())).unwrap();
            }
        }
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Sandbox {
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// The arguments are split as a shell would split them.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_twinplant"));
        command.args(shlex::split(arguments).unwrap()).current_dir(self.0.path());
        command.env("TMPDIR", self.path("tmp")).env_remove("CLICOLOR_FORCE");
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn run(&self, arguments: &str) -> Run {
        self.command(arguments).output().unwrap().into()
    }
}

impl From<Output> for Run {
    fn from(output: Output) -> Run {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Run { code: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }
}

impl Run {
    #[track_caller]
    pub fn exits(&self, code: i32) -> &Run {
        assert_eq!(self.code, Some(code), "{self:#?}");
        self
    }

    #[track_caller]
    pub fn prints(&self, text: &str) -> &Run {
        assert!(self.stdout.contains(text), "no {text:?} in {self:#?}");
        self
    }

    #[track_caller]
    pub fn notes(&self, text: &str) -> &Run {
        assert!(self.stderr.contains(text), "no {text:?} in {self:#?}");
        self
    }

    /// Exit 2 with this in the message, and no answer.
    #[track_caller]
    pub fn fails(&self, text: &str) -> &Run {
        assert_eq!(self.exits(2).stdout, "");
        self.notes(text)
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error} in {self:#?}"))
    }

    /// The JSON result of the first class.
    #[track_caller]
    pub fn result(&self) -> Value {
        self.json()["results"][0].take()
    }
}

/// Whether the program is on the path. If not, says that its test is skipped, or under CI fails it.
pub fn is_installed(program: &str) -> bool {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let is_found = std::env::split_paths(&path).any(|folder| folder.join(program).is_file());
    if !is_found {
        assert!(std::env::var_os("CI").is_none(), "{program} is not installed");
        // The test harness would hide what `eprintln!` says in a test that passes.
        let _ = std::io::Write::write_all(
            &mut std::io::stderr(),
            format!("skipped: {program} is not installed\n").as_bytes(),
        );
    }
    is_found
}

/// A JSON model from the insides of its two lists.
pub fn model(variables: &str, events: &str) -> String {
    format!(r#"{{"format": "twinplant/1", "variables": [{variables}], "events": [{events}]}}"#)
}

/// After the fault, `ticks` ticks look healthy, and then the alarm sounds: the delay is `ticks + 1`.
pub fn countdown(ticks: u32) -> String {
    model(
        &format!(r#"{{"name": "bad", "initial": false}}, {{"name": "n", "min": 0, "max": {ticks}, "initial": 0}}"#),
        &format!(
            r#"{{"name": "f", "fault": "f", "cases": [{{"when": "!bad", "set": {{"bad": true}}}}]}},
            {{"name": "tick", "observable": true, "cases": [{{"when": "!bad"}}, {{"when": "bad", "set": {{"n": "n + 1"}}}}]}},
            {{"name": "alarm", "observable": true, "cases": [{{"when": "n == {ticks}"}}]}}"#
        ),
    )
}
