//! `workspan calibrate`: a description of this machine, for `--target`.

use std::path::PathBuf;

use clap::Args;

use super::progress::Spinner;
use super::{folder, output};
use crate::analysis::target;
use crate::error::Error;

/// Describe this machine, so that another can predict for it with --target
#[derive(Args)]
#[command(after_help = "Examples:
  workspan calibrate --out server.toml
  workspan predict mergesort --target server.toml")]
pub struct CalibrateArgs {
    /// Write the description to this file, and not to standard output
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Print the description as one JSON object
    #[arg(long)]
    json: bool,
}

pub fn execute(args: &CalibrateArgs) -> Result<(), Error> {
    args.out.as_deref().map_or(Ok(()), folder::probe_file)?;
    let found = target::describe(&Spinner::start())?;
    if let Some(path) = &args.out {
        folder::write_file(path, &found.description.toml())?;
        output::note(&format!("wrote {}", path.display()));
    }
    if args.json {
        output::json(&found.description, &[])?;
    } else if args.out.is_none() {
        output::print(found.description.toml())?;
    }
    if found.guessed {
        output::warn(
            "the machine was too busy for some figures to be measured, so they are assumed; \
             calibrate again when it is quiet",
        );
    }
    Ok(())
}
