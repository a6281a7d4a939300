//! What to do after a failed attempt to reach the coordinator.

use std::time::Duration;

use super::LinkError;
use super::dial::CONNECT_DEADLINE;
use crate::error::Error;

pub(crate) const FIRST_PAUSE: Duration = Duration::from_millis(50);
const LONGEST_PAUSE: Duration = Duration::from_secs(1);

/// A coordinator hangs up on a handshake that takes longer.
const LONGEST_HANDSHAKE: Duration = Duration::from_secs(30);

/// How long a worker waits before it believes a join file that is bad or says "over". It may be half
/// copied, or a coordinator started at the same moment may be about to reopen the campaign.
const JOIN_FILE_GRACE: Duration = Duration::from_secs(3);

/// The attempts to reach a coordinator since contact was last lost.
pub(crate) struct Retry {
    patience: Duration,
    pause: Duration,
    /// When the latest attempt began, counted from the first.
    began: Duration,
    handshake_deadline: Duration,
}

#[derive(Debug)]
pub(crate) enum Next {
    TryAgain {
        after: Duration,
        /// What to tell the user. Only the first attempt has a message.
        notice: Option<String>,
    },
    /// The campaign is over, and its coordinator has gone.
    Over,
    GiveUp(Error),
}

impl Retry {
    pub(crate) fn new(patience: Duration) -> Self {
        Self {
            patience,
            pause: FIRST_PAUSE,
            began: Duration::ZERO,
            handshake_deadline: CONNECT_DEADLINE,
        }
    }

    /// How long the next attempt may wait for a handshake: twice as long as the last one took, within
    /// bounds. With a fixed time, a crowd that cannot be served in that time would start over for ever.
    pub(crate) fn handshake_deadline(&self) -> Duration {
        self.handshake_deadline
    }

    /// `waited` is the time since the first attempt began. `says_over` is whether the join file says
    /// that the campaign is over.
    pub(crate) fn next(&mut self, error: LinkError, waited: Duration, says_over: bool) -> Next {
        let believes_file = waited >= JOIN_FILE_GRACE.min(self.patience);
        let notice = match error {
            LinkError::Fatal(Error::Join(_)) if !believes_file => None,
            LinkError::Fatal(error) => return Next::GiveUp(error),
            LinkError::Transient(_) if says_over && believes_file => return Next::Over,
            LinkError::Transient(cause) if waited >= self.patience => {
                let seconds = waited.as_secs();
                return Next::GiveUp(Error::Unreachable { seconds, cause });
            }
            LinkError::Transient(cause) => (self.pause == FIRST_PAUSE && !says_over).then(|| {
                let seconds = self.patience.as_secs();
                format!("waiting up to {seconds} s for the coordinator: {cause}")
            }),
        };
        let after = self.pause;
        self.pause = LONGEST_PAUSE.min(2 * after);
        let took = waited.saturating_sub(self.began);
        self.began = waited + after;
        self.handshake_deadline = (2 * took)
            .min(self.patience.saturating_sub(self.began))
            .clamp(CONNECT_DEADLINE, LONGEST_HANDSHAKE);
        Next::TryAgain { after, notice }
    }
}

#[cfg(test)]
mod tests {
    use mutopt_proto::JoinError;

    use super::*;

    /// Fails until the worker stops trying. Gives how it ended, when, and what it said on the way.
    fn persist(
        patience: u64,
        says_over: bool,
        error: fn() -> LinkError,
    ) -> (Next, u64, Vec<String>) {
        let mut retry = Retry::new(Duration::from_secs(patience));
        let (mut waited, mut notices) = (Duration::ZERO, Vec::new());
        loop {
            match retry.next(error(), waited, says_over) {
                Next::TryAgain { after, notice } => {
                    assert!(after <= LONGEST_PAUSE);
                    waited += after;
                    notices.extend(notice);
                }
                end => return (end, waited.as_secs(), notices),
            }
        }
    }

    fn silence() -> LinkError {
        LinkError::Transient("no answer".into())
    }

    #[test]
    fn silence_is_announced_once_and_borne_for_the_patience() {
        let (end, _, notices) = persist(600, false, silence);
        assert!(matches!(
            end,
            Next::GiveUp(Error::Unreachable { seconds: 600, .. })
        ));
        assert_eq!(
            notices,
            ["waiting up to 600 s for the coordinator: no answer"]
        );
    }

    #[test]
    fn a_join_file_is_believed_after_a_grace_that_patience_cuts_short() {
        let malformed = || LinkError::Fatal(JoinError::Malformed { path: "j".into() }.into());
        assert!(matches!(persist(600, true, silence), (Next::Over, 3, _)));
        assert!(matches!(persist(0, true, silence), (Next::Over, 0, _)));
        assert!(matches!(
            persist(600, false, malformed),
            (Next::GiveUp(Error::Join(_)), 3, _)
        ));
    }

    /// The deadline of each attempt, in seconds, if it fails after as long as `took` gives for that.
    fn deadlines(patience: u64, took: fn(Duration) -> Duration) -> Vec<u64> {
        let mut retry = Retry::new(Duration::from_secs(patience));
        let (mut waited, mut deadlines) = (Duration::ZERO, Vec::new());
        loop {
            deadlines.push(retry.handshake_deadline().as_secs());
            waited += took(retry.handshake_deadline());
            match retry.next(silence(), waited, false) {
                Next::TryAgain { after, .. } => waited += after,
                _ => return deadlines,
            }
        }
    }

    #[test]
    fn a_slow_coordinator_gets_ever_more_time_within_the_patience() {
        assert_eq!(deadlines(120, |all| all), [5, 10, 20, 30, 30, 23]);
        assert_eq!(deadlines(0, |all| all), [5]);
        assert!((deadlines(120, |_| Duration::ZERO).iter()).all(|&seconds| seconds == 5));
    }

    #[test]
    fn a_refusal_is_final() {
        let refusal = || tonic::Status::unauthenticated("wrong token").into();
        assert!(matches!(
            persist(600, true, refusal),
            (Next::GiveUp(Error::Refused(_)), 0, _)
        ));
    }
}
