//! A worker played by hand, to say what a real one would not. Unless it is told to refine, it
//! greets as a worker of the first release did.

use std::sync::Arc;

use mutopt_core::{Error, Kernel, Method, NUMERICAL_VERSION, Refinement, Search};
use mutopt_proto::wire::coordinator_server::Coordinator;
use mutopt_proto::wire::{
    Answer, Assignment, Delivery, Demand, Grant, Greeting, RefinementAssignment, RefinementResult,
    RunResult, Session, Sweep, Task, Welcome,
};
use mutopt_proto::{CAPABILITY, JoinFile, PROTOCOL_VERSION, Recipe, RecipeMark};
use mutopt_query::task::{Keeper, Solver};
use tokio::runtime::Runtime;
use tonic::{Request, Status};

use crate::harness::{Lab, wait_until};

pub(crate) struct Peer {
    pub(crate) greeting: Greeting,
    /// What it computes with, as of its last welcome.
    pub(crate) recipe: Recipe,
    /// In place of `recipe`.
    sweep: Option<Sweep>,
    link: Arc<dyn Coordinator>,
    runtime: Runtime,
}

impl Peer {
    pub(crate) fn new(lab: &Lab) -> Self {
        Self::with(&lab.join_file())
    }

    pub(crate) fn refining(lab: &Lab) -> Self {
        let mut peer = Self::new(lab);
        peer.greeting.capability = CAPABILITY;
        peer
    }

    pub(crate) fn with(join: &JoinFile) -> Self {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()
            .unwrap();
        Self {
            greeting: Greeting {
                protocol_version: PROTOCOL_VERSION,
                numerical_version: NUMERICAL_VERSION,
                session: Some(Session {
                    worker: 1,
                    epoch: 1,
                }),
                name: "peer".into(),
                threads: 1,
                ..Greeting::default()
            },
            recipe: Recipe::new(0, Method::Newton),
            sweep: None,
            link: runtime.block_on(mutopt_worker::dial(join)).unwrap(),
            runtime,
        }
    }

    pub(crate) fn greet(&mut self) -> Result<Welcome, Status> {
        let welcome = self
            .runtime
            .block_on(self.link.greet(Request::new(self.greeting.clone())))?
            .into_inner();
        self.sweep.clone_from(&welcome.sweep);
        if self.sweep.is_none() {
            self.recipe = Recipe::from_wire(welcome.recipe, welcome.question.as_ref()).unwrap();
        }
        Ok(welcome)
    }

    /// Greets as a worker that has been computing `task` all along.
    pub(crate) fn resume_with(&mut self, task: Task) {
        self.greeting.held = vec![task];
        let mark = match &self.sweep {
            Some(sweep) => RecipeMark::of_sweep(&sweep.recipe, &sweep.problems),
            None => RecipeMark::Search(self.recipe.clone()),
        };
        mark.put_in(&mut self.greeting);
        self.greet().unwrap();
    }

    pub(crate) fn lease(&self) -> Result<Grant, Status> {
        let demand = Demand {
            session: self.greeting.session,
            idle_threads: 1,
        };
        Ok(self
            .runtime
            .block_on(self.link.lease(Request::new(demand)))?
            .into_inner())
    }

    /// Greets, and takes the first run that it is given.
    pub(crate) fn take_task(&mut self) -> Task {
        self.take(|grant| grant.assignments.first()?.task)
    }

    /// Like [`Self::take_task`], with all that comes with the task.
    pub(crate) fn take_assignment(&mut self) -> Assignment {
        self.take(|grant| grant.assignments.into_iter().next())
    }

    /// Takes a run, computes it and delivers its result.
    pub(crate) fn do_task(&mut self) -> Task {
        let task = self.take_task();
        self.finish(task).unwrap();
        task
    }

    /// Computes a run of either kind of campaign, and delivers its result.
    pub(crate) fn finish(&self, task: Task) -> Result<(), Status> {
        match self.sweep {
            Some(_) => self.deliver_answers(vec![self.answer(task)]),
            None => self.deliver(vec![self.compute(task)]),
        }
    }

