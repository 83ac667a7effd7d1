//! The trees of a NEXUS file. It is blocks of commands, each ended by `;`, in any case of letters.
//!
//! A leaf is a key of its block's `TRANSLATE`, or a taxon's name, or a taxon's number from 1. A block's
//! taxa are those that its `LINK` names, or else the latest.

use hashbrown::HashMap;

use super::cursor::{Cursor, Fault, add_tree};
use super::newick::{self, comment, set_weight, weight_in};
use super::taxa::{Taxa, folded};
use super::written::{Excerpt, Syntax, Written};
use crate::symbol::Symbol;

/// The other commands that a block of trees may have.
const IGNORED_AMONG_TREES: [&str; 6] = ["", "end", "endblock", "id", "blockid", "properties"];

/// Whether the text starts as NEXUS does, and has a block. Without one, `#NEXUS` is a comment.
pub(super) fn is_nexus(text: &str) -> bool {
    let starts = |text: &str, word: &str| {
        let text = text.trim_start_matches(super::token::is_space);
        text.get(..word.len())
            .is_some_and(|head| head.eq_ignore_ascii_case(word))
    };
    let mut words = text.split(|character: char| !character.is_alphabetic());
    starts(text, "begin trees;")
        || (starts(text, "#nexus") && words.any(|word| word.eq_ignore_ascii_case("begin")))
}

fn is_plain(character: char) -> bool {
    (newick::is_plain(character) && character != '=') || matches!(character, ':' | '\\')
}

/// A block's `TRANSLATE`. Its keys are names too, and so have several spellings.
#[derive(Default)]
struct Translations {
    keys: Taxa,
    names: HashMap<String, String>,
}

struct Reader<'a, 'b> {
    cursor: &'b mut Cursor<'a>,
    block: String,
    /// The block's title, folded.
    title: Option<String>,
    /// Each set of taxa so far. The first is for the trees that come before any is declared.
    taxa: Vec<Taxa>,
    /// The place among them of the set that the block is linked to.
    link: Option<usize>,
    translations: Translations,
    /// The weight in the comments of the current command.
    weight: Option<Excerpt<'a>>,
}

