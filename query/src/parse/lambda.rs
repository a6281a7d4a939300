//! The values of λ in a sweep: a list, in which an item may be a function of n.

use std::str::FromStr;

use super::excerpt;
use super::list::{Lambdas, List, ListError};

type Function = fn(f64) -> f64;

/// `n` comes last, since the others contain it.
const FUNCTIONS: [(&str, Function); 4] = [
    ("sqrt(n)", f64::sqrt),
    ("ln(n)", libm::log),
    ("log2(n)", libm::log2),
    ("n", |n| n),
];

/// Such as `1,8,sqrt(n),n/2`.
#[derive(Clone, Debug)]
pub struct LambdaRules {
    listed: Option<List>,
    rules: Vec<Rule>,
}

/// ⌈times · function(n) / over⌉ + plus.
#[derive(Clone, Debug)]
struct Rule {
    text: String,
    function: Function,
    times: f64,
    over: f64,
    plus: f64,
}

impl LambdaRules {
    /// The most values at any n.
    pub(crate) fn len(&self) -> u64 {
        self.listed.as_ref().map_or(0, List::len) + self.rules.len() as u64
    }

    /// The values at `n` in ascending order, each once. Those of a function may be out of range.
    pub fn at(&self, n: usize) -> impl Iterator<Item = u64> + '_ {
        let mut own = Vec::from_iter(self.rules.iter().map(|rule| rule.at(n)));
        own.sort_unstable();
        own.dedup();
        let mut own = own.into_iter().peekable();
        let mut listed = self.listed.iter().flat_map(List::iter).peekable();
        std::iter::from_fn(move || {
            let least = *own.peek().into_iter().chain(listed.peek()).min()?;
            own.next_if_eq(&least);
            listed.next_if_eq(&least);
            Some(least)
        })
    }

    /// What the user wrote that gives this λ at this n.
    pub(crate) fn names(&self, n: usize, lambda: u64) -> Vec<String> {
        let listed = self.listed.iter().filter(|list| list.contains(lambda));
        let rules = self.rules.iter().filter(|rule| rule.at(n) == lambda);
        (listed.map(|_| lambda.to_string()))
            .chain(rules.map(|rule| rule.text.clone()))
            .collect()
    }
}

impl FromStr for LambdaRules {
    type Err = ListError;

    fn from_str(text: &str) -> Result<Self, ListError> {
        let items = text.split(',').filter(|item| !item.trim().is_empty());
        let (functions, numbers): (Vec<_>, Vec<_>) = items.partition(|it| it.contains(['n', 'N']));
        let mut rules = Vec::<Rule>::new();
        for item in functions {
            let rule =
                Rule::parse(item).ok_or_else(|| ListError::Function(excerpt(item.trim())))?;
            if rules.iter().all(|known| known.text != rule.text) {
                rules.push(rule);
            }
        }
        let listed = (rules.is_empty() || !numbers.is_empty()).then(|| numbers.join(",").parse());
        let listed = listed.transpose()?.map(|Lambdas(list)| list);
        Ok(Self { listed, rules })
    }
}

impl Rule {
    fn parse(item: &str) -> Option<Self> {
        let text =
            String::from_iter(item.to_ascii_lowercase().split_whitespace()).replace('−', "-");
        let around = |&(name, function)| Some((text.split_once::<&str>(name)?, function));
        let ((before, after), function) = FUNCTIONS.iter().find_map(around)?;
        let (divisor, offset) = after.split_at(after.find(['+', '-']).unwrap_or(after.len()));
        let factor = |text: &str| text.parse().ok().filter(|it| (1e-12..=1e12).contains(it));
        Some(Self {
            function,
            times: match before {
                "" => 1.0,
                _ => factor(before.strip_suffix('*').unwrap_or(before))?,
            },
            over: match divisor {
                "" => 1.0,
                _ => factor(divisor.strip_prefix('/')?)?,
            },
            plus: match offset {
                "" => 0.0,
                _ => offset.parse::<i32>().ok()?.into(),
            },
            text,
        })
    }

    fn at(&self, n: usize) -> u64 {
        let real = self.times * (self.function)(n as f64) / self.over;
        // In doubles 0.07 · 100 is just above 7, which must not become 8.
        ((real * (1.0 - 4.0 * f64::EPSILON)).ceil() + self.plus) as u64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn values(text: &str, n: usize) -> Vec<u64> {
        text.parse::<LambdaRules>().unwrap().at(n).collect()
    }

    #[test]
    fn functions_join_the_list_in_order_and_once() {
        let all = "n, N/2, 0.1n, sqrt(n), 2ln(n), log2(n), 3 * n / 4 - 1, 1..2, 50";
        assert_eq!(values(all, 100), [1, 2, 7, 10, 50, 74, 100]);
        let rules: LambdaRules = "n/2,50,0.5n,n".parse().unwrap();
        assert_eq!(rules.names(100, 50), ["50", "n/2", "0.5n"]);
        assert_eq!(values("ln(n),n-5", 1), [0]);
    }

    #[test]
    fn rounding_up_is_that_of_whole_numbers() {
        for n in (1..3000).chain([999_999, 1_000_000, 1 << 19, (1 << 19) + 1]) {
            let whole = n as u64;
            assert_eq!(values("0.07n", n), [(7 * whole).div_ceil(100)]);
            assert_eq!(values("1.1n/0.3", n), [(11 * whole).div_ceil(3)]);
            assert_eq!(values("sqrt(n)", n), [(whole - 1).isqrt() + 1]);
            assert_eq!(
                values("log2(n)", n),
                [u64::from(n.next_power_of_two().ilog2())]
            );
        }
    }

    #[test]
    fn anything_else_is_refused() {
        for text in [
            "log(n)", "n^2", "1..n", "-n", "n/0", "nan", "inf", "0n", "n+0.5", "2^n", "nn",
        ] {
            let message = text.parse::<LambdaRules>().unwrap_err().to_string();
            assert!(message.contains("write one like n/2"), "{text}: {message}");
        }
        assert_eq!(",".parse::<LambdaRules>().unwrap_err(), ListError::Empty);
    }
}
