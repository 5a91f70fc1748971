//! Reads a file as a stream, one feature at a time.
//!
//! `tokens` turns the bytes into tags and texts, and `parser` walks through an element's children
//! and attributes. On top of those, each module reads one level of the file: `document` the root
//! and the collections, `feature` an `<f>`, `shape` a `<g>`, and `sector` and `annotation` what is
//! in it.
//!
//! A feature with an error is left out and reading goes on, so that one receipt lists all the
//! errors of a file.

mod annotation;
mod coordinates;
mod document;
mod feature;
mod parser;
mod sector;
mod shape;
mod tokens;

use self::document::{DocumentItem, DocumentReader};
use self::parser::{ElementParser, ParseStop};
use self::tokens::{XmlToken, XmlTokens};
use super::problems;
use super::settings::ArcPoint;
use super::tag::GasTag;
use crate::format::{Input, Limits, ReadError, ReadOptions, Reader, Summary};
use crate::model::{Feature, Header, Problems, Purpose};

struct GasReader {
    tokens: XmlTokens,
    limits: Limits,
    header: Header,
    document: DocumentReader,
}

/// Reads the root's opening tag, which is all the header that a file has.
pub(super) fn open(
    input: &Input,
    options: &ReadOptions,
    problems: &mut Problems,
) -> Result<Box<dyn Reader>, ReadError> {
    let mut tokens = XmlTokens::new(input, options.limits);
    let root = match tokens.next()? {
        XmlToken::Open(tag) if tag.is_root() => tag,
        XmlToken::End => return Err(problems::root_not_closed().at(tokens.line()).into()),
        _ => return Err(problems::root_missing().at(tokens.line()).into()),
    };
    ElementParser::new(&mut tokens, problems, &options.limits).expect_no_attributes();
    let purpose = match root {
        GasTag::WritableExchange => Purpose::Writable,
        GasTag::ReadOnlyExchange => Purpose::ReadOnly,
        _ => Purpose::Exchange,
    };
    Ok(Box::new(GasReader {
        tokens,
        limits: options.limits,
        header: Header {
            purpose,
            ..Header::default()
        },
        document: DocumentReader::new(root, ArcPoint::from_settings(&options.settings)),
    }))
}

impl Reader for GasReader {
    fn header(&self) -> &Header {
        &self.header
    }

    fn next(&mut self, problems: &mut Problems) -> Result<Option<Feature>, ReadError> {
        while !self.document.is_finished {
            let mut parser = ElementParser::new(&mut self.tokens, problems, &self.limits);
            match self.document.read_item(&mut parser) {
                Ok(DocumentItem::Feature) if parser.errors == 0 => return Ok(Some(parser.feature)),
                Ok(_) => {}
                Err(ParseStop::Broken) => self.document.is_recovering = true,
                Err(ParseStop::Fatal(error)) => {
                    self.document.is_finished = true;
                    return Err(error);
                }
            }
        }
        Ok(None)
    }

    fn summary(&self) -> Summary {
        Summary::default()
    }
}
