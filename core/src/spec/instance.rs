//! A question at one n, in plain numbers.

use super::algorithm::Algorithm;
use super::benchmarks::ModelName;
use super::cell::Cell;
use super::crossover::Crossover;
use super::error::Error;
use super::problem::Problem;
use super::question::Question;

/// The largest n of any policy.
pub(super) const MAX_POLICY_N: usize = 100_000;

/// On OneMax, derivatives need a start at most this far below n/2. From x levels below, a flip of most
/// bits gains 2x, so they take about 24x² bytes.
const LARGEST_DEFICIT: usize = 5000;

/// The most levels times values of λ under a rule, and the largest n of a GA, at which an optimum takes minutes.
const MAX_OPTIMISED_STATES: usize = 10_000;
const MAX_OPTIMISED_N_WITH_CROSSOVER: usize = 1000;
const MAX_N_FOR_BEST_CROSSOVER: usize = 500;

/// A [`Question`] at an n that fits it.
#[derive(Clone, Debug)]
pub(crate) struct Instance {
    pub(crate) n: usize,
    pub(crate) problem: Problem,
    pub(crate) algorithm: Algorithm,
    /// The level of the first parent, unless that is any string.
    pub(crate) start: Option<usize>,
    /// The fitness that ends a run. Some level has it, or a better one.
    pub(crate) target: f64,
}

impl Question {
    /// Refuses an n that [does not fit the problem](Problem::check_size), or at which no string has
    /// the start's level or the target's fitness. A question may fit one n and not the next.
    pub fn check_size(&self, n: usize) -> Result<(), Error> {
        Instance::new(self, n).map(drop)
    }

    /// [`Self::check_size`] for derivatives, and so for optimising. On OneMax they need a start at
    /// most 5,000 levels below n/2, since their memory grows with the square of that number.
    pub fn check_solvable(&self, n: usize) -> Result<(), Error> {
        Instance::new(self, n)?.check_derivatives()
    }

    /// [`Self::check_size`] for exact runtimes in a cell. The algorithm must have a model on the problem,
    /// and a rule that adapts may have 2,000,000 states: pairs of a level and a value of its parameter.
    /// Of those, a run may go back and forth between 20,000.
    pub fn check_exact(&self, cell: Cell) -> Result<(), Error> {
        Instance::new(self, cell.n())?.check_exact(cell)
    }

    /// [`Self::check_exact`] for the best distribution, member of a family or policy. The GAs then go up to
    /// n = 1,000, and a rule may have 10,000 states. One that adapts the rate has no such optimum.
    pub fn check_optimisable(&self, cell: Cell) -> Result<(), Error> {
        Instance::new(self, cell.n())?.check_optimisable(cell)
    }
}

impl Instance {
    pub(crate) fn new(question: &Question, n: usize) -> Result<Self, Error> {
        let problem = question.problem.clone();
        problem.check_size(n)?;
        if !question.algorithm.is_default() {
            question.algorithm.check_size(&problem, n)?;
        }
        let start = question.start.map(|start| match start.at(n) {
            level if level.fract() == 0.0 && (0.0..=n as f64).contains(&level) => Ok(level as _),
            _ => Err(Error::NoSuchLevel { start, n }),
        });
        let optimum = problem.optimum(n);
        let target = match question.target {
            Some(target) if target.at(n) > optimum => {
                return Err(Error::NoSuchFitness { target, optimum, n });
            }
            Some(target) => target.at(n),
            None => optimum,
        };
        Ok(Self {
            n,
            problem,
            algorithm: question.algorithm.clone(),
            start: start.transpose()?,
            target,
        })
    }

    pub(crate) fn fitness(&self, level: usize) -> f64 {
        self.problem.value(self.n, level)
    }

    /// Whether a run ends at this level.
    pub(crate) fn is_goal(&self, level: usize) -> bool {
        self.fitness(level) >= self.target
    }

    /// Whether a level is short of the target, and for an elitist algorithm no worse than a fixed start.
    pub(crate) fn is_open(&self, level: usize) -> bool {
        let is_behind = |start: usize| self.fitness(level) < self.fitness(start);
        !(self.is_goal(level) || self.is_elitist() && self.start.is_some_and(is_behind))
    }

