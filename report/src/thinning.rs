//! Picks a bounded number of representatives from a sorted list.
//!
//! A report takes its n and λ evenly on a logarithmic scale, and the points of a sorted loss curve
//! evenly by rank, always with both ends.

/// At most `limit` indices of `0..len`, evenly spaced, with both ends. A single one is the last.
pub(crate) fn evenly(len: usize, limit: usize) -> Vec<usize> {
    match limit {
        _ if len <= limit => (0..len).collect(),
        1 => vec![len - 1],
        _ => (0..limit)
            .map(|i| (i * (len - 1) + (limit - 1) / 2) / (limit - 1))
            .collect(),
    }
}

/// At most `limit` of `items`, which ascend by `value`, spread evenly over a logarithmic axis.
///
/// Both ends are kept. A single one is the last.
pub(crate) fn geometrically<T>(items: &[T], limit: usize, value: impl Fn(&T) -> u64) -> Vec<&T> {
    if items.len() <= limit || limit <= 1 {
        return items[items.len().saturating_sub(limit)..].iter().collect();
    }
    let log = |item: &T| (value(item).max(1) as f64).ln();
    let end = log(&items[items.len() - 1]);
    let mut chosen = vec![&items[0]];
    let mut index = 0;
    for left in (1..limit).rev() {
        let here = log(&items[index]);
        let target = here + (end - here) / left as f64;
        let above = items
            .partition_point(|item| log(item) < target)
            .clamp(1, items.len() - 1);
        let below_is_nearer = target - log(&items[above - 1]) < log(&items[above]) - target;
        let nearest = if left == 1 {
            items.len()
        } else {
            above - usize::from(below_is_nearer)
        };
        index = nearest.clamp(index + 1, items.len() - left);
        chosen.push(&items[index]);
    }
    chosen
}

/// The `limit` keys with the greatest weights, in ascending order, and how many keys there were.
pub(crate) fn heaviest(
    weights: impl IntoIterator<Item = (usize, f64)>,
    limit: usize,
) -> (Vec<usize>, usize) {
    let mut greatest = std::collections::BTreeMap::new();
    for (key, weight) in weights {
        let entry = greatest.entry(key).or_insert(weight);
        *entry = weight.max(*entry);
    }
    let mut ranked: Vec<(usize, f64)> = greatest.into_iter().collect();
    ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
    let mut keys: Vec<usize> = ranked.iter().take(limit).map(|&(key, _)| key).collect();
    keys.sort_unstable();
    (keys, ranked.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spread(values: &[u64], limit: usize) -> Vec<u64> {
        geometrically(values, limit, |&value| value)
            .into_iter()
            .copied()
            .collect()
    }

    #[test]
    fn a_dense_range_thins_to_a_geometric_one() {
        let values: Vec<u64> = (1..=10_000).collect();
        assert_eq!(spread(&values, 5), [1, 10, 100, 1000, 10_000]);
    }

    #[test]
    fn any_list_yields_the_number_asked_for_with_both_ends() {
        let clustered: Vec<u64> = (1..20).chain((0..20).map(|i| (1 << 40) - 20 + i)).collect();
        for limit in 2..=clustered.len() {
            let by_rank = evenly(clustered.len(), limit)
                .iter()
                .map(|&i| clustered[i])
                .collect();
            for chosen in [spread(&clustered, limit), by_rank] {
                assert_eq!(chosen.len(), limit);
                assert_eq!(
                    (chosen.first(), chosen.last()),
                    (clustered.first(), clustered.last())
                );
                assert!(chosen.is_sorted_by(|a, b| a < b));
            }
        }
        assert_eq!(
            (spread(&clustered, 0), spread(&[3, 4], 1)),
            (vec![], vec![4])
        );
    }

    #[test]
    fn a_key_is_ranked_by_its_greatest_weight() {
        let weights = [(9, 0.1), (2, 0.3), (5, 0.2), (9, 0.4)];
        assert_eq!(heaviest(weights, 2), (vec![2, 9], 3));
    }
}
