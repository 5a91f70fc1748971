//! `mapping`.

use clap::Args;

use super::Connection;
use crate::failure::{Failure, Result};

#[derive(Args)]
pub struct Mapping {}

pub fn mapping(_arguments: Mapping, _connection: &Connection) -> Result<u8> {
    Err(Failure::Usage("not available".to_owned()))
}
