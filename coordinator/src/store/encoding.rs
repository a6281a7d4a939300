//! The bytes of the store's blobs, in Protocol Buffers.
//!
//! Stores outlive releases, so these types are frozen, and tests pin their bytes. They are not the
//! protocol's messages, which may change, though the first release stored those and so began with
//! the same tags. Whatever needs other fields gets a new type and a new format of the store.

use mutopt_core::{CmaSettings, Distribution, Method, MethodName};
use mutopt_proto::{Recipe, Task, wire};
use prost::{Message, Oneof};
use rusqlite::types::Type;

use crate::outcome::{Finished, Minimum, Optimality, RefinementOutcome, RunOutcome, TaskOutcome};

#[derive(Message)]
struct RecipeV1 {
    #[prost(uint64, tag = "1")]
    seed: u64,
    #[prost(oneof = "MethodV1", tags = "2, 3")]
    method: Option<MethodV1>,
}

/// The recipe of any question but plain OneMax. It shares no tag with [`RecipeV1`], so an earlier
/// release cannot mistake it for OneMax's, even in a salvage, which does not see the store's format.
#[derive(Message)]
struct RecipeV2 {
    #[prost(message, optional, tag = "4")]
    search: Option<RecipeV1>,
    #[prost(string, tag = "5")]
    problem: String,
    #[prost(double, repeated, tag = "6")]
    fitness: Vec<f64>,
    #[prost(string, optional, tag = "7")]
    start: Option<String>,
    #[prost(string, optional, tag = "8")]
    target: Option<String>,
}

/// The recipe of a sweep. It too has a tag of its own.
#[derive(Message)]
struct RecipeV3 {
    #[prost(string, optional, tag = "9")]
    sweep: Option<String>,
}

#[derive(Oneof)]
enum MethodV1 {
    #[prost(message, tag = "2")]
    Cma(CmaV1),
    #[prost(message, tag = "3")]
    Newton(()),
}

#[derive(Message)]
struct CmaV1 {
    #[prost(uint64, tag = "1")]
    population: u64,
    #[prost(double, tag = "2")]
    step_size: f64,
    #[prost(uint64, optional, tag = "3")]
    generations: Option<u64>,
}

/// It repeats the row's key, which puts that under the checksum.
#[derive(Message, PartialEq)]
struct KeyV1 {
    #[prost(uint32, tag = "1")]
    n: u32,
    #[prost(uint64, tag = "2")]
    lambda: u64,
    #[prost(uint32, tag = "3")]
    run: u32,
}

/// The first fields of every result. Those of a [`RunV1`] or a [`RefinementV1`] follow in the same
/// blob, and each of the two messages skips the other's fields.
#[derive(Message)]
struct MinimumV1 {
    #[prost(message, optional, tag = "1")]
    key: Option<KeyV1>,
    #[prost(uint32, repeated, tag = "2")]
    strengths: Vec<u32>,
    #[prost(double, repeated, tag = "3")]
    probabilities: Vec<f64>,
    #[prost(double, tag = "4")]
    expectation: f64,
    #[prost(uint64, tag = "5")]
    evaluations: u64,
    #[prost(string, tag = "6")]
    stop_reason: String,
}

#[derive(Message)]
struct RunV1 {
    #[prost(uint64, repeated, tag = "7")]
    trace_evaluations: Vec<u64>,
    #[prost(double, repeated, tag = "8")]
    trace_expectations: Vec<f64>,
    #[prost(double, tag = "9")]
    seconds: f64,
}

#[derive(Message)]
struct RefinementV1 {
    #[prost(message, optional, tag = "7")]
    optimality: Option<OptimalityV1>,
    #[prost(message, optional, tag = "8")]
    run_optimality: Option<OptimalityV1>,
    #[prost(double, tag = "9")]
    seconds: f64,
}

/// The whole result of a sweep's run, whatever its command.
#[derive(Message)]
struct AnswerV1 {
    #[prost(message, optional, tag = "1")]
    key: Option<KeyV1>,
    #[prost(double, tag = "9")]
    seconds: f64,
    #[prost(bytes, optional, tag = "10")]
    content: Option<Vec<u8>>,
}

#[derive(Message)]
struct OptimalityV1 {
    /// The double's bits, since Protocol Buffers may drop the sign of a zero.
    #[prost(fixed64, tag = "1")]
    kkt_gap: u64,
    #[prost(bool, tag = "2")]
    flat: bool,
}

/// A method that this encoding lacks is left out, so that [`decode_recipe`] refuses it.
pub(super) fn encode_recipe(recipe: &Recipe) -> Vec<u8> {
    let (seed, method) = (recipe.seed, recipe.method);
    let cma = |settings: CmaSettings| CmaV1 {
        population: settings.population() as u64,
        step_size: settings.step_size(),
        generations: settings.generations(),
    };
    let method = match method.kind() {
        MethodName::Cma => method.cma_settings().map(cma).map(MethodV1::Cma),
        MethodName::Newton => Some(MethodV1::Newton(())),
        _ => None,
    };
    let search = RecipeV1 { seed, method };
    if recipe.question.is_default() {
        return search.encode_to_vec();
    }
    let question = wire::Question::new(&recipe.question);
    let recipe = RecipeV2 {
        search: Some(search),
        problem: question.problem,
        fitness: question.fitness,
        start: question.start,
        target: question.target,
    };
    recipe.encode_to_vec()
}

pub(super) fn encode_sweep_recipe(recipe: &str) -> Vec<u8> {
    let sweep = Some(recipe.to_owned());
    RecipeV3 { sweep }.encode_to_vec()
}