impl<'a> Reader<'a, '_> {
    fn skip(&mut self) -> Result<(), Fault> {
        loop {
            self.cursor.skip_space();
            let Some(comment) = comment(self.cursor)? else {
                return Ok(());
            };
            set_weight(&mut self.weight, weight_in(comment))?;
        }
    }

    fn word(&mut self) -> Result<Option<String>, Fault> {
        self.skip()?;
        newick::name(self.cursor, is_plain)
    }

    /// Takes the `;` that ends a command, if it is next.
    fn ends(&mut self, start: usize) -> Result<bool, Fault> {
        self.skip()?;
        if self.cursor.peek().is_none() {
            return Err(Fault::syntax(
                start,
                "this command has no `;`; is the file cut short?",
            ));
        }
        Ok(self.cursor.eat(';'))
    }

    fn skip_command(&mut self, start: usize) -> Result<(), Fault> {
        while !self.ends(start)? {
            let offset = self.cursor.offset;
            if !matches!(self.word(), Ok(Some(_))) {
                self.cursor.offset = offset
                    + self.cursor.text[offset..]
                        .chars()
                        .next()
                        .map_or(0, char::len_utf8);
            }
        }
        Ok(())
    }

    fn required_word(&mut self, what: &'static str) -> Result<String, Fault> {
        self.word()?
            .ok_or_else(|| Fault::syntax(self.cursor.offset, what))
    }

    fn read_taxa(&mut self, start: usize) -> Result<(), Fault> {
        let mut taxa = Taxa::default();
        taxa.title = self.title.clone();
        while !self.ends(start)? {
            let taxon = self.required_word("expected a taxon's name")?;
            taxa.add(&taxon);
            taxa.numbered.push(taxon);
        }
        self.taxa.push(taxa);
        Ok(())
    }

    fn read_title(&mut self, start: usize) -> Result<(), Fault> {
        self.title = self.word()?.map(|title| folded(&title));
        self.skip_command(start)
    }

    /// Reads `taxa = title`, among the links to other kinds of block.
    fn read_link(&mut self, start: usize) -> Result<(), Fault> {
        while let Some(kind) = self.word()? {
            self.skip()?;
            self.cursor.eat('=');
            let title = self.required_word("expected the title of a block")?;
            if kind.eq_ignore_ascii_case("taxa") {
                self.link = Some(self.taxa_with_title(&title, start)?);
            }
        }
        self.skip_command(start)
    }

    /// Where no block has a title, there is no other for a link to mean than the latest.
    fn taxa_with_title(&self, title: &str, start: usize) -> Result<usize, Fault> {
        let wanted = Some(folded(title));
        let found = self.taxa.iter().rposition(|taxa| taxa.title == wanted);
        let untitled = self.taxa.iter().all(|taxa| taxa.title.is_none());
        found
            .or(untitled.then(|| self.taxa.len() - 1))
            .ok_or_else(|| {
                Fault::syntax(
                    start,
                    format!("no block of taxa before this has the title `{title}`"),
                )
            })
    }

    fn current_taxa(&self) -> usize {
        self.link.unwrap_or(self.taxa.len() - 1)
    }

    fn read_translations(&mut self, start: usize) -> Result<(), Fault> {
        let current = self.current_taxa();
        let mut names = Vec::new();
        while !self.ends(start)? {
            let offset = self.cursor.offset;
            let key = self.required_word("expected a key and a taxon's name")?;
            let name = self.required_word("expected a taxon's name after its key")?;
            let name = self.taxa[current].find(&name).unwrap_or(&name).to_owned();
            self.translations.keys.add(&key);
            let earlier = self.translations.names.insert(key, name.clone());
            if earlier.is_some_and(|earlier| earlier != name) {
                return Err(Fault::ambiguous(offset, "this key is translated twice"));
            }
            names.push(name);
            self.skip()?;
            if !self.cursor.eat(',') && self.cursor.peek() != Some(';') {
                return self
                    .cursor
                    .fault("expected `,` or `;`; quote a name that has spaces");
            }
        }
        names.iter().for_each(|name| self.taxa[current].add(name));
        Ok(())
    }

    fn taxon(&self, leaf: &str, offset: usize) -> Result<Symbol, Fault> {
        if let Some(key) = self.translations.keys.find(leaf) {
            return Ok(Symbol::leaf(&self.translations.names[key]));
        }
        let taxa = &self.taxa[self.current_taxa()];
        if let Some(name) = taxa.find(leaf) {
            return Ok(Symbol::leaf(name));
        }
        let is_numbered = !taxa.numbered.is_empty() || !self.translations.names.is_empty();
        let Some(number) = leaf.parse::<usize>().ok().filter(|_| is_numbered) else {
            return Ok(Symbol::leaf(leaf));
        };
        let is_rival = |other: &Taxa| other.title.is_some() && other.title != taxa.title;
        if self.link.is_none() && self.taxa.iter().any(is_rival) {
            let message =
                "several blocks of taxa could have this number; name one with `LINK TAXA = title;`";
            return Err(Fault::ambiguous(offset, message));
        }
        let taxon = number
            .checked_sub(1)
            .and_then(|place| taxa.numbered.get(place));
        let unknown = || Fault::syntax(offset, format!("no taxon has the number {number}"));
        taxon.map(|name| Symbol::leaf(name)).ok_or_else(unknown)
    }

    fn read_tree(&mut self, start: usize) -> Result<Written<'a>, Fault> {
        // The name, perhaps after a `*`.
        while self.word()?.is_some() {}
        if !self.cursor.eat('=') {
            return self.cursor.fault("expected `=` after the tree's name");
        }
        let first = self.cursor.nodes.len();
        let mut weight = self.weight.take();
        set_weight(&mut weight, newick::read(self.cursor, true)?)?;
        for place in first..self.cursor.nodes.len() {
            let node = self.cursor.nodes[place];
            if node.is_leaf() {
                self.cursor.nodes[place].symbol = self.taxon(node.name(), node.offset)?;
            }
        }
        let current = self.current_taxa();
        for leaf in self.cursor.nodes[first..]
            .iter()
            .filter(|node| node.is_leaf())
        {
            self.taxa[current].add(leaf.name());
        }
        Ok(Written {
            syntax: Syntax::Newick,
            nodes: first..self.cursor.nodes.len(),
            offset: start,
            weight,
        })
    }
}

/// Reads every block, and gives the trees of those that have any.
pub(super) fn read<'a>(cursor: &mut Cursor<'a>) -> Result<Vec<Written<'a>>, Fault> {
    cursor.skip_space();
    if cursor.peek() == Some('#') {
        cursor.take_while(|character| character == '#' || character.is_alphabetic());
    }
    let mut reader = Reader {
        cursor,
        block: String::new(),
        title: None,
        taxa: vec![Taxa::default()],
        link: None,
        translations: Translations::default(),
        weight: None,
    };
    let mut trees = Vec::new();
    loop {
        reader.weight = None;
        reader.skip()?;
        let start = reader.cursor.offset;
        if reader.cursor.peek().is_none() {
            return Ok(trees);
        }
        let command = reader.word()?.unwrap_or_default().to_lowercase();
        match (reader.block.as_str(), command.as_str()) {
            // Joined files have it again, with no `;`.
            (_, "#nexus") => {}
            (_, "begin") => {
                reader.block = reader.word()?.unwrap_or_default().to_lowercase();
                reader.title = None;
                reader.link = None;
                reader.translations = Translations::default();
                reader.skip_command(start)?;
            }
            (_, "title") => reader.read_title(start)?,
            ("trees", "link") => reader.read_link(start)?,
            (_, "taxlabels") => reader.read_taxa(start)?,
            ("trees", "translate") => reader.read_translations(start)?,
            ("trees", "tree" | "utree") => {
                let tree = reader.read_tree(start)?;
                add_tree(reader.cursor, &mut trees, tree)?;
            }
            // Whatever stands before it would take the next command with it, unseen.
            ("trees", other) if !IGNORED_AMONG_TREES.contains(&other) => {
                let message = format!("`{other}` is no command of a block of trees");
                return Err(Fault::syntax(start, message));
            }
            _ => reader.skip_command(start)?,
        }
    }
}
