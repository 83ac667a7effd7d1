//! Runs the Rust examples of the README and the manual as tests.

#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../README.md")]
    struct Readme;
    #[doc = include_str!("tutorial.md")]
    struct Tutorial;
    #[doc = include_str!("ambiguous-grammars.md")]
    struct AmbiguousGrammars;
    #[doc = include_str!("automata.md")]
    struct Automata;
    #[doc = include_str!("strings.md")]
    struct Strings;
    #[doc = include_str!("fitting.md")]
    struct Fitting;
    #[doc = include_str!("induction.md")]
    struct Induction;
    #[doc = include_str!("parsing.md")]
    struct Parsing;
    #[doc = include_str!("oracles.md")]
    struct Oracles;
    #[doc = include_str!("black-boxes.md")]
    struct BlackBoxes;
    #[doc = include_str!("testing-a-learner.md")]
    struct Testing;
    #[doc = include_str!("gene-clusters.md")]
    struct GeneClusters;
}