pub(super) fn is_sweep_recipe(bytes: &[u8]) -> bool {
    RecipeV3::decode(bytes).is_ok_and(|stored| stored.sweep.is_some())
}

pub(super) fn decode_recipe(bytes: &[u8]) -> Option<Recipe> {
    let stored = RecipeV2::decode(bytes).ok()?;
    let Some(search) = stored.search else {
        return decode_search(RecipeV1::decode(bytes).ok()?);
    };
    let question = wire::Question {
        recipe: None,
        problem: stored.problem,
        fitness: stored.fitness,
        start: stored.start,
        target: stored.target,
    };
    Some(decode_search(search)?.with_question(question.checked().ok()?))
}

fn decode_search(RecipeV1 { seed, method }: RecipeV1) -> Option<Recipe> {
    let method = match method? {
        MethodV1::Newton(()) => Method::Newton,
        MethodV1::Cma(cma) => {
            let settings = CmaSettings::default().with_population(cma.population.try_into().ok()?);
            let settings = settings.ok()?.with_step_size(cma.step_size).ok()?;
            let budgeted = cma
                .generations
                .map(|generations| settings.with_generations(generations));
            Method::Cma(budgeted.unwrap_or(Ok(settings)).ok()?)
        }
    };
    Some(Recipe::new(seed, method))
}

pub(super) fn encode_result(finished: &Finished) -> Vec<u8> {
    let (task, seconds) = (finished.task, finished.seconds);
    let (minimum, rest) = match &finished.outcome {
        TaskOutcome::Run(run) => {
            let (trace_evaluations, trace_expectations) = run.trace.iter().copied().unzip();
            let rest = RunV1 {
                trace_evaluations,
                trace_expectations,
                seconds,
            };
            (&run.minimum, rest.encode_to_vec())
        }
        TaskOutcome::Refinement(refinement) => {
            let rest = RefinementV1 {
                optimality: Some(refinement.optimality.into()),
                run_optimality: refinement.run_optimality.map(Into::into),
                seconds,
            };
            (&refinement.minimum, rest.encode_to_vec())
        }
        TaskOutcome::Answer(content) => {
            let answer = AnswerV1 {
                key: Some(KeyV1::of(task)),
                seconds,
                content: Some(content.clone()),
            };
            return answer.encode_to_vec();
        }
    };
    [MinimumV1::of(task, minimum).encode_to_vec(), rest].concat()
}

/// The answer of the given run of a sweep, and the seconds that it took.
pub(super) fn decode_answer(task: Task, bytes: &[u8]) -> Option<(Vec<u8>, f64)> {
    let stored = AnswerV1::decode(bytes).ok();
    let stored = stored.filter(|stored| stored.key == Some(KeyV1::of(task)))?;
    Some((stored.content?, stored.seconds))
}

/// The outcome of the given run, and the seconds that it took.
pub(super) fn decode_run(task: Task, bytes: &[u8]) -> Option<(RunOutcome, f64)> {
    let (minimum, run) = (decode_minimum(task, bytes)?, RunV1::decode(bytes).ok()?);
    let trace = std::iter::zip(run.trace_evaluations, run.trace_expectations).collect();
    Some((RunOutcome { minimum, trace }, run.seconds))
}

/// The outcome of the given refinement, and the seconds that it took.
pub(super) fn decode_refinement(task: Task, bytes: &[u8]) -> Option<(RefinementOutcome, f64)> {
    let stored = RefinementV1::decode(bytes).ok()?;
    let outcome = RefinementOutcome {
        minimum: decode_minimum(task, bytes)?,
        optimality: stored.optimality?.into(),
        run_optimality: stored.run_optimality.map(Into::into),
    };
    Some((outcome, stored.seconds))
}

fn decode_minimum(task: Task, bytes: &[u8]) -> Option<Minimum> {
    let stored = MinimumV1::decode(bytes).ok();
    let stored = stored.filter(|stored| stored.key == Some(KeyV1::of(task)))?;
    let strengths = stored.strengths.into_iter().map(|k| k as usize);
    let support = strengths.zip(stored.probabilities);
    Some(Minimum {
        distribution: Distribution::from_probabilities(task.cell.n(), support).ok()?,
        expectation: stored.expectation,
        evaluations: stored.evaluations,
        stop_reason: stored.stop_reason.parse().ok()?,
    })
}

/// The error for a value that no release can have stored.
pub(super) fn invalid(cause: String) -> rusqlite::Error {
    rusqlite::Error::FromSqlConversionFailure(0, Type::Blob, cause.into())
}

impl MinimumV1 {
    fn of(task: Task, minimum: &Minimum) -> Self {
        let support = minimum.distribution.support().iter();
        let (strengths, probabilities) = support.map(|&(k, p)| (k as u32, p)).unzip();
        Self {
            key: Some(KeyV1::of(task)),
            strengths,
            probabilities,
            expectation: minimum.expectation,
            evaluations: minimum.evaluations,
            stop_reason: minimum.stop_reason.as_str().to_owned(),
        }
    }
}

impl KeyV1 {
    fn of(task: Task) -> Self {
        Self {
            n: task.cell.n() as u32,
            lambda: task.cell.lambda(),
            run: task.run,
        }
    }
}

impl From<Optimality> for OptimalityV1 {
    fn from(Optimality { kkt_gap, flat }: Optimality) -> Self {
        let kkt_gap = kkt_gap.to_bits();
        Self { kkt_gap, flat }
    }
}

impl From<OptimalityV1> for Optimality {
    fn from(OptimalityV1 { kkt_gap, flat }: OptimalityV1) -> Self {
        let kkt_gap = f64::from_bits(kkt_gap);
        Self { kkt_gap, flat }
    }
}
