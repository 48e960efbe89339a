//! `xvad export` and `xvad import`, for a data folder that no server is using, or for NATS.

use std::io::{BufWriter, stdout};
use std::path::PathBuf;
use std::process::ExitCode;

use super::storage::Place;
use super::{Outcome, read_input, run};
use crate::json;
use crate::store::{Bounds, Disk};

#[derive(clap::Args)]
pub struct ImportOptions {
    /// The archive; - reads standard input
    file: PathBuf,
    #[command(flatten)]
    place: Place,
}

pub async fn export(place: Place) -> Outcome {
    // A mistyped folder must not give an empty backup.
    if place.nats_url.is_none() && !Disk::exists(&place.folder()) {
        return Err(format!("{} is not a data folder of xvad's", place.folder().display()).into());
    }
    let (store, ..) = place.open(&Bounds::default()).await?;
    store.export(&mut BufWriter::new(stdout().lock()))?;
    Ok(ExitCode::SUCCESS)
}

pub async fn import(options: ImportOptions) -> Outcome {
    let archive = read_input(&options.file)?;
    let (store, ..) = options.place.open(&Bounds::default()).await?;
    run::print(&json::write(&store.import(&archive)?)?)
}
