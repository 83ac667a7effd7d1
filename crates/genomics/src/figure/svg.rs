//! A figure as SVG. Its text is text, and it uses only plain shapes, so that any drawing program can edit it.

use std::fmt::Write;

use tree_core::draw::{escape_xml, svg_document, text_width};

use super::Figure;
use super::rows::{Arrow, Role, Row};
use crate::report::percent;

// The measures, in pixels.
const MARGIN: f64 = 14.0;
const LOCI_WIDTH: f64 = 720.0;
const ROW: f64 = 50.0;
const HALF_ARROW: f64 = 8.0;
const HEAD: f64 = 9.0;
const LINE: f64 = 18.0;
const COUNT_WIDTH: f64 = 52.0;
const TEXT: f64 = 13.0;
const SMALL: f64 = 10.5;
/// Letters of this font are narrower than the monospace ones that [`text_width`] measures.
const PROPORTIONAL: f64 = 0.93;
const LONGEST_LABEL: usize = 44;
const INK: &str = "#1c2430";
const GREY: &str = "#667080";
const FLANK: &str = "#e4e7eb";

fn width_of(text: &str, size: f64) -> f64 {
    text_width(text) * PROPORTIONAL * size / TEXT
}

/// A long text without its middle.
fn brief(text: &str) -> String {
    let characters = Vec::from_iter(text.chars());
    if characters.len() <= LONGEST_LABEL {
        return text.to_owned();
    }
    let half = LONGEST_LABEL / 2;
    String::from_iter(
        characters[..half]
            .iter()
            .chain(&['…'])
            .chain(&characters[characters.len() - half..]),
    )
}

fn title(row: &Row) -> String {
    match row.count {
        1 => brief(&row.genome),
        count => format!("{} + {} more", brief(&row.genome), count - 1),
    }
}

struct Canvas<'a> {
    figure: &'a Figure,
    body: String,
    /// Where base 0 of every row is, and the pixels for each base.
    origin: f64,
    scale: f64,
}

