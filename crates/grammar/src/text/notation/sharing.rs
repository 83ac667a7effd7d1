//! Giving a name to a part that several places have.

use hashbrown::DefaultHashBuilder;
use indexmap::IndexMap;

use super::expression::{Definition, Definitions, Expression};

/// A name must save so many symbols, since its rule takes a line.
const LEAST_SAVING: usize = 4;
/// Each takes a pass over the grammar.
const MOST_NAMES: usize = 50;

pub(super) fn name_repeated_parts(definitions: &mut Definitions) {
    let unused = definitions.keys().max().map_or(0, |last| last + 1);
    for number in unused..unused + MOST_NAMES {
        let Some(body) = most_repeated(definitions) else {
            return;
        };
        for definition in definitions.values_mut() {
            replace(&mut definition.body, &body, number);
        }
        let name = name_for(&body).into();
        definitions.insert(number, Definition { name, body });
    }
}

fn most_repeated(definitions: &Definitions) -> Option<Expression> {
    let mut counts = IndexMap::<_, usize, DefaultHashBuilder>::default();
    for part in definitions
        .values()
        .flat_map(|each| each.body.descendants())
    {
        *counts.entry(part).or_default() += 1;
    }
    let saving = |(part, count): &(&Expression, usize)| {
        (count * part.size()).saturating_sub(count + part.size())
    };
    let best = counts
        .into_iter()
        .filter(|each| saving(each) >= LEAST_SAVING)
        .rev()
        .max_by_key(saving);
    best.map(|(part, _)| part.clone())
}

fn replace(expression: &mut Expression, part: &Expression, name: usize) {
    if expression == part {
        *expression = Expression::Name(name);
    }
    for child in expression.children_mut() {
        replace(child, part, name);
    }
}

fn name_for(part: &Expression) -> &'static str {
    let is_blank = |each: &Expression| match each {
        Expression::Text(text) => text.trim().is_empty(),
        Expression::Class(class) => class.iter().all(|character| character.is_whitespace()),
        Expression::Name(_) => false,
        _ => true,
    };
    match part {
        _ if part.descendants().all(is_blank) => "space",
        Expression::Class(class) if class.iter().all(char::is_ascii_digit) => "digit",
        Expression::Class(class) if class.iter().all(char::is_ascii_hexdigit) => "hex",
        Expression::Class(_) => "character",
        Expression::Choice(_) => "item",
        _ => "part",
    }
}
