//! What the function, the algorithm and the files of a sample are called.
//!
//! The readers pool the runs that share a function, a dimension and an algorithm. So all that sets two
//! samples apart, but the seed, is in one of those. Folders that users keep depend on these names.

use crate::sample::name::bytes;
use mutopt_core::{Adapt, Cell, Mutator, Problem, Question};

use super::analyzer::INDEX_WORDS;

/// A subfolder's name has at most this much of the mutation's.
const MAX_SLUG: usize = 40;

/// A sample's question and cell, and whether a policy sets its λ.
pub(super) type About<'a> = (&'a Question, Cell, &'a Mutator);

pub(super) struct Labels {
    pub(super) function_id: u16,
    pub(super) function: String,
    pub(super) algorithm: String,
    /// The sample's subfolder. The paths below are relative to it.
    pub(super) folder: String,
    pub(super) index: String,
    pub(super) data_folder: String,
    pub(super) data: String,
    /// How the subfolder of each sample of this function and cell starts.
    cell: String,
    /// The checksum of the algorithm's name.
    hash: String,
}

/// A sample that a folder already has.
pub(super) struct Earlier<'a> {
    pub(super) folder: &'a str,
    pub(super) seed: u64,
    /// The checksum of its file's content, if it was from a file and has one.
    pub(super) content: Option<u32>,
}

impl Labels {
    /// `content` is the checksum of the file that `mutation` names.
    pub(super) fn new(
        (question, cell, mutator): About<'_>,
        mutation: &str,
        content: Option<u32>,
        seed: u64,
    ) -> Self {
        let ((id, function), n, lambda) = (function(&question.problem), cell.n(), cell.lambda());
        let (own, rule) = (&question.algorithm, question.algorithm.adapt());
        let title = match mutator.sets_lambda() || rule.is_some_and(Adapt::changes_lambda) {
            true => own.title("lambda"),
            false => own.title(&lambda.to_string()),
        };
        let mut algorithm = format!("{title}, {mutation}");
        let has_own_crossover = match mutator {
            Mutator::Policy(policy) => policy.iter().any(|it| it.1.phases().is_some()),
            other => matches!(other, Mutator::Pair(..)),
        };
        if let Some(crossover) = own.crossover().filter(|_| !has_own_crossover) {
            algorithm += &format!(", {crossover}");
            // Only their counts tell two files apart.
            if let Some(counts) = crossover.distribution() {
                algorithm += &format!(" {:08x}", crc32fast::hash(&bytes(0, counts)));
            }
        }
        match rule {
            Some(rule) if rule.changes_lambda() => algorithm += &format!(", {rule} up to {lambda}"),
            Some(rule) => algorithm += &format!(", {rule}"),
            None => {}
        }
        if let Some(start) = question.start {
            algorithm += &format!(", from level {start}");
        }
        if let Some(target) = question.target {
            algorithm += &format!(", to fitness {target}");
        }
        let cell = format!("{function}_n{n}_lambda{lambda}_");
        let hash = format!("{:08x}", crc32fast::hash(algorithm.as_bytes()));
        let content = content.map_or(String::new(), |content| format!("_{content:08x}"));
        let data_folder = format!("data_f{id}_{function}");
        Self {
            folder: format!("{cell}{}_seed{seed}_{hash}{content}", slug(mutation)),
            index: format!("IOHprofiler_f{id}_{function}.json"),
            data: format!("{data_folder}/IOHprofiler_f{id}_DIM{n}.dat"),
            data_folder,
            function_id: id,
            function,
            algorithm,
            cell,
            hash,
        }
    }

    /// The sample in the subfolder `folder`, if the readers would pool it with this one. The slug does
    /// not count, since users may change it.
    pub(super) fn pooled<'a>(&self, folder: &'a str) -> Option<Earlier<'a>> {
        let (_slug, rest) = folder.strip_prefix(&self.cell)?.rsplit_once("_seed")?;
        let mut parts = rest.split('_');
        let (seed, hash) = (parts.next()?.parse().ok()?, parts.next()?);
        let content = parts
            .next()
            .and_then(|digits| u32::from_str_radix(digits, 16).ok());
        (hash == self.hash).then_some(Earlier {
            folder,
            seed,
            content,
        })
    }
}

/// The start of a mutation's name, in letters, digits and dashes that no reader acts on.
fn slug(mutation: &str) -> String {
    let plain = |c: char| if c.is_ascii_alphanumeric() { c } else { '-' };
    let slug: String = mutation.chars().take(MAX_SLUG).map(plain).collect();
    // A dash in a word's place cannot make another word.
    (INDEX_WORDS.iter()).fold(slug, |slug, word| slug.replace(word, "-"))
}

/// IOHprofiler's id and name in its PBO suite, or else an id far from those. K is at most 2,000.
fn function(problem: &Problem) -> (u16, String) {
    let name = problem.to_string();
    let (family, parameter) = name.split_once(':').unwrap_or((&name, ""));
    match (family, parameter.parse::<u16>()) {
        ("onemax", _) => (1, "OneMax".to_owned()),
        ("leadingones", _) => (2, "LeadingOnes".to_owned()),
        ("ruggedness", Ok(kind)) => (7 + kind, format!("OneMaxRuggedness{kind}")),
        ("jump", Ok(gap)) => (10_000 + gap, format!("Jump{gap}")),
        ("plateau", Ok(width)) => (20_000 + width, format!("Plateau{width}")),
        _ => {
            let values = problem.custom_fitness().unwrap_or_default();
            let bytes = values.iter().flat_map(|y| y.to_le_bytes());
            let hash = crc32fast::hash(&Vec::from_iter(name.bytes().chain(bytes)));
            let shown = match values {
                [] => {
                    name[..1].to_uppercase()
                        + &name[1..].replacen(':', "", 1).replace([':', '.'], "-")
                }
                _ => format!("Custom-{hash:08x}"),
            };
            (30_000 + (hash % 30_000) as u16, shown)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_problem_has_an_id_and_a_name_of_its_own() {
        for (problem, id, name) in [
            ("onemax", 1, "OneMax"),
            ("leadingones", 2, "LeadingOnes"),
            ("ruggedness:1", 8, "OneMaxRuggedness1"),
            ("ruggedness:3", 10, "OneMaxRuggedness3"),
            ("jump:3", 10_003, "Jump3"),
            ("plateau:2000", 22_000, "Plateau2000"),
        ] {
            assert_eq!(function(&problem.parse().unwrap()), (id, name.to_owned()));
        }
        assert_eq!(function(&"cliff:30:2.5".parse().unwrap()).1, "Cliff30-2-5");
        let custom = |top| function(&Problem::from_fitness(vec![0.0, top]).unwrap());
        let (one, other) = (custom(1.0), custom(2.0));
        assert!(one.0 != other.0 && one.1 != other.1);
    }

    #[test]
    fn mutations_that_look_alike_get_folders_of_their_own() {
        let cell = Cell::new(9, 2).unwrap();
        let folder = |mutation: &str| {
            Labels::new(
                (&Question::default(), cell, &Mutator::BestStrengths),
                mutation,
                None,
                1,
            )
            .folder
        };
        assert!(folder("../a.json").starts_with("OneMax_n9_lambda2_---a--_seed1_"));
        assert_ne!(folder("a/b"), folder("a:b"));
        assert!(folder(&"λ".repeat(5000)).len() < 100);
        assert!(folder("cscsvv/info.txt.json").starts_with("OneMax_n9_lambda2_cs-v------_seed1_"));
    }
}