impl Canvas<'_> {
    fn x(&self, base: f64) -> f64 {
        self.origin + base * self.scale
    }

    fn text(&mut self, [x, y]: [f64; 2], anchor: &str, size: f64, colour: &str, text: &str) {
        let text = escape_xml(text);
        let _ = writeln!(
            self.body,
            r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}" font-size="{size}" fill="{colour}">{text}</text>"#
        );
    }

    fn line(&mut self, [x1, y1]: [f64; 2], [x2, y2]: [f64; 2], colour: &str) {
        let _ = writeln!(
            self.body,
            r#"<line x1="{x1:.1}" y1="{y1:.1}" x2="{x2:.1}" y2="{y2:.1}" stroke="{colour}"/>"#
        );
    }

    fn polygon(&mut self, points: &[[f64; 2]], attributes: &str, name: &str) {
        let points = Vec::from_iter(points.iter().map(|[x, y]| format!("{x:.1},{y:.1}"))).join(" ");
        let title = if name.is_empty() {
            String::new()
        } else {
            format!("<title>{}</title>", escape_xml(name))
        };
        let _ = writeln!(
            self.body,
            r#"<polygon points="{points}" {attributes}>{title}</polygon>"#
        );
    }

    /// Where an arrow's tail is, and its tip.
    fn ends(&self, arrow: &Arrow) -> [f64; 2] {
        let [left, right] = [arrow.left, arrow.right].map(|base| self.x(base));
        if arrow.is_forward {
            [left, right]
        } else {
            [right, left]
        }
    }

    fn arrow(&mut self, [tail, tip]: [f64; 2], y: f64, role: Role, fill: &str, name: &str) {
        let neck = tip - (tip - tail).clamp(-HEAD, HEAD);
        let (top, bottom) = (y - HALF_ARROW, y + HALF_ARROW);
        let stroke = if role == Role::Flank { "#aab1bb" } else { INK };
        let attributes = format!(
            r#"fill="{fill}" stroke="{stroke}" stroke-width="0.8" stroke-linejoin="round""#
        );
        self.polygon(
            &[
                [tail, top],
                [neck, top],
                [tip, y],
                [neck, bottom],
                [tail, bottom],
            ],
            &attributes,
            name,
        );
    }

    fn gene(&mut self, arrow: &Arrow, y: f64) {
        let name = arrow.label.map_or("", |label| label.name());
        let fill = match (arrow.role, arrow.label) {
            (Role::Member, Some(label)) => self.figure.palette.colour(label),
            (Role::Flank, _) => FLANK,
            _ => "#ffffff",
        };
        let [tail, tip] = self.ends(arrow);
        self.arrow([tail, tip], y, arrow.role, fill, name);
        if arrow.role != Role::Flank
            && !name.is_empty()
            && width_of(name, SMALL) + HEAD < (tip - tail).abs()
        {
            let middle = (tail + tip) / 2.0 - (tip - tail).signum() * HEAD / 4.0;
            self.text([middle, y + 0.35 * SMALL], "middle", SMALL, INK, name);
        }
    }

    /// Joins each gene to the nearest of its family in the other row. The link of an inverted gene is twisted.
    fn links(&mut self, above: &Row, below: &Row, y: f64) {
        let (top, bottom) = (y + HALF_ARROW, y + ROW - HALF_ARROW);
        let is_nearest = |one: &Arrow, other: &Arrow, others: &Row| {
            let distance = |arrow: &Arrow| (arrow.left - one.left).abs();
            others
                .members()
                .all(|rival| rival.label != one.label || distance(rival) >= distance(other))
        };
        for upper in above.members() {
            let same = below.members().filter(|lower| lower.label == upper.label);
            for lower in same
                .filter(|lower| is_nearest(upper, lower, below) || is_nearest(lower, upper, above))
            {
                let colour = upper
                    .label
                    .map_or(FLANK, |label| self.figure.palette.colour(label));
                let ([first, second], [fourth, third]) = (self.ends(upper), self.ends(lower));
                self.polygon(
                    &[
                        [first, top],
                        [second, top],
                        [third, bottom],
                        [fourth, bottom],
                    ],
                    &format!(r#"fill="{colour}" fill-opacity="0.35""#),
                    "",
                );
            }
        }
    }

    fn row(&mut self, row: &Row, y: f64, right: f64) {
        for piece in &row.pieces {
            let [left, right] = piece.extent().map(|base| self.x(base));
            let ends = [left - 5.0, right + 5.0];
            self.line([ends[0], y], [ends[1], y], GREY);
            for (x, _) in ends
                .into_iter()
                .zip(piece.ends)
                .filter(|(_, is_end)| *is_end)
            {
                self.line([x, y - HALF_ARROW], [x, y + HALF_ARROW], INK);
            }
        }
        row.arrows().for_each(|arrow| self.gene(arrow, y));
        self.text([MARGIN, y], "start", TEXT, INK, &title(row));
        self.text([MARGIN, y + TEXT], "start", SMALL, GREY, &brief(&row.place));
        let baseline = y + if row.note.is_empty() {
            0.35 * TEXT
        } else {
            0.0
        };
        self.text(
            [right, baseline],
            "start",
            TEXT,
            INK,
            &row.count.to_string(),
        );
        match row.probability {
            Some(probability) => self.text(
                [right + COUNT_WIDTH, baseline],
                "start",
                TEXT,
                INK,
                &percent(probability),
            ),
            None => self.text(
                [right + COUNT_WIDTH, baseline],
                "start",
                TEXT,
                GREY,
                "no instance",
            ),
        }
        if !row.note.is_empty() {
            self.text([right, y + TEXT], "start", SMALL, GREY, &brief(&row.note));
        }
    }

    /// A bar of 1, 2 or 5 times a power of ten bases.
    fn scale_bar(&mut self, left: f64, y: f64) {
        let most = LOCI_WIDTH / 5.0 / self.scale;
        let power = 10f64.powf(most.log10().floor());
        let bases = [5.0, 2.0]
            .into_iter()
            .map(|step| step * power)
            .find(|&bases| bases <= most)
            .unwrap_or(power);
        let right = left + bases * self.scale;
        self.line([left, y], [right, y], INK);
        for x in [left, right] {
            self.line([x, y - 4.0], [x, y + 4.0], INK);
        }
        let length = if bases >= 1e3 {
            format!("{} kb", bases / 1e3)
        } else {
            format!("{bases} bp")
        };
        self.text(
            [right + 6.0, y + 0.35 * SMALL],
            "start",
            SMALL,
            INK,
            &length,
        );
    }

    /// Gives the height of its last line.
    fn key(&mut self, mut y: f64, width: f64) -> f64 {
        let figure = self.figure;
        let mut entries = Vec::from_iter(figure.genes.iter().map(|&gene| {
            (
                Role::Member,
                figure.palette.colour(gene),
                brief(gene.name()),
            )
        }));
        for (role, fill, name) in [
            (Role::Inserted, "#ffffff", "inserted"),
            (Role::Flank, FLANK, "flanking"),
        ] {
            if figure
                .rows
                .iter()
                .flat_map(Row::arrows)
                .any(|arrow| arrow.role == role)
            {
                entries.push((role, fill, name.into()));
            }
        }
        let mut x = MARGIN;
        for (role, fill, name) in entries {
            let own = 3.0 * HEAD + width_of(&name, TEXT) + 2.0 * MARGIN;
            if x > MARGIN && x + own > width {
                (x, y) = (MARGIN, y + LINE + 6.0);
            }
            self.arrow([x, x + 3.0 * HEAD], y, role, fill, "");
            self.text(
                [x + 3.0 * HEAD + 5.0, y + 0.35 * TEXT],
                "start",
                TEXT,
                INK,
                &name,
            );
            x += own;
        }
        y
    }
}