    /// Whether the parent's fitness never falls.
    pub(crate) fn is_elitist(&self) -> bool {
        self.algorithm.is_elitist()
    }

    /// See [`Question::check_exact`].
    pub(crate) fn check_exact(&self, cell: Cell) -> Result<(), Error> {
        self.algorithm.check_is_exact(&self.problem)?;
        let Some(rule) = self.algorithm.adapt() else {
            return Ok(());
        };
        let open = self
            .classes()
            .into_iter()
            .filter(|class| !self.is_goal(class[0]));
        let widths = open.map(|class| class.len());
        let widest = match self.is_elitist() {
            true => widths.fold(0, usize::max),
            false => widths.sum(),
        };
        rule.check_states(cell, widest)
    }

    /// Whether a tuned model has its runs. On LeadingOnes, strict selection changes nothing.
    pub(crate) fn is_tuned(&self) -> bool {
        let (algorithm, is_leading) = (
            &self.algorithm,
            self.problem.model() == ModelName::LeadingOnes,
        );
        algorithm.is_default()
            || is_leading
                && algorithm.adapt().is_none()
                && algorithm.check_is_exact(&self.problem).is_ok()
    }

    /// See [`Question::check_optimisable`].
    pub(crate) fn check_optimisable(&self, cell: Cell) -> Result<(), Error> {
        if self.is_tuned() {
            return Ok(());
        }
        self.check_exact(cell)?;
        match self.algorithm.adapt() {
            Some(rule) if !rule.changes_lambda() => {
                return Err(Error::Combination(format!(
                    "{rule} sets the rate itself, so there is no static optimum under it: leave out the rule"
                )));
            }
            Some(rule) => rule.check_count(cell, self.n, MAX_OPTIMISED_STATES, "for optimising")?,
            None => {}
        }
        let (n, algorithm) = (self.n, &self.algorithm);
        let (limit, what) = match algorithm.seeks_crossover() {
            true => (MAX_N_FOR_BEST_CROSSOVER, " with its crossover"),
            false => (MAX_OPTIMISED_N_WITH_CROSSOVER, ""),
        };
        if algorithm.has_crossover() && n > limit {
            let problem = format!("optimising {algorithm}{what}");
            return Err(Error::TooLargeForProblem { n, limit, problem });
        }
        Ok(())
    }

    /// Whether the parities of the strengths so far tell that of the level.
    pub(crate) fn has_fixed_parity(&self) -> bool {
        self.start.is_some() && self.problem.model() != ModelName::LeadingOnes
    }

    /// Whether every run is over before its first generation.
    pub(crate) fn starts_at_goal(&self) -> bool {
        match self.start {
            Some(start) => self.is_goal(start),
            None => (0..=self.n).all(|level| self.is_goal(level)),
        }
    }

    /// The probability of starting at each level, given each one's share of all strings.
    pub(crate) fn start_law(&self, share: impl Fn(usize) -> f64) -> Vec<f64> {
        let probability = |level| match self.start {
            Some(start) => f64::from(level == start),
            None => share(level),
        };
        (0..=self.n).map(probability).collect()
    }

    /// The levels of each fitness, worst first. A class ends with its level nearest to n/2, which
    /// has the most strings.
    pub(crate) fn classes(&self) -> Vec<Vec<usize>> {
        let mut levels = Vec::from_iter(0..=self.n);
        let remoteness = |level: usize| (2 * level).abs_diff(self.n);
        levels.sort_by(|&a, &b| {
            (self.fitness(a).total_cmp(&self.fitness(b))).then(remoteness(b).cmp(&remoteness(a)))
        });
        let classes = levels.chunk_by(|&a, &b| self.fitness(a) == self.fitness(b));
        classes.map(<[usize]>::to_vec).collect()
    }

    /// Refuses a rule that adapts.
    pub(crate) fn check_takes_policy(&self) -> Result<(), Error> {
        self.algorithm.adapt().map_or(Ok(()), |rule| {
            Err(Error::Combination(format!(
                "a policy does not go with {rule}, since both control the run: use one of them"
            )))
        })
    }

