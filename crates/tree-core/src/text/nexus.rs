//! The trees of a NEXUS file. It is blocks of commands, each ended by `;`, in any case of letters.
//!
//! A leaf is a key of its block's `TRANSLATE`, or a taxon's name, or a taxon's number from 1.

use hashbrown::{HashMap, HashSet};

use super::cursor::{Cursor, Fault, add_tree};

use super::newick::{self, comment, set_weight, weight_in};
use super::written::{Excerpt, Syntax, Written};
use crate::symbol::Symbol;

/// The other commands that a block of trees may have.
const IGNORED_AMONG_TREES: [&str; 8] = [
    "",
    "end",
    "endblock",
    "title",
    "link",
    "id",
    "blockid",
    "properties",
];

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

struct Reader<'a, 'b> {
    cursor: &'b mut Cursor<'a>,
    block: String,
    taxa: Vec<String>,
    taxon_names: HashSet<String>,
    translations: HashMap<String, String>,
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
        self.taxa.clear();
        while !self.ends(start)? {
            let taxon = self.required_word("expected a taxon's name")?;
            self.taxa.push(taxon);
        }
        self.taxon_names = self.taxa.iter().cloned().collect();
        Ok(())
    }

    fn read_translations(&mut self, start: usize) -> Result<(), Fault> {
        while !self.ends(start)? {
            let offset = self.cursor.offset;
            let key = self.required_word("expected a key and a taxon's name")?;
            let name = self.required_word("expected a taxon's name after its key")?;
            self.taxon_names.insert(name.clone());
            if self
                .translations
                .insert(key, name.clone())
                .is_some_and(|earlier| earlier != name)
            {
                return Err(Fault::ambiguous(offset, "this key is translated twice"));
            }
            self.skip()?;
            if !self.cursor.eat(',') && self.cursor.peek() != Some(';') {
                return self
                    .cursor
                    .fault("expected `,` or `;`; quote a name that has spaces");
            }
        }
        Ok(())
    }

    fn taxon(&self, leaf: &str, offset: usize) -> Result<Symbol, Fault> {
        if let Some(name) = self.translations.get(leaf) {
            return Ok(Symbol::leaf(name));
        }
        let is_numbered = !self.taxon_names.is_empty() && !self.taxon_names.contains(leaf);
        let Some(number) = leaf.parse::<usize>().ok().filter(|_| is_numbered) else {
            return Ok(Symbol::leaf(leaf));
        };
        let taxon = number.checked_sub(1).and_then(|place| self.taxa.get(place));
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
        taxa: Vec::new(),
        taxon_names: HashSet::new(),
        translations: HashMap::new(),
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
                reader.translations.clear();
                reader.skip_command(start)?;
            }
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