impl Figure {
    /// The picture, as a document that stands alone.
    pub fn to_svg(&self) -> String {
        let widest = |width: &dyn Fn(&Row) -> f64| self.rows.iter().map(width).fold(0.0, f64::max);
        let left = 2.5 * MARGIN
            + widest(&|row| width_of(&title(row), TEXT).max(width_of(&brief(&row.place), SMALL)));
        let right = left + LOCI_WIDTH + 2.0 * MARGIN;
        let width = right
            + MARGIN
            + widest(&|row| width_of(&brief(&row.note), SMALL))
                .max(COUNT_WIDTH + width_of("under 0.0001%", TEXT));
        let bases = self
            .rows
            .iter()
            .flat_map(Row::arrows)
            .flat_map(|arrow| [arrow.left, arrow.right]);
        let (first, last) = (
            bases.clone().fold(f64::INFINITY, f64::min),
            bases.fold(f64::NEG_INFINITY, f64::max),
        );
        let scale = LOCI_WIDTH / (last - first).max(1.0);
        let mut canvas = Canvas {
            figure: self,
            body: String::new(),
            origin: left - first * scale,
            scale,
        };

        canvas.text([right, MARGIN + SMALL], "start", SMALL, GREY, "loci");
        canvas.text(
            [right + COUNT_WIDTH, MARGIN + SMALL],
            "start",
            SMALL,
            GREY,
            "probability",
        );
        let y = |number: usize| MARGIN + 2.0 * LINE + ROW * number as f64;
        for (number, pair) in self.rows.windows(2).enumerate() {
            canvas.links(&pair[0], &pair[1], y(number));
        }
        for (number, row) in self.rows.iter().enumerate() {
            canvas.row(row, y(number), right);
        }
        let mut bottom = y(self.rows.len()) - LINE;
        if self.has_coordinates {
            canvas.scale_bar(left, bottom);
        } else {
            canvas.text(
                [left, bottom],
                "start",
                SMALL,
                GREY,
                "Not to scale: the genomes have no coordinates.",
            );
        }
        bottom = canvas.key(bottom + 1.5 * LINE, width) + HALF_ARROW;
        let has_ends = self
            .rows
            .iter()
            .flat_map(|row| &row.pieces)
            .any(|piece| piece.ends.contains(&true));
        let of_ends = has_ends.then_some("An upright bar follows the last gene of a contig.");
        for note in self.notes.iter().map(String::as_str).chain(of_ends) {
            bottom += LINE;
            canvas.text([MARGIN, bottom], "start", SMALL, GREY, note);
        }
        let body = format!(
            "<g font-family=\"Helvetica, Arial, sans-serif\">\n{}</g>\n",
            canvas.body
        );
        svg_document(width, bottom + MARGIN, &body)
    }
}
