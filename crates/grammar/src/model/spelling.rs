//! Classes of words by their spelling, which are the terminals that unknown words are read as.
//!
//! `Re-entering` is in `<unk:Aa-:ring>`, `<unk:Aa-:ing>`, `<unk:Aa-:ng>`, `<unk:Aa-:g>` and `<unk:Aa->`. Stored
//! grammars have these names, so they must not change within a version of the labels' format.

const LONGEST_SUFFIX: usize = 4;
/// A suffix leaves at least this many characters before it.
const SHORTEST_STEM: usize = 2;

/// The case of its letters, and then whether it has a digit, a hyphen and any other character.
fn shape(word: &str) -> String {
    let has = |test: fn(char) -> bool| word.contains(test);
    let case = match (has(char::is_uppercase), has(char::is_lowercase)) {
        (true, true) if word.starts_with(char::is_uppercase) => "Aa",
        (true, true) => "aA",
        (true, false) => "A",
        (false, _) if has(char::is_alphabetic) => "a",
        (false, _) => "",
    };
    let is_other = |character: char| !character.is_alphanumeric() && character != '-';
    let marks = [
        (has(char::is_numeric), '0'),
        (word.contains('-'), '-'),
        (has(is_other), '.'),
    ];
    let marks = marks
        .into_iter()
        .filter_map(|(has, mark)| has.then_some(mark));
    case.chars().chain(marks).collect()
}

/// A word's classes, from the narrowest. The last is that of its shape alone.
pub(crate) fn classes(word: &str) -> Vec<String> {
    let shape = shape(word);
    let mut classes = vec![format!("<unk:{shape}>")];
    let longest = word.chars().count().saturating_sub(SHORTEST_STEM);
    let endings = word.char_indices().rev().take(longest.min(LONGEST_SUFFIX));
    for (start, _) in endings.take_while(|(_, character)| character.is_alphabetic()) {
        classes.push(format!("<unk:{shape}:{}>", word[start..].to_lowercase()));
    }
    classes.reverse();
    classes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_names_of_classes_stay_as_they_are_stored() {
        assert_eq!(classes("Re-entering")[0], "<unk:Aa-:ring>");
        assert_eq!(classes("ÉTÉS"), ["<unk:A:és>", "<unk:A:s>", "<unk:A>"]);
        assert_eq!(classes("1,000"), ["<unk:0.>"]);
        assert_eq!(classes("iPhone6"), ["<unk:aA0>"]);
        assert_eq!(classes("水"), ["<unk:a>"]);
        assert_eq!(classes(""), ["<unk:>"]);
    }
}
