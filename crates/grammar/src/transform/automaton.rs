//! Grammars to automata and back. Both directions keep the weight of every skeleton.

use mta::{Control, Mta, Semiring, State, Transition, Weight};
use tree_core::support::within;
use tree_core::{Symbol, Tree};

use crate::error::Error;
use crate::model::{Item, Nonterminal, Wcfg};
use crate::transform::pairs::PairAutomaton;
use crate::transform::units::{self, Numbering};

/// Unit rules multiply the transitions, and this many take some hundreds of megabytes.
const MAX_TRANSITIONS: usize = 4_000_000;

impl<W: Semiring> Wcfg<W> {
    /// The automaton that gives each skeleton the total weight of its derivations.
    ///
    /// Unit rules can leave it not co-linear as written; see [`Mta::determinize`].
    ///
    /// # Errors
    /// If a cycle of unit rules diverges, or they join too many symbols. Inline non-terminals are
    /// multiplied out, so a recursive one is refused with [`Error::UnboundedRank`].
    pub fn to_automaton(&self) -> Result<Mta<W>, Error> {
        let grammar = self.trim().without_inline()?;
        let numbering = Numbering::new(&grammar);
        let mut closure = units::closure(&grammar, &numbering)?;
        let state = |item: &Item| State::new(numbering.of(*item));
        let long_rules = || grammar.rules.iter().filter(|rule| rule.right.len() > 1);

        // A tree's entry for a symbol is its weight as that symbol. It matters only for the start
        // symbol and for those that can be a child.
        let mut matters = vec![false; numbering.len()];
        matters[grammar.start.0] = true;
        for item in long_rules().flat_map(|rule| &rule.right) {
            matters[state(item).index()] = true;
        }
        for above in &mut closure {
            above.retain(|(top, _)| matters[*top]);
        }

        let mut automaton = Mta::new(self.terminals().into_iter().collect());
        for symbol in 0..numbering.len() {
            automaton.add_state(if symbol == grammar.start.0 {
                W::one()
            } else {
                W::zero()
            });
        }
        let mut add = |symbol: Symbol, children: &[State], item: Item, weight: &W| {
            let above = closure[numbering.of(item)].iter();
            let mut entries = automaton.column(symbol, children).to_vec();
            entries.extend(above.map(|(top, chains)| (State::new(*top), chains.times(weight))));
            automaton.set_column(symbol, children, entries)?;
            within(automaton.transition_count(), MAX_TRANSITIONS, "transitions")?;
            Ok::<(), Error>(())
        };
        for terminal in grammar.terminals() {
            add(terminal, &[], Item::Terminal(terminal), &W::one())?;
        }
        for rule in long_rules() {
            Control::check()?;
            let children: Vec<_> = rule.right.iter().map(state).collect();
            add(
                Symbol::skeletal(children.len()),
                &children,
                rule.left.into(),
                &rule.weight,
            )?;
        }
        Ok(automaton.trim())
    }

    /// The total weight of the derivations that have the skeleton of `tree`.
    ///
    /// To weigh many skeletons, make a [`Scorer`](crate::Scorer) once.
    pub fn skeleton_weight(&self, tree: Tree<'_>) -> Result<W, Error> {
        if self.inline.is_empty() && self.unknown.is_none() {
            return Ok(self.to_automaton()?.weight(tree.skeleton().as_tree())?);
        }
        PairAutomaton::new(self)?.weight(tree)
    }
}

impl<W: Weight> Wcfg<W> {
    /// The grammar of an automaton over skeletons, written to be read: it has no useless rule and
    /// no non-terminal that only stands for one terminal. The names are `S`, `N1`, `N2` and so on.
    ///
    /// # Errors
    /// If a symbol is not skeletal, or a weight leaves its range.
    pub fn from_automaton(automaton: &Mta<W>) -> Result<Self, Error> {
        let automaton = automaton.trim();
        let mut entering = vec![Vec::new(); automaton.state_count()];
        for transition in automaton.transitions() {
            if !transition.symbol.is_skeletal() {
                return Err(Error::NotSkeletal(transition.symbol));
            }
            entering[transition.target.index()].push(transition);
        }
        let finals: Vec<_> = automaton
            .final_weights()
            .iter()
            .enumerate()
            .filter(|(_, weight)| !weight.is_zero())
            .collect();
        let mut writer = Writer {
            grammar: Self::new("S"),
            items: vec![None; entering.len()],
            queue: vec![],
            entering,
        };
        writer.start(&finals)?;
        let mut next = 0;
        while let Some((state, left, scale)) = writer.queue.get(next).cloned() {
            writer.expand(state, left, &scale)?;
            next += 1;
        }
        Ok(writer.grammar)
    }
}

/// Writes rules from the start symbol down, naming states as it meets them.
struct Writer<'a, W> {
    grammar: Wcfg<W>,
    entering: Vec<Vec<Transition<'a, W>>>,
    /// What stands for each state, and the factor that each use of it owes.
    items: Vec<Option<(Item, W)>>,
    /// Named states, with the factor on their own rules.
    queue: Vec<(usize, Nonterminal, W)>,
}

impl<W: Weight> Writer<'_, W> {
    fn start(&mut self, finals: &[(usize, &W)]) -> Result<(), Error> {
        let start = self.grammar.start;
        if let &[(state, weight)] = finals
            && self.only_terminal(state).is_none()
        {
            // The one final state is the start symbol, rescaled to take in its final weight.
            self.items[state] = Some((start.into(), W::one().over(weight)));
            self.queue.push((state, start, weight.clone()));
            return Ok(());
        }
        let mut is_child = vec![false; self.items.len()];
        for child in self
            .entering
            .iter()
            .flatten()
            .flat_map(|transition| transition.children)
        {
            is_child[child.index()] = true;
        }
        for &(state, weight) in finals {
            if is_child[state] {
                let (item, factor) = self.item(state);
                self.grammar
                    .add_rule(start, [item], weight.times(&factor))?;
            } else {
                self.expand(state, start, weight)?;
            }
        }
        Ok(())
    }

    fn only_terminal(&self, state: usize) -> Option<(Item, W)> {
        match &self.entering[state][..] {
            [only] if only.children.is_empty() => {
                Some((Item::Terminal(only.symbol), only.weight.clone()))
            }
            _ => None,
        }
    }

    fn item(&mut self, state: usize) -> (Item, W) {
        if let Some(known) = self.items[state]
            .clone()
            .or_else(|| self.only_terminal(state))
        {
            return known;
        }
        let named = self
            .grammar
            .nonterminal(&format!("N{}", self.grammar.names.len()));
        self.queue.push((state, named, W::one()));
        self.items[state].insert((named.into(), W::one())).clone()
    }

    fn expand(&mut self, state: usize, left: Nonterminal, scale: &W) -> Result<(), Error> {
        for Transition {
            symbol,
            children,
            weight,
            ..
        } in self.entering[state].clone()
        {
            Control::check()?;
            let mut weight = weight.times(scale);
            let mut right = Vec::new();
            if children.is_empty() {
                right.push(Item::Terminal(symbol));
            }
            for child in children {
                let (item, factor) = self.item(child.index());
                right.push(item);
                weight = weight.times(&factor);
            }
            self.grammar.add_rule(left, right, weight)?;
        }
        Ok(())
    }
}
