//! The time and memory that many annotated genomes take to load.

use std::fs;
use std::io::Write;
use std::path::Path;

use cstar_benches::Result;
use flate2::Compression;
use flate2::write::GzEncoder;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::measure::{Bench, duration, table};

const FILES: usize = 1500;
const GENES: usize = 4500;
const BASES_FOR_A_GENE: usize = 1000;
const CONTIGS: usize = 50;
const FAMILIES: usize = 20_000;

fn packed(bytes: &[u8], is_gzipped: bool) -> Result<Vec<u8>> {
    if !is_gzipped {
        return Ok(bytes.to_vec());
    }
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes)?;
    Ok(encoder.finish()?)
}

fn fasta(random: &mut Xoshiro256PlusPlus) -> Vec<u8> {
    let mut bytes = b"##FASTA\n>contig\n".to_vec();
    for _ in 0..GENES * BASES_FOR_A_GENE / 60 {
        bytes.extend((0..60).map(|_| b"ACGT"[random.random_range(0..4)]));
        bytes.push(b'\n');
    }
    bytes
}

/// One genome's features as Prokka writes them. Its genes' families are added to `pairs`.
fn features(genome: usize, random: &mut Xoshiro256PlusPlus, pairs: &mut String) -> String {
    let mut text = String::from("##gff-version 3\n");
    for gene in 0..GENES {
        let is_core = gene < 3 || random.random_ratio(4, 5);
        let family = if is_core {
            gene
        } else {
            random.random_range(GENES..FAMILIES)
        };
        let id = format!("GENOME{genome:04}_{gene:05}");
        let contig = format!("contig_{}", gene * CONTIGS / GENES);
        let start = gene % (GENES / CONTIGS) * BASES_FOR_A_GENE + 1;
        let place = format!("{start}\t{}\t.\t+", start + 900);
        let names = format!("Name=gen{family};gene=gen{family};locus_tag={id}");
        text += &format!("{contig}\tprokka\tgene\t{place}\t.\tID={id}_gene;{names}\n");
        text += &format!(
            "{contig}\tProdigal\tCDS\t{place}\t0\tID={id};Parent={id}_gene;{names};\
             inference=ab initio prediction:Prodigal:002006,similar to AA sequence:UniProtKB:P{family};\
             product=Transporter subunit {family}\n"
        );
        *pairs += &format!("F{family}\t{id}\n");
    }
    text
}

/// Writes the genomes and the table `families`, and gives the genomes' paths and total bytes.
fn write_genomes(folder: &Path, is_gzipped: bool) -> Result<(Vec<String>, usize)> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    let bases = packed(&fasta(&mut random), is_gzipped)?;
    let mut pairs = String::new();
    let mut paths = Vec::new();
    let mut total = 0;
    for genome in 0..FILES {
        let mut bytes = packed(
            features(genome, &mut random, &mut pairs).as_bytes(),
            is_gzipped,
        )?;
        bytes.extend(&bases);
        total += bytes.len();
        let path = folder.join(format!("genome{genome}.gff"));
        fs::write(&path, bytes)?;
        paths.push(path.display().to_string());
    }
    fs::write(folder.join("families"), pairs)?;
    Ok((paths, total))
}

pub(crate) fn load(bench: &Bench) -> Result<String> {
    let mut rows = Vec::new();
    for (kind, is_gzipped) in [("plain", false), ("gzipped", true)] {
        let folder = bench.folder()?;
        let (paths, bytes) = write_genomes(folder.path(), is_gzipped)?;
        let families = folder.path().join("families").display().to_string();
        let run = |paths: &[String]| {
            let mut arguments = vec!["learn", "--genes", "F0,F1,F2", "--families", &families];
            arguments.push("--genomes");
            arguments.extend(paths.iter().map(String::as_str));
            bench.command(1, "gene-grammar", &arguments)
        };
        let (time, memory) = run(&paths)?;
        let (tenth, _) = run(&paths[..FILES / 10])?;
        rows.push(format!(
            "{kind}, {:.1} GB | {} | {memory:.0} MiB | {:.1}",
            bytes as f64 / 1e9,
            duration(time),
            time / tenth
        ));
    }
    Ok(table(
        "files | time | memory | times that of 150 files",
        rows,
    ))
}
