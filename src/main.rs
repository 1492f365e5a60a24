//! The `twinplant` command.

fn main() -> std::process::ExitCode {
    twinplant::run_command_line()
}
