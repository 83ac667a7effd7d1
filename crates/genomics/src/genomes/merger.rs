//! Putting the files' parts together, with one numbering of the families.

use compact_str::CompactString;
use cstar::Symbol;
use hashbrown::HashMap;
use tree_core::support::within;

use super::naming::Votes;
use super::part::{Part, Record};
use super::{
    Genome, GenomeReader, Genomes, MAX_FAMILIES, MAX_GENES, MAX_REPLICONS, Matching, Shape,
    UNKNOWN, UNKNOWN_ID,
};
use crate::error::Error;
use crate::names::Names;

const REPEATED_IDS_KEPT: usize = 3;

pub(super) struct Merger<'a> {
    options: GenomeReader<'a>,
    genomes: Genomes,
    numbers: HashMap<String, u32>,
    votes: Votes,
    /// By a gene's name, the COG or PHROG that it is seen with, unless there are several.
    groups: HashMap<CompactString, Option<u32>>,
    /// The lowest share of a file's genes that have a family.
    worst_share: f64,
}

impl<'a> Merger<'a> {
    pub(super) fn new(options: GenomeReader<'a>) -> Self {
        let genomes = Genomes {
            ids: [UNKNOWN_ID].into_iter().collect(),
            genes: Vec::new(),
            is_minus: Vec::new(),
            replicons: Vec::new(),
            genomes: Vec::new(),
            names: Names::default(),
            matching: Matching::default(),
            members: HashMap::new(),
        };
        Self {
            options,
            genomes,
            numbers: HashMap::new(),
            votes: Votes::default(),
            groups: HashMap::new(),
            worst_share: 1.0,
        }
    }

    /// Joins one file's part to the genomes. Its own numbers for families become the shared ones.
    pub(super) fn add(&mut self, file: &str, part: Part) -> Result<(), Error> {
        let ids = &mut self.genomes.ids;
        let number = |id: &String| {
            let known = ids.get_index_of(id.as_str());
            known.unwrap_or_else(|| ids.insert_full(Symbol::leaf(id).name()).0) as u32
        };
        let families: Vec<u32> = part.ids.iter().map(number).collect();
        let first_gene = self.genomes.genes.len();
        self.genomes
            .genes
            .extend(part.genes.iter().map(|&own| families[own as usize]));
        self.genomes.is_minus.extend(part.is_minus);
        for (own, label) in part.labels {
            self.votes.add(families[own as usize], label);
        }
        for (name, own) in part.grouped {
            let family = Some(families[own as usize]);
            self.groups
                .entry(name)
                .and_modify(|known| *known = known.filter(|_| *known == family))
                .or_insert(family);
        }
        for (id, own) in part.members {
            self.genomes
                .members
                .entry(id)
                .or_default()
                .push(families[own as usize]);
        }
        let Matching {
            repeated,
            repeated_ids,
            ..
        } = &mut self.genomes.matching;
        *repeated += part.repeated.len();
        for id in part.repeated {
            if repeated_ids.len() < REPEATED_IDS_KEPT && !repeated_ids.contains(&id) {
                repeated_ids.push(id);
            }
        }
        for record in part.records {
            self.add_record(file, record, first_gene);
        }

        let matched = part.genes.iter().filter(|&&gene| gene != UNKNOWN).count();
        let share = matched as f64 / part.genes.len() as f64;
        self.genomes.matching.matched += matched;
        if share < self.worst_share {
            self.worst_share = share;
            self.genomes.matching.id_in_genomes = part.unmatched;
        }
        within(self.genomes.genes.len(), MAX_GENES, "genes")?;
        within(self.genomes.ids.len(), MAX_FAMILIES, "gene families")?;
        within(self.genomes.replicons.len(), MAX_REPLICONS, "replicons")?;
        Ok(())
    }

