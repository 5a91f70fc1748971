//! Reads what lies around the features: the root and the collections.
//!
//! This is also where reading recovers. After a broken element it is unknown which elements are
//! open, so everything is skipped in silence up to the next tag that opens a feature, opens or
//! closes a collection, or closes the root.

use super::feature::FeatureReader;
use super::parser::{ElementParser, ParseResult};
use super::tokens::XmlToken;
use crate::format::gasxml::problems;
use crate::format::gasxml::settings::ArcPoint;
use crate::format::gasxml::tag::GasTag;
use crate::model::Text;

/// How many elements are open inside an `<fc>` and inside an `<f>`. The count is set anew at each,
/// so that tags left open by broken features do not add up to the limit on nesting.
const COLLECTION_DEPTH: usize = 2;
const FEATURE_DEPTH: usize = 3;

/// What one call of [`DocumentReader::read_item`] has read.
pub(super) enum DocumentItem {
    /// A whole feature, which is now in the parser.
    Feature,
    Other,
}

pub(super) struct DocumentReader {
    root: GasTag,
    /// The kind of the open collection. It is empty if that names none.
    class: Option<Text>,
    features: FeatureReader,
    pub is_recovering: bool,
    pub is_finished: bool,
}

impl DocumentReader {
    pub fn new(root: GasTag, arc_point: ArcPoint) -> Self {
        Self {
            root,
            class: None,
            features: FeatureReader::new(arc_point),
            is_recovering: false,
            is_finished: false,
        }
    }

    /// Reads one tag, or one whole feature.
    pub fn read_item(&mut self, parser: &mut ElementParser<'_>) -> ParseResult<DocumentItem> {
        let token = parser.tokens.next()?;
        let parent = match self.class {
            Some(_) => GasTag::Collection,
            None => self.root,
        };
        match token {
            XmlToken::Open(GasTag::Feature) => {
                self.read_feature(parser)?;
                return Ok(DocumentItem::Feature);
            }
            XmlToken::Open(GasTag::Collection) => self.open_collection(parser),
            XmlToken::Close(GasTag::Collection) if self.class.is_some() || self.is_recovering => {
                self.class = None;
                self.is_recovering = false;
            }
            XmlToken::Close(tag) if tag.is_root() => self.close_root(parser, tag)?,
            XmlToken::End => return Err(parser.unexpected(token, parent)),
            _ if self.is_recovering => {}
            XmlToken::Open(tag) if !tag.is_root() => parser.skip_element(tag, parent)?,
            _ => return Err(parser.unexpected(token, parent)),
        }
        Ok(DocumentItem::Other)
    }

    fn read_feature(&mut self, parser: &mut ElementParser<'_>) -> ParseResult<()> {
        // While recovering, the broken tag may have been the collection's.
        if self.class.is_none() && !self.is_recovering {
            parser.report(problems::feature_outside_collection());
        }
        self.is_recovering = false;
        // One error is enough for a run of such features, so they get a collection without a kind.
        let class = self.class.get_or_insert_default();
        parser.tokens.depth = FEATURE_DEPTH;
        self.features.read(parser, class)
    }

    fn open_collection(&mut self, parser: &mut ElementParser<'_>) {
        self.check_collection_is_closed(parser);
        self.is_recovering = false;
        parser.tokens.depth = COLLECTION_DEPTH;
        let [class] = parser.attributes(["k"]);
        let class = class.unwrap_or_default();
        if class.is_empty() {
            parser.report(problems::collection_without_kind());
        }
        self.class = Some(class);
    }

    fn check_collection_is_closed(&self, parser: &mut ElementParser<'_>) {
        let is_open = self.class.as_ref().is_some_and(|class| !class.is_empty());
        if is_open && !self.is_recovering {
            parser.report(problems::collection_not_closed());
        }
    }

    fn close_root(&mut self, parser: &mut ElementParser<'_>, closed: GasTag) -> ParseResult<()> {
        self.is_finished = true;
        self.check_collection_is_closed(parser);
        if closed != self.root {
            return Err(parser.unexpected(XmlToken::Close(closed), self.root));
        }
        if parser.tokens.next()? != XmlToken::End || parser.tokens.has_remainder() {
            parser.report(problems::content_after_root());
        }
        Ok(())
    }
}
