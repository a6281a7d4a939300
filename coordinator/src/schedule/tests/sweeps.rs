//! What differs when the campaign is a sweep.

use super::*;
use crate::{Campaign, Sweep};

fn sweeping(n: &str, lambda: &str) -> (Cluster, Campaign) {
    let campaign = Campaign::Sweep(Sweep::of_lists(n, lambda));
    let table = LeaseTable::new(campaign.layout(), LEASE);
    (Cluster { table, joined: 0 }, campaign)
}

#[test]
fn it_is_complete_with_its_last_run_and_knows_no_refinement() {
    let (mut cluster, campaign) = sweeping("5,500,50", "1");
    let worker = cluster.join(1);
    assert_eq!(cluster.table.seconds_left(&campaign), None);
    assert_eq!(cluster.next_n(worker), 500);
    assert!(!cluster.table.wants(refinement(500, 0)));
    let left = cluster.table.seconds_left(&campaign).unwrap();
    assert!(0.0 < left && left < 100.0, "the rest are shorter: {left}");
    assert_eq!([(); 2].map(|()| cluster.next_n(worker)), [50, 5]);
    assert!(cluster.table.is_complete());
}

#[test]
fn a_checkpoint_has_a_grant_to_itself() {
    let (mut cluster, _) = sweeping("5", "1..4");
    let worker = cluster.join(4);
    let saved = Task::new(Run, Cell::new(5, 3).unwrap(), 0);
    cluster.table.progress(saved, 1);
    let mut grant = || Vec::from_iter(cluster.ask(worker, 4).iter().map(|it| it.cell.lambda()));
    assert_eq!([grant(), grant(), grant()], [vec![4], vec![3], vec![2, 1]]);
}
