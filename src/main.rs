//! The `slpdb` command.

fn main() -> std::process::ExitCode {
    slpdb::run_command_line(std::env::args_os().collect()).into()
}