    /// Adds a replicon to its genome, which is made if it is new. `first_gene` is where its file's
    /// genes start.
    fn add_record(&mut self, file: &str, record: Record, first_gene: usize) {
        let Record {
            genome,
            lineage,
            mut replicon,
        } = record;
        let name = if self.options.has_genome_per_record {
            let name = match genome {
                Some(genome) if replicon.name.is_empty() => genome,
                Some(genome) => format!("{genome}|{}", replicon.name),
                None => replicon.name.clone(),
            };
            self.unused_name(file, name)
        } else {
            genome.unwrap_or_else(|| file.to_owned())
        };
        let genomes = &mut self.genomes.genomes;
        replicon.genome = *self.numbers.entry(name).or_insert_with_key(|name| {
            genomes.push(Genome {
                name: name.clone(),
                lineage: Vec::new(),
                refound: Vec::new(),
            });
            genomes.len() as u32 - 1
        });
        let genome = &mut genomes[replicon.genome as usize];
        if genome.lineage.is_empty() {
            genome.lineage = lineage;
        }
        if self.options.are_all_circular
            || (replicon.shape == Shape::Unstated && self.options.is_circular)
        {
            replicon.shape = Shape::Circular;
        }
        self.genomes.matching.kept_linear +=
            usize::from(self.options.is_circular && replicon.shape == Shape::Linear);
        replicon.genes = first_gene + replicon.genes.start..first_gene + replicon.genes.end;
        self.genomes.replicons.push(replicon);
    }

    /// Many files have a `contig_1`, and those are different genomes.
    fn unused_name(&self, file: &str, name: String) -> String {
        let with_file = format!("{file}/{name}");
        let numbered = format!("{with_file}#{}", self.numbers.len() + 1);
        let mut plainer = [name, with_file].into_iter();
        plainer
            .find(|name| !self.numbers.contains_key(name))
            .unwrap_or(numbered)
    }

    /// For each family, the one that it is a part of. A name is a part of the one COG that it is seen with. And where the
    /// genomes have both ids of a table's row, those are two genes of one family.
    fn wider_families(&mut self) -> Vec<u32> {
        let genomes = &mut self.genomes;
        let mut wider = Vec::from_iter(0..genomes.ids.len() as u32);
        for (id, own) in genomes.ids.iter().zip(&mut wider).skip(1) {
            let partner = self
                .options
                .families
                .and_then(|table| genomes.number(table.partner(id)?));
            match (partner, self.groups.get(*id)) {
                (Some(partner), _) => *own = partner.min(*own),
                (_, Some(&Some(group))) => *own = group,
                (_, Some(None)) => genomes.matching.disputed_names.push((*id).into()),
                _ => {}
            }
        }
        wider
    }

    /// Makes each family one with the wider one, and names those that are left.
    fn join_families(&mut self) {
        let wider = self.wider_families();
        let genomes = &mut self.genomes;
        let all = std::mem::take(&mut genomes.ids);
        let mut kept = Vec::new();
        let mut number = |&family: &u32| {
            let id = all[family as usize];
            let (number, is_new) = genomes.ids.insert_full(id);
            kept.extend(is_new.then_some((family as usize, id)));
            number as u32
        };
        let numbers = Vec::from_iter(wider.iter().map(&mut number));
        for gene in genomes
            .genes
            .iter_mut()
            .chain(genomes.members.values_mut().flatten())
        {
            *gene = numbers[*gene as usize];
        }
        genomes.names = self.votes.names(kept.into_iter(), self.options.families);
    }

    pub(super) fn finish(mut self) -> Result<Genomes, Error> {
        self.join_families();
        let mut genomes = self.genomes;
        if genomes.genes.is_empty() {
            return Err(Error::NothingObserved);
        }
        genomes.replicons.sort_by_key(|replicon| replicon.genome);
        for number in 0..genomes.genome_count() {
            let refound = self
                .options
                .families
                .iter()
                .flat_map(|table| table.refound(&genomes.genomes[number].name));
            genomes.genomes[number].refound = refound.filter_map(|id| genomes.number(id)).collect();
        }
        genomes.matching.id_in_table = self.options.families.map(|table| table.example().into());
        let mut has_family = vec![false; genomes.genome_count()];
        for replicon in &genomes.replicons {
            has_family[replicon.genome as usize] |= genomes
                .genes_of(replicon)
                .iter()
                .any(|&gene| gene != UNKNOWN);
        }
        for (genome, has_family) in genomes.genomes.iter().zip(has_family) {
            if !has_family {
                genomes.matching.unmatched_genomes.push(genome.name.clone());
            }
        }
        Ok(genomes)
    }
}
