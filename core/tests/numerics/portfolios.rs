//! The best portfolios, against trying all.

use std::collections::BTreeSet;

use mutopt_core::{Control, Kernel, Plan, Planning};

use crate::algorithms::assert_near;
use crate::algorithms::cases::cases;
use crate::engines::check;
use crate::{assert_close, csv_rows, question};

fn strengths(plan: &Plan) -> Vec<usize> {
    let all = plan
        .policy
        .iter()
        .map(|(_, mutation)| mutation.strength().unwrap());
    Vec::from_iter(BTreeSet::from_iter(all))
}

fn assert_is_best(kernel: &Kernel, lambda: u64, size: usize, among: Option<Vec<usize>>) {
    let allowed = among.clone().unwrap_or(Vec::from_iter(1..=kernel.n()));
    let mut planning = Planning::best(kernel, lambda, &Control::Portfolio { size, among }).unwrap();
    let plan = loop {
        planning = Planning::resume(kernel, lambda, &planning.checkpoint()).unwrap();
        if let Some(plan) = planning.step(kernel).unwrap() {
            break plan;
        }
    };
    let subsets = (1..1_u32 << allowed.len())
        .filter(|it| it.count_ones() as usize == size.min(allowed.len()));
    let evaluations = |subset: u32| {
        let own = (0..allowed.len())
            .filter(|at| subset >> at & 1 == 1)
            .map(|at| allowed[at]);
        kernel
            .best_policy(lambda, &Control::Strengths(own.collect()), |_| {})
            .unwrap()
            .evaluations
    };
    let least = subsets.map(evaluations).fold(f64::INFINITY, f64::min);
    assert_near(plan.evaluations, least, 1e-12, least, "evaluations");
    assert!(strengths(&plan).len() <= size && strengths(&plan).iter().all(|k| allowed.contains(k)));
    assert!(!plan.proven.contains(&false));
}

#[test]
fn the_known_portfolios_come_out() {
    let rows = Vec::from_iter(csv_rows(include_str!("../data/portfolios.csv")));
    assert_eq!(rows.len(), 5);
    for row in rows {
        let kernel =
            Kernel::for_question(&question(row[0], "", ""), row[1].parse().unwrap()).unwrap();
        let control = Control::Portfolio {
            size: row[3].parse().unwrap(),
            among: None,
        };
        let plan = kernel
            .best_policy(row[2].parse().unwrap(), &control, |_| {})
            .unwrap();
        assert_close(plan.expectation, row[4].parse().unwrap(), 1e-13, row[0]);
        assert_eq!(
            strengths(&plan),
            Vec::from_iter(row[5].split(' ').map(|k| k.parse::<usize>().unwrap()))
        );
    }
}

#[test]
fn no_other_portfolio_is_better() {
    let tried = std::cell::Cell::new(0);
    check(500, (cases(2..=9), 1..=4_usize), |(case, size)| {
        if Control::Strength
            .check(&case.question, case.cell.n())
            .is_ok()
        {
            tried.set(tried.get() + 1);
            let among = (tried.get() % 3 == 0).then(|| Vec::from_iter((2..=case.cell.n()).rev()));
            assert_is_best(&case.kernel(), case.cell.lambda(), size, among);
        }
    });
    assert!(tried.get() > 100, "{}", tried.get());
}

#[test]
fn the_shortcut_for_leading_ones_finds_the_best() {
    check(
        150,
        (2..=14_usize, 1..=5_usize, 0..30_usize, 0..30_usize),
        |(n, size, start, target)| {
            let ends = [start, target].map(|it| {
                if it <= n {
                    it.to_string()
                } else {
                    String::new()
                }
            });
            let kernel =
                Kernel::for_question(&question("leadingones", &ends[0], &ends[1]), n).unwrap();
            assert_is_best(
                &kernel,
                1,
                size,
                (start % 2 == 0).then(|| Vec::from_iter(1 + target % 2..=n)),
            );
        },
    );
}
