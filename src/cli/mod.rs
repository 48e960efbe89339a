//! Flags and subcommands.

mod run;
mod serve;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Curves, credit spreads, the CIP basis and XVA over HTTP.
#[derive(Parser)]
#[command(version, args_conflicts_with_subcommands = true)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    serve: serve::Options,
}

#[derive(Subcommand)]
enum Command {
    /// Answer requests over HTTP (the default)
    Serve(serve::Options),
    /// Answer one request without a server
    Run(run::Options),
    /// Print the OpenAPI document
    Openapi,
}

type Outcome = Result<ExitCode, Box<dyn std::error::Error>>;

pub fn main() -> ExitCode {
    let cli = Cli::parse();
    let outcome = tokio::runtime::Runtime::new().map_err(Into::into).and_then(|runtime| {
        match cli.command.unwrap_or(Command::Serve(cli.serve)) {
            Command::Serve(options) => runtime.block_on(serve::serve(options)),
            Command::Run(options) => runtime.block_on(run::run(options)),
            Command::Openapi => run::print(format!("{:#}\n", crate::api::openapi()).as_bytes()),
        }
    });
    outcome.unwrap_or_else(|error| {
        eprintln!("xvad: {error}");
        ExitCode::FAILURE
    })
}

fn demo_app() -> Result<crate::api::App, String> {
    let store = crate::store::Store::with_demo().map_err(|error| crate::api::Problem::from(error).detail)?;
    Ok(crate::api::App { store: store.into() })
}
