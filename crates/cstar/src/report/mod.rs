//! The layout of every HTML report, and the charts in reports and plots.
//!
//! Markup is written with `maud`, which escapes whatever is spliced in. So users' names stay text.

pub mod chart;

use maud::{DOCTYPE, Markup, PreEscaped, html};

/// A whole page, which has no script and needs no other file. `style` is its style sheet.
pub fn page(title: &str, style: &'static str, warnings: &[String], body: &Markup) -> String {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (title) }
                style { (PreEscaped(include_str!("style.css"))) (PreEscaped(style)) }
            }
            body {
                h1 { (title) }
                @for warning in warnings { p.warning { (warning) } }
                (body)
            }
        }
    };
    // HTML has no spelling for these.
    let is_forbidden = |character| {
        character != '\n' && matches!(character, '\0'..='\u{1f}' | '\u{fffe}' | '\u{ffff}')
    };
    page.into_string().replace(is_forbidden, "\u{fffd}") + "\n"
}

/// The items, with this text between them.
pub fn separated(items: impl IntoIterator<Item = Markup>, separator: &str) -> Markup {
    html! {
        @for (number, item) in items.into_iter().enumerate() {
            @if number > 0 { (separator) }
            (item)
        }
    }
}
