//! The extension module of the Python package. It holds no algorithm: it converts values, and runs the library's
//! `work` with the interpreter's lock released. What users call, with its checks and docs, is in `python/cstar`.

mod analysis;
mod errors;
mod fitting;
mod learning;
mod model;
mod oracle;
mod reading;
mod sampling;
mod strings;
mod trees;
mod weighing;
mod work;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use super::analysis::{check, compare, evaluate, learnability};
    #[pymodule_export]
    use super::fitting::{Fit, fit, refine};
    #[pymodule_export]
    use super::learning::{learn, learn_strings};
    #[pymodule_export]
    use super::model::Model;
    #[pymodule_export]
    use super::reading::{read_strings, read_text, read_trees};
    #[pymodule_export]
    use super::sampling::{covering, likeliest, sample};
    #[pymodule_export]
    use super::strings::{Prefix, best_parses, parse_by_spans, spans, surprisals};
    #[pymodule_export]
    use super::trees::{copy_tree, draw_trees, tree_from_text, tree_leaves, tree_text};
    #[pymodule_export]
    use super::weighing::{likelihood, weigh};

    #[pymodule_export]
    const LONGEST_TO_FIT: usize = cstar::grammar::fit::LONGEST_STRING;
    #[pymodule_export]
    const LONGEST_TO_INDUCE_FROM: usize = cstar::grammar::fit::LONGEST_STRING_TO_INDUCE_FROM;
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
