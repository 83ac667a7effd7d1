//! What each fuzz target checks. `cargo test` replays `seeds/`, which has a starting input for
//! each reader and every input that has shown a fault.

mod generated;
mod readers;

pub use generated::{ambiguous, learn, normalize};
pub use readers::{automaton, genomes, grammar, journal, names, strings, tables, trees};

#[cfg(test)]
mod tests {
    macro_rules! replay {
        ($($target:ident)*) => {$(
            #[test]
            fn $target() {
                let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/seeds/", stringify!($target));
                for entry in std::fs::read_dir(folder).unwrap() {
                    let path = entry.unwrap().path();
                    println!("{}", path.display());
                    super::$target(&std::fs::read(path).unwrap());
                }
            }
        )*};
    }

    replay!(trees grammar automaton genomes tables names journal normalize learn ambiguous strings);
}
