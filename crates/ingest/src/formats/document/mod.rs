//! `document`: each file is one row, whose text is the same whether it was saved as HTML, RTF or plain text.
//!
//! Names and declarations are often wrong, so the format and the encoding are told from the content.

mod charset;
mod clean;
mod element;
mod rtf;
#[cfg(test)]
mod tests;

use dumpmill_job::Limits;
use encoding_rs::Encoding;
use serde::Deserialize;

use self::element::Selector;
use super::{Fit, Opening, Part, Reader};
use crate::Table;
use crate::encoding::Head;
use crate::html::{self, Breaks, Tag};
use crate::rows::Rows;

/// How much of a file is looked at to tell its format, and is quoted when it is rejected.
const START: usize = 1024;

const FOREIGN_FORMATS: [(&[u8], &str); 3] = [
    (b"%PDF-", "a PDF file; save it as HTML, RTF or text"),
    (b"\xD0\xCF\x11\xE0", "a binary Word file; save it as HTML, RTF or text"),
    (b"PK\x03\x04", "a zip, DOCX or ODT file; unpack it, or save it as HTML, RTF or text"),
];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Document {
    /// The element that holds the document, in the pages that have one.
    within: Option<Selector>,
}

struct Content {
    format: &'static str,
    encoding: &'static Encoding,
    text: String,
}

impl Reader for Document {
    fn open(&self, _: &Head, _: &Table) -> Fit {
        Fit::ByName(Opening::default())
    }

    fn is_whole(&self) -> bool {
        true
    }

    fn read(&self, part: &Part, rows: &mut Rows) -> Result<(), String> {
        let code_page = part.reading.known_encoding();
        let content = match self.content(part.bytes, code_page, rows.limits()) {
            Ok(content) => content,
            Err(reason) => {
                rows.reject(1, &String::from_utf8_lossy(&part.bytes[..part.bytes.len().min(START)]), &reason);
                return Ok(());
            }
        };
        if memchr::memmem::find(content.text.as_bytes(), "\u{fffd}".as_bytes()).is_some() {
            rows.warn("some characters could not be decoded, and are \u{fffd} in the text");
        }
        let origin = part.origin;
        let fields = [
            ("name", origin.name.rsplit(['/', '\\']).next().unwrap_or_default()),
            ("location", &origin.location),
            ("format", content.format),
            ("encoding", content.encoding.name()),
            ("text", &content.text),
        ];
        for (name, value) in fields {
            let field = rows.field(name);
            if rows.takes(field) {
                rows.set(field, value);
            }
        }
        rows.end(1, &content.text)
    }
}

impl Document {
    /// An error is the reason for rejecting the file.
    fn content(&self, bytes: &[u8], code_page: Option<&'static Encoding>, limits: &Limits) -> Result<Content, String> {
        if let Some((_, reason)) = FOREIGN_FORMATS.iter().find(|(magic, _)| bytes.starts_with(magic)) {
            return Err((*reason).to_owned());
        }
        let head = Head::new(bytes, true, code_page.filter(|encoding| !encoding.is_ascii_compatible()));
        let mut content = if head.bytes.trim_ascii_start().starts_with(b"{\\rtf") {
            let (text, encoding) = rtf::to_text(head.bytes.trim_ascii_start(), code_page, limits)?;
            Content { format: "rtf", encoding, text: clean::lines(&text) }
        } else {
            let (source, encoding) = charset::decode(&head, code_page)?;
            let (format, text) = self.page_or_text(&source)?;
            Content { format, encoding, text }
        };
        clean::characters(&mut content.text);
        if content.text.is_empty() {
            return Err("the document has no text".to_owned());
        }
        Ok(content)
    }

    fn page_or_text(&self, source: &str) -> Result<(&'static str, String), String> {
        if !is_html(source) {
            return Ok(("text", clean::lines(source)));
        }
        let inner = self.within.as_ref().map(|selector| selector.content(source)).transpose()?.flatten();
        let page = inner.as_deref().unwrap_or(source);
        let mut text = String::with_capacity(page.len());
        html::to_text(page, Breaks::Lines, &mut text);
        Ok(("html", text))
    }
}

/// Plain text may hold a `<` too, so a page must begin with markup or soon have a tag that lays text out.
fn is_html(source: &str) -> bool {
    let start = source[..source.floor_char_boundary(START)].trim_start();
    let is_common =
        |tag: Tag| ["html", "body", "p", "br", "div", "table"].iter().any(|it| tag.name.eq_ignore_ascii_case(it));
    let is_markup = |tag: Tag| tag.name.bytes().all(|byte| byte.is_ascii_alphanumeric());
    start.starts_with("<!")
        || start.starts_with("<?")
        || (start.starts_with('<') && Tag::at(start).is_some_and(is_markup))
        || start.match_indices('<').any(|(at, _)| Tag::at(&start[at..]).is_some_and(is_common))
}
