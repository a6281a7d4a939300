//! What a task has done so far, so that it can go on elsewhere. Outside a campaign it does nothing.
//!
//! A request does the same steps in the same order each time. Each step that may be long has a key, under
//! which it keeps its result, or its state if it is still under way.

use std::cell::RefCell;
use std::collections::BTreeMap;

use mutopt_core::Bookmark;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::encoding;
use crate::error::Error;

const MARK: [u8; 5] = *b"MUJN\x01";
/// The key of the latest long runtime. Its state may take megabytes, so no earlier one is kept.
const RUNTIME: &str = "runtime";

/// Takes a task's checkpoints. It is asked between steps, which mostly take under a second.
pub trait Keeper: Sync {
    /// Whether it wants one now.
    fn is_due(&self) -> bool;

    /// Takes one.
    fn keep(&self, checkpoint: Vec<u8>);
}

#[derive(Default)]
pub(crate) struct Journal<'a> {
    keeper: Option<&'a dyn Keeper>,
    stored: RefCell<Stored>,
}

/// The order and types of these fields are the format.
#[derive(Default, Serialize, Deserialize)]
struct Stored {
    /// Names the task, in words.
    task: String,
    steps: u64,
    entries: BTreeMap<String, Vec<u8>>,
}

/// How many steps a checkpoint has behind it. It refuses one that is damaged.
pub fn checkpoint_steps(checkpoint: &[u8]) -> Result<u64, Error> {
    Ok(encoding::unseal::<Stored>(MARK, checkpoint)?.steps)
}

impl<'a> Journal<'a> {
    /// It starts afresh unless `checkpoint` is a whole one of this `task`.
    pub(crate) fn new(task: String, checkpoint: Option<&[u8]>, keeper: &'a dyn Keeper) -> Self {
        let stored = checkpoint.and_then(|it| encoding::unseal::<Stored>(MARK, it).ok());
        let stored = stored.filter(|it| it.task == task);
        Self {
            keeper: Some(keeper),
            stored: RefCell::new(stored.unwrap_or(Stored {
                task,
                ..Stored::default()
            })),
        }
    }

    /// What `read` makes of the state that is kept under `key`.
    pub(crate) fn recall<T>(&self, key: &str, read: impl FnOnce(&[u8]) -> Option<T>) -> Option<T> {
        read(self.stored.borrow().entries.get(key)?)
    }

    /// Counts a step of some longer work. Its `state` is asked for only if a checkpoint is due, or if
    /// the work `is_over` and a later checkpoint must have it.
    pub(crate) fn note_step(&self, key: &str, is_over: bool, state: impl FnOnce() -> Vec<u8>) {
        let Some(keeper) = self.keeper else { return };
        let (mut stored, is_due) = (self.stored.borrow_mut(), keeper.is_due());
        stored.steps = stored.steps.saturating_add(1);
        if is_due || is_over {
            stored.entries.insert(key.to_owned(), state());
        }
        if is_due {
            keeper.keep(encoding::seal(MARK, &*stored));
        }
    }

    /// For the runtime that `name` tells from the task's others.
    pub(crate) fn bookmark(&self, name: impl Fn() -> String) -> impl Bookmark {
        Page {
            journal: self,
            name,
        }
    }

    /// The result of a step, which is computed only if it is not kept.
    pub(crate) fn once<T: Serialize + DeserializeOwned, E>(
        &self,
        key: impl FnOnce() -> String,
        compute: impl FnOnce() -> Result<T, E>,
    ) -> Result<T, E> {
        if self.keeper.is_none() {
            return compute();
        }
        let key = key();
        if let Some(known) = self.recall(&key, encoding::decode) {
            return Ok(known);
        }
        let result = compute()?;
        self.note_step(&key, true, || encoding::encode(&result));
        Ok(result)
    }
}

/// A journal as the bookmark of one runtime.
struct Page<'j, 'a, F> {
    journal: &'j Journal<'a>,
    name: F,
}

impl<F: Fn() -> String> Bookmark for Page<'_, '_, F> {
    fn state(&self) -> Vec<f64> {
        let kept = self
            .journal
            .recall(RUNTIME, encoding::decode::<(String, Vec<f64>)>);
        let own = kept.filter(|(name, _)| *name == (self.name)());
        own.map(|(_, state)| state).unwrap_or_default()
    }

    fn offer(&self, is_last: bool, state: &dyn Fn() -> Vec<f64>) {
        (self.journal).note_step(RUNTIME, is_last, || {
            encoding::encode(&((self.name)(), state()))
        });
    }
}
