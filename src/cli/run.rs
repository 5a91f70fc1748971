//! `run`.

use clap::Args;

use super::Connection;
use crate::failure::{Failure, Result};

#[derive(Args)]
pub struct Run {}

pub fn run(_arguments: Run, _connection: &Connection) -> Result<u8> {
    Err(Failure::Usage("not available".to_owned()))
}