    /// Greets, computes any runs that it is given, and takes the first refinement.
    pub(crate) fn take_refinement(&mut self) -> RefinementAssignment {
        loop {
            let mut grant = self.take(|grant| (grant != Grant::default()).then_some(grant));
            let runs = grant
                .assignments
                .iter()
                .map(|run| self.compute(run.task.unwrap()));
            self.deliver(runs.collect()).unwrap();
            if !grant.refinements.is_empty() {
                return grant.refinements.remove(0);
            }
        }
    }

    fn take<T>(&mut self, pick: impl Fn(Grant) -> Option<T>) -> T {
        let mut taken = None;
        wait_until("a task is leased", || {
            self.greet().unwrap();
            taken = pick(self.lease().unwrap_or_default());
            taken.is_some()
        });
        taken.unwrap()
    }

    pub(crate) fn deliver(&self, results: Vec<RunResult>) -> Result<(), Status> {
        self.send(Delivery {
            results,
            ..Delivery::default()
        })
    }

    pub(crate) fn deliver_refinement(&self, result: RefinementResult) -> Result<(), Status> {
        let refinement_results = vec![result];
        self.send(Delivery {
            refinement_results,
            ..Delivery::default()
        })
    }

    pub(crate) fn deliver_answers(&self, answers: Vec<Answer>) -> Result<(), Status> {
        self.send(Delivery {
            answers,
            ..Delivery::default()
        })
    }

    pub(crate) fn send(&self, mut delivery: Delivery) -> Result<(), Status> {
        delivery.session = self.greeting.session;
        self.runtime
            .block_on(self.link.deliver(Request::new(delivery)))
            .map(drop)
    }

    pub(crate) fn answer(&self, task: Task) -> Answer {
        self.answer_under(&self.sweep.as_ref().unwrap().recipe, task)
    }

    /// The answer that a sweep with the same problems and this recipe would want.
    pub(crate) fn answer_under(&self, recipe: &str, task: Task) -> Answer {
        let (solver, cell) = (Solver::new(recipe).unwrap(), task.cell().unwrap());
        let problem = &self.sweep.as_ref().unwrap().problems[task.run as usize];
        let kernel = Kernel::for_question(&solver.question(problem).unwrap(), cell.n()).unwrap();
        let content = solver.compute(&kernel, problem, cell, None, &NoCheckpoints);
        Answer {
            task: Some(task),
            content: content.unwrap(),
            seconds: 0.1,
        }
    }

    pub(crate) fn compute(&self, task: Task) -> RunResult {
        let Recipe { seed, method, .. } = self.recipe;
        let kernel = Kernel::for_question(&self.recipe.question, task.n as usize).unwrap();
        let mut search = Search::for_kernel(&kernel, task.lambda, method, seed, task.run).unwrap();
        RunResult::new(task, &finish(|| search.step(&kernel)), 0.1)
    }
}

struct NoCheckpoints;

impl Keeper for NoCheckpoints {
    fn is_due(&self) -> bool {
        false
    }

    fn keep(&self, _: Vec<u8>) {}
}

/// A refinement at its start, with its task and a kernel for it.
pub(crate) fn begin(refinement: &RefinementAssignment) -> (Task, Refinement, Kernel) {
    let task = refinement.assignment.as_ref().unwrap().task.unwrap();
    let (cell, start) = (task.cell().unwrap(), refinement.start().unwrap());
    let kernel = Kernel::new(cell.n()).unwrap();
    let refinement = Refinement::new(&kernel, cell.lambda(), &start).unwrap();
    (task, refinement, kernel)
}

pub(crate) fn refine(assignment: &RefinementAssignment) -> RefinementResult {
    let (task, mut refinement, kernel) = begin(assignment);
    RefinementResult::new(task, &finish(|| refinement.step(&kernel)), 0.1)
}

fn finish<T>(step: impl FnMut() -> Result<Option<T>, Error>) -> T {
    std::iter::repeat_with(step)
        .find_map(Result::unwrap)
        .unwrap()
}

#[track_caller]
pub(crate) fn assert_refusal(reply: Result<impl std::fmt::Debug, Status>, cause: &str) {
    let refusal = reply.unwrap_err();
    assert!(refusal.message().contains(cause), "{cause}: {refusal}");
}
