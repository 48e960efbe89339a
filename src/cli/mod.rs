//! Flags and subcommands.

mod archive;
mod connections;
mod flags;
mod listen;
pub mod readable;
mod routes;
mod run;
mod serve;
mod storage;

use std::process::ExitCode;
use std::time::Duration;

use clap::{Parser, Subcommand};

/// Curves, credit spreads, the CIP basis and XVA over HTTP.
#[derive(Parser)]
#[command(version, args_conflicts_with_subcommands = true)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    serve: flags::Options,
}

#[derive(Subcommand)]
enum Command {
    /// Answer requests over HTTP (the default)
    Serve(Box<flags::Options>),
    /// Answer one request without a server
    Run(run::Options),
    /// Print every stored snapshot and portfolio as one archive
    Export(storage::Place),
    /// Add an archive's snapshots, portfolios and mappings to a store
    Import(archive::ImportOptions),
    /// Print the OpenAPI document
    Openapi,
}

type Failure = Box<dyn std::error::Error>;
type Outcome = Result<ExitCode, Failure>;

pub fn main() -> ExitCode {
    let cli = Cli::parse();
    let outcome = tokio::runtime::Runtime::new().map_err(Into::into).and_then(|runtime| {
        let outcome = match cli.command.unwrap_or(Command::Serve(cli.serve.into())) {
            Command::Serve(options) => runtime.block_on(serve::serve(*options)),
            Command::Run(options) => runtime.block_on(run::run(options)),
            Command::Export(place) => runtime.block_on(archive::export(place)),
            Command::Import(options) => runtime.block_on(archive::import(options)),
            Command::Openapi => run::print(format!("{:#}\n", crate::api::openapi()).as_bytes()),
        };
        runtime.shutdown_timeout(Duration::from_secs(1));
        outcome
    });
    outcome.unwrap_or_else(|error| {
        eprintln!("xvad: {error}");
        ExitCode::FAILURE
    })
}

/// A file's bytes, or standard input's for `-`.
fn read_input(path: &std::path::Path) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    let read = if path.as_os_str() == "-" {
        std::io::Read::read_to_end(&mut std::io::stdin(), &mut bytes).map(|_| bytes)
    } else {
        std::fs::read(path)
    };
    read.map_err(|error| format!("cannot read {}: {error}", path.display()))
}
