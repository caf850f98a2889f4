/// The characters that stand between the items of a list.
pub(crate) struct Separators {
    characters: String,
    /// Whether one of them begins with the byte. Most bytes then need no closer look.
    begins_with: [bool; 256],
}

impl Separators {
    pub fn new(characters: &str) -> Self {
        let mut begins_with = [false; 256];
        for (at, _) in characters.char_indices() {
            begins_with[usize::from(characters.as_bytes()[at])] = true;
        }
        Self { characters: characters.to_owned(), begins_with }
    }

    #[inline]
    pub fn split<'t>(&self, text: &'t str) -> impl Iterator<Item = &'t str> {
        let mut rest = Some(text);
        std::iter::from_fn(move || {
            let text = rest.take()?;
            let Some((at, length)) = self.find(text) else { return Some(text) };
            rest = Some(&text[at + length..]);
            Some(&text[..at])
        })
    }

    /// The place and length of the first.
    #[inline]
    fn find(&self, text: &str) -> Option<(usize, usize)> {
        let mut candidates = text.bytes().enumerate().filter(|&(_, byte)| self.begins_with[usize::from(byte)]);
        candidates.find_map(|(at, byte)| Some((at, if byte.is_ascii() { 1 } else { self.wide_one(&text[at..])? })))
    }

    /// The length of the text's first character, if it is one of them.
    #[inline(never)]
    fn wide_one(&self, text: &str) -> Option<usize> {
        text.chars().next().filter(|&first| self.characters.contains(first)).map(char::len_utf8)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn splits_as_the_standard_library_does() {
        for characters in ["", " ", "<>", "·、;"] {
            for text in ["", " ", "a b  c ", "<é><¶>", "é·¶、。;x、"] {
                let expected: Vec<_> = text.split(|c| characters.contains(c)).collect();
                assert_eq!(Separators::new(characters).split(text).collect::<Vec<_>>(), expected);
            }
        }
    }
}
