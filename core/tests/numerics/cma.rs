//! sep-CMA-ES, alone and on the paper's problem.

use mutopt_core::{Cell, CmaSettings, Method, Search, SepCmaEs, StopReason, solve};
use rayon::prelude::*;

use crate::{assert_close, cma, finish, onemax, outcome, tables};

fn minimise(optimiser: &mut SepCmaEs, objective: impl Fn(&[f64]) -> f64) -> f64 {
    let mut best = f64::INFINITY;
    while optimiser.stop_reason().is_none() {
        let generation = optimiser.ask();
        let values: Vec<f64> = generation.points().map(&objective).collect();
        best = values.iter().copied().fold(best, f64::min);
        optimiser.tell(&generation, &values).unwrap();
    }
    best
}

fn ellipsoid(x: &[f64]) -> f64 {
    x.iter()
        .enumerate()
        .map(|(i, x)| 4f64.powi(i as i32) * (x - 0.3).powi(2))
        .sum()
}

#[test]
fn fifty_runs_reproduce_the_paper_up_to_n_16() {
    let known: Vec<_> = tables::best_known()
        .into_iter()
        .filter(|known| known.cell.n() <= 16)
        .collect();
    let check = |known: &tables::Known| {
        let kernel = onemax(known.cell.n());
        let run = |run| outcome(&kernel, known.cell.lambda(), cma(), run);
        let best = (0..50)
            .map(run)
            .min_by(|a, b| a.expectation.total_cmp(&b.expectation))
            .unwrap();
        assert_close(best.expectation, known.expectation, 1e-9, known.cell);
        usize::from(tables::check_probabilities(known.cell, &best.distribution))
    };
    assert_eq!(
        (known.len(), known.par_iter().map(check).sum::<usize>()),
        (75, 13)
    );
}

#[test]
fn works_at_the_smallest_sizes_and_with_any_population() {
    for (n, population) in [(1, 10), (2, 10), (1, 1000), (2, 1000), (8, 1000), (2, 5)] {
        let (cell, kernel) = (Cell::new(n, 6).unwrap(), onemax(n));
        let method = Method::Cma(CmaSettings::default().with_population(population).unwrap());
        let outcome = finish(Search::new(cell, method, 1, 0), &kernel);
        assert_close(
            outcome.expectation,
            solve(&kernel, 6).unwrap().expectation,
            1e-9,
            format!("{cell}, population {population}"),
        );
    }
}

#[test]
fn learns_the_scales_of_an_ellipsoid() {
    let mut optimiser = SepCmaEs::new(10, CmaSettings::default(), 5).unwrap();
    assert!(minimise(&mut optimiser, ellipsoid) < 1e-12);
    assert!(
        optimiser.generations() < 600,
        "{} generations",
        optimiser.generations()
    );
}

#[test]
fn names_why_it_stopped() {
    let reason = |settings: CmaSettings, objective: &dyn Fn(&[f64]) -> f64| {
        let mut optimiser = SepCmaEs::new(4, settings, 1).unwrap();
        minimise(&mut optimiser, objective);
        let reason = optimiser.stop_reason().unwrap();
        assert_eq!(reason.to_string().parse(), Ok(reason));
        (reason, optimiser.generations())
    };
    let default = CmaSettings::default();
    assert_eq!(
        reason(default.with_generations(7).unwrap(), &ellipsoid),
        (StopReason::BudgetSpent, 7)
    );
    assert_eq!(reason(default, &|_| 1.0), (StopReason::ValuesConverged, 22));
    // An absolute tolerance would be far below one ulp of these values.
    assert_eq!(
        reason(default, &|x| 1e9 + 1e-6 * x[0]),
        (StopReason::ValuesConverged, 22)
    );
    assert_eq!(
        reason(default, &|x| 1e20 * ellipsoid(x)).0,
        StopReason::StepsConverged
    );
    assert_eq!(
        reason(default, &|x| ellipsoid(&x[1..])
            + 1e24 * (x[0] - 0.5).powi(2))
        .0,
        StopReason::IllConditioned
    );
}

#[test]
fn values_that_are_not_finite_rank_last_and_poison_nothing() {
    for bad in [f64::INFINITY, f64::NEG_INFINITY, f64::NAN] {
        let mut optimiser = SepCmaEs::new(3, CmaSettings::default(), 1).unwrap();
        optimiser.tell(&optimiser.ask(), &[bad; 10]).unwrap();
        minimise(
            &mut optimiser,
            |x| if x[0] == 0.0 { bad } else { ellipsoid(x) },
        );
        assert!(
            optimiser.ask().points().all(|x| ellipsoid(x) < 1e-10),
            "{bad}"
        );
    }
}

#[test]
fn a_serialised_optimiser_continues_with_the_same_bits() {
    let mut optimiser = SepCmaEs::new(5, CmaSettings::default(), 1).unwrap();
    let generation = optimiser.ask();
    optimiser
        .tell(
            &generation,
            &generation.points().map(ellipsoid).collect::<Vec<_>>(),
        )
        .unwrap();
    let mut copy: SepCmaEs =
        serde_json::from_str(&serde_json::to_string(&optimiser).unwrap()).unwrap();
    assert_eq!(
        minimise(&mut copy, ellipsoid),
        minimise(&mut optimiser, ellipsoid)
    );
    assert_eq!(copy, optimiser);

    let mut emptied = serde_json::to_value(&optimiser).unwrap();
    emptied["axes"] = serde_json::json!([]);
    assert!(serde_json::from_value::<SepCmaEs>(emptied).is_err());
}

#[test]
fn refuses_bad_settings_and_stale_generations() {
    let default = CmaSettings::default();
    assert!(default.with_population(1).is_err() && default.with_generations(0).is_err());
    assert!(default.with_step_size(f64::NAN).is_err() && default.with_step_size(0.0).is_err());
    let mut optimiser = SepCmaEs::new(2, default, 1).unwrap();
    let generation = optimiser.ask();
    assert!(optimiser.tell(&generation, &[0.0; 9]).is_err());
    optimiser.tell(&generation, &[0.0; 10]).unwrap();
    assert!(optimiser.tell(&generation, &[0.0; 10]).is_err());
}
