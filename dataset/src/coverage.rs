//! Finds the runs of a campaign that a sorted stream of results leaves out.

use crate::manifest::{Campaign, MAX_LISTED, MissingRuns};

/// Tasks are numbered in the order of the rows, so a hole is a gap between two numbers.
#[derive(Debug, Default)]
pub(crate) struct Coverage {
    /// The number of the first task not yet accounted for.
    next: u64,
    pub(crate) missing_count: u64,
    pub(crate) missing: Vec<MissingRuns>,
}

impl Coverage {
    /// Notes a finished run. One outside the campaign's grid neither fills nor makes a hole.
    pub(crate) fn record(&mut self, campaign: &Campaign, n: usize, lambda: u64, run: u64) {
        let runs = u64::from(campaign.runs);
        if let Ok(row) = campaign.n.binary_search(&n)
            && let Ok(column) = campaign.lambda.binary_search(&lambda)
            && run < runs
        {
            let task = (row * campaign.lambda.len() + column) as u64 * runs + run;
            self.skip_to(campaign, task);
            self.next = task + 1;
        }
    }

    /// Notes that no more runs will come.
    pub(crate) fn close(&mut self, campaign: &Campaign) {
        let cells = (campaign.n.len() * campaign.lambda.len()) as u64;
        self.skip_to(campaign, cells * u64::from(campaign.runs));
    }

    fn skip_to(&mut self, campaign: &Campaign, end: u64) {
        self.missing_count += end - self.next;
        let runs = u64::from(campaign.runs);
        while self.next < end && self.missing.len() < MAX_LISTED {
            let cell = self.next / runs;
            let stop = end.min((cell + 1) * runs);
            self.missing.push(MissingRuns {
                n: campaign.n[cell as usize / campaign.lambda.len()],
                lambda: campaign.lambda[cell as usize % campaign.lambda.len()],
                first_run: (self.next % runs) as u32,
                last_run: ((stop - 1) % runs) as u32,
            });
            self.next = stop;
        }
        self.next = end;
    }
}
