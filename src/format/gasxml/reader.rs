//! The outside of a file: its root, its collections, and finding the next feature after an error.

use super::feature::FeatureReader;
use super::markup::Tag;
use super::parser::{Parsed, Parser, Stop, truncated};
use super::tokens::{Token, Tokens};
use crate::format::{Input, Limits, ReadError, ReadOptions, Reader, Summary};
use crate::model::{Feature, Header, Problem, Problems, Purpose, Text};

struct GasReader {
    tokens: Tokens,
    limits: Limits,
    header: Header,
    outline: Outline,
}

/// Where in the file the reader is.
struct Outline {
    root: Tag,
    /// The kind of the open collection.
    class: Option<Text>,
    features: FeatureReader,
    /// After a broken element, all is skipped up to the next feature or collection.
    is_lost: bool,
    is_finished: bool,
}

pub(super) fn open(
    input: &Input,
    options: &ReadOptions,
    problems: &mut Problems,
) -> Result<Box<dyn Reader>, ReadError> {
    let mut tokens = Tokens::new(input, options.limits);
    let root = match tokens.next()? {
        Token::Open(tag) if tag.is_root() => tag,
        Token::End => return Err(truncated().at(tokens.line()).into()),
        _ => {
            let message = "the file does not start with <ec>, <ecw> or <ecr>";
            let remedy = "Check that it is gas XML, and put its collections inside <ec>.";
            return Err(Problem::error("syntax", message, remedy)
                .at(tokens.line())
                .into());
        }
    };
    Parser::new(&mut tokens, problems, &options.limits).attributes([]);
    let purpose = match root {
        Tag::Ecw => Purpose::Writable,
        Tag::Ecr => Purpose::ReadOnly,
        _ => Purpose::Exchange,
    };
    let features = FeatureReader::new(super::is_switched(&super::ARC_POINT, &options.settings));
    let outline = Outline {
        root,
        class: None,
        features,
        is_lost: false,
        is_finished: false,
    };
    Ok(Box::new(GasReader {
        tokens,
        limits: options.limits,
        header: Header {
            purpose,
            ..Header::default()
        },
        outline,
    }))
}

impl Reader for GasReader {
    fn header(&self) -> &Header {
        &self.header
    }

    fn next(&mut self, problems: &mut Problems) -> Result<Option<Feature>, ReadError> {
        while !self.outline.is_finished {
            let mut parser = Parser::new(&mut self.tokens, problems, &self.limits);
            match self.outline.step(&mut parser) {
                Ok(true) if parser.errors == 0 => return Ok(Some(parser.feature)),
                Ok(_) => {}
                Err(Stop::Broken) => self.outline.is_lost = true,
                Err(Stop::Fatal(error)) => {
                    self.outline.is_finished = true;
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

impl Outline {
    /// Reads one tag or one whole feature, and returns whether it was a feature.
    fn step(&mut self, parser: &mut Parser<'_>) -> Parsed<bool> {
        let token = parser.tokens.next()?;
        let parent = if self.class.is_some() {
            Tag::Fc
        } else {
            self.root
        };
        let was_lost = std::mem::take(&mut self.is_lost);
        match token {
            Token::Open(Tag::F) => {
                let class = self.class.get_or_insert_with(|| {
                    if !was_lost {
                        parser.report(class_missing("the feature is in no <fc>"));
                    }
                    Text::default()
                });
                parser.tokens.depth = 3;
                return self.features.read(parser, class).map(|()| true);
            }
            Token::Open(Tag::Fc) => self.open_collection(parser, was_lost),
            Token::Close(Tag::Fc) if self.class.is_some() || was_lost => self.class = None,
            Token::Close(tag) if tag.is_root() => self.finish(parser, tag, was_lost)?,
            Token::End => return Err(parser.unexpected(token, parent)),
            _ if was_lost => self.is_lost = true,
            Token::Open(tag) if !tag.is_root() => parser.pass_over(tag, parent)?,
            _ => return Err(parser.unexpected(token, parent)),
        }
        Ok(false)
    }

    fn open_collection(&mut self, parser: &mut Parser<'_>, was_lost: bool) {
        if !was_lost {
            self.report_open_collection(parser);
        }
        parser.tokens.depth = 2;
        let [class] = parser.attributes(["k"]);
        let class = class.unwrap_or_default();
        if class.is_empty() {
            parser.report(class_missing("<fc> does not name the kind of its features"));
        }
        self.class = Some(class);
    }

    fn report_open_collection(&self, parser: &mut Parser<'_>) {
        if self.class.as_ref().is_some_and(|class| !class.is_empty()) {
            parser.report(Problem::error(
                "syntax",
                "the <fc> before this tag is not closed",
                "Add </fc>.",
            ));
        }
    }

    fn finish(&mut self, parser: &mut Parser<'_>, closed: Tag, was_lost: bool) -> Parsed<()> {
        self.is_finished = true;
        if !was_lost {
            self.report_open_collection(parser);
        }
        if closed != self.root {
            return Err(parser.unexpected(Token::Close(closed), self.root));
        }
        if parser.tokens.next()? != Token::End || parser.tokens.has_remainder() {
            let message = "the file goes on after its root element is closed";
            parser.report(Problem::error(
                "syntax",
                message,
                "Remove the rest, or send it as a file of its own.",
            ));
        }
        Ok(())
    }
}

fn class_missing(message: &str) -> Problem {
    Problem::error(
        "class-missing",
        message,
        "Put features inside <fc k=\"their kind\">.",
    )
}
