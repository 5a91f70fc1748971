//! Man pages and shell completions, for packaging.

use std::path::PathBuf;

use clap::{CommandFactory, Subcommand};

use super::arguments::Arguments;
use super::console;
use crate::failure::{Failure, Result};
use crate::reference::ProblemsPage;

#[derive(Subcommand)]
pub enum Generate {
    /// Write the man pages into a folder
    Man { folder: PathBuf },
    /// Print the completions for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the reference of problem codes, in Markdown
    Problems,
}

pub fn generate(what: &Generate) -> Result<()> {
    match what {
        Generate::Man { folder } => std::fs::create_dir_all(folder)
            .and_then(|()| clap_mangen::generate_to(Arguments::command(), folder))
            .map_err(|error| Failure::at_path(folder, &error)),
        Generate::Problems => console::say(ProblemsPage.to_string()),
        Generate::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "geobridge", &mut script);
            console::say(String::from_utf8_lossy(&script))
        }
    }
}
