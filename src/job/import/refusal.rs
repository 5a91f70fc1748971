//! A refused file's entry in the delivery log.
//!
//! The transaction that tried the file has been rolled back, so the entry gets one of its own.

use super::earlier_receipt;
use crate::failure::{Failure, Result};
use crate::job::receipt::{Receipt, Status};
use crate::model::Problem;
use crate::store::Session;
use crate::store::deliveries::{self, Arrival};

/// Refuses a file without reading it, for a reason that its folder knows.
pub fn refuse(
    session: &mut Session,
    name: &str,
    ticket: Option<&str>,
    sender: &str,
    problem: Problem,
) -> Result<Receipt> {
    if let Some(receipt) = earlier_receipt(session, ticket)? {
        return Ok(receipt);
    }
    let mut receipt = Receipt::new(name);
    receipt.conclude(Status::Refused, &problem.into());
    log(
        session,
        Arrival {
            kind: "import",
            file: name,
            sender: Some(sender),
            ticket,
        },
        &mut receipt,
    )?;
    Ok(receipt)
}

/// Logs the refusal, and gives the receipt its number. A file may be refused for letters that the
/// database's encoding lacks, and then its entry is spelt in ASCII.
pub(super) fn log(
    session: &mut Session,
    arrival: Arrival<'_>,
    receipt: &mut Receipt,
) -> Result<()> {
    let json = receipt.to_json();
    let logged = match enter(session, arrival, json.clone()) {
        Err(Failure::Refused(_)) => enter(
            session,
            Arrival {
                file: &in_ascii(arrival.file),
                ..arrival
            },
            json_in_ascii(json),
        ),
        other => other,
    };
    receipt.delivery = Some(logged?);
    Ok(())
}

fn enter(
    session: &mut Session,
    arrival: Arrival<'_>,
    mut receipt: serde_json::Value,
) -> Result<i64> {
    session.commit(|tx| {
        let delivery = deliveries::begin(tx, arrival)?;
        receipt["delivery"] = delivery.into();
        deliveries::finish(tx, delivery, &receipt, None)?;
        Ok(delivery)
    })
}

fn in_ascii(text: &str) -> String {
    deunicode::deunicode(text).replace('\0', "")
}

fn json_in_ascii(json: serde_json::Value) -> serde_json::Value {
    use serde_json::Value;
    match json {
        Value::String(text) => in_ascii(&text).into(),
        Value::Array(items) => items.into_iter().map(json_in_ascii).collect(),
        Value::Object(fields) => fields
            .into_iter()
            .map(|(name, it)| (in_ascii(&name), json_in_ascii(it)))
            .collect(),
        other => other,
    }
}