    /// Refuses the crossover `optimal`, which stands for none until a solve has found it.
    pub(crate) fn check_has_one_crossover(&self) -> Result<(), Error> {
        let why = "the crossover optimal is found together with the best distribution of strengths, so it \
                   goes with nothing else: solve for both, or name a crossover";
        match self.algorithm.seeks_crossover() {
            true => Err(Error::Combination(why.to_owned())),
            false => Ok(()),
        }
    }

    /// Two levels of the same fitness at which a run can be, short of the target.
    pub(crate) fn tie(&self) -> Option<[usize; 2]> {
        (self.problem.model() == ModelName::Unitation).then_some(())?;
        let mut classes = self.classes().into_iter();
        let class = classes.rfind(|class| class.len() > 1 && self.is_open(class[0]))?;
        Some([class[0].min(class[1]), class[0].max(class[1])])
    }

    /// Refuses an instance whose derivatives would not fit in memory.
    pub(crate) fn check_derivatives(&self) -> Result<(), Error> {
        if let Some(rule) = self
            .algorithm
            .adapt()
            .filter(|_| self.problem.model() == ModelName::LeadingOnes)
        {
            return Err(Error::Combination(format!(
                "under {rule}, only the best of a family can be found on leadingones: use a family such as sbm"
            )));
        }
        let (n, lowest) = (self.n, (self.n / 2).saturating_sub(LARGEST_DEFICIT));
        match self.start {
            Some(start) if start < lowest && self.problem.model() == ModelName::OneMax => {
                Err(Error::StartTooLow { start, lowest, n })
            }
            _ => Ok(()),
        }
    }

    /// Refuses an instance on which `dynamic-flip` has no meaning, or would take hours.
    pub(crate) fn check_dynamic_flip(&self) -> Result<(), Error> {
        self.check_takes_policy()?;
        self.check_optimisable(Cell::new(self.n, 1)?)?;
        if self.n > MAX_POLICY_N {
            return Err(Error::TooLargeForProblem {
                n: self.n,
                limit: MAX_POLICY_N,
                problem: "dynamic-flip".to_owned(),
            });
        }
        self.check_has_one_crossover()?;
        self.check_fitness_tells_level()
    }

    /// Refuses a [tie](Self::tie) for the plain (1+λ) EA.
    pub(crate) fn check_fitness_tells_level(&self) -> Result<(), Error> {
        let tie = self.tie().filter(|_| self.algorithm.is_default());
        tie.map_or(Ok(()), |levels| {
            Err(Error::AmbiguousLevel { levels, n: self.n })
        })
    }

    /// A checksum that tells this instance from others of its size, or `None` for the paper's.
    /// Checkpoints store it, so it must never change.
    pub(crate) fn fingerprint(&self) -> Option<u32> {
        let is_plus = self.algorithm.is_default();
        if is_plus
            && self.problem == Problem::default()
            && self.start.is_none()
            && !self.is_goal(self.n - 1)
        {
            return None;
        }
        let mut hasher = crc32fast::Hasher::new();
        hasher.update(self.problem.to_string().as_bytes());
        let ends = [self.start.map_or(-1.0, |level| level as f64), self.target];
        for number in ends
            .iter()
            .chain(self.problem.custom_fitness().unwrap_or(&[]))
        {
            hasher.update(&number.to_le_bytes());
        }
        if !is_plus {
            let (algorithm, rule) = (&self.algorithm, self.algorithm.adapt());
            let names = [
                algorithm.crossover().map(ToString::to_string),
                rule.map(|it| it.to_string()),
            ];
            hasher.update(
                format!(
                    "{algorithm} {}",
                    names.map(Option::unwrap_or_default).join(" ")
                )
                .as_bytes(),
            );
            let counts = algorithm.crossover().and_then(Crossover::distribution);
            for &(count, probability) in counts.map_or(&[][..], |it| it.support()) {
                hasher.update(
                    [count as u64, probability.to_bits()]
                        .map(u64::to_le_bytes)
                        .as_flattened(),
                );
            }
        }
        Some(hasher.finalize())
    }
}
