//! `generate`, a hidden command for packagers and for the documentation.
//!
//! Man pages and shell completions come from the declarations of the flags, and the reference of
//! problem codes from the catalogue, so none of them can fall behind the program.

use std::io;
use std::path::{Path, PathBuf};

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
        Generate::Man { folder } => {
            write_man_pages(folder).map_err(|error| Failure::at_path(folder, &error))
        }
        Generate::Problems => console::say(ProblemsPage.to_string()),
        Generate::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "geobridge", &mut script);
            console::say(String::from_utf8_lossy(&script))
        }
    }
}

fn write_man_pages(folder: &Path) -> io::Result<()> {
    std::fs::create_dir_all(folder)?;
    clap_mangen::generate_to(Arguments::command(), folder)
}
