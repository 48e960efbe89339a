//! The command line.

fn main() -> std::process::ExitCode {
    xvad::cli::main()
}
