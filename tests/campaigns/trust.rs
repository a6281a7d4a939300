//! Who is let in, and what is believed.

use std::fs;
use std::net::TcpListener;
use std::os::unix::fs::PermissionsExt;

use mutopt_core::{Cell, Distribution, Kernel, NUMERICAL_VERSION};
use mutopt_proto::wire::{Answer, RefinementResult, RunResult, Task};
use mutopt_proto::{MAX_MESSAGE_BYTES, Token};
use rustix::process::Signal;
use tonic::Code;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::{HealthCheckRequest, health_client::HealthClient};

use crate::harness::{Lab, wait_until};
use crate::peer::{Peer, assert_refusal, refine};

const GRID: &str = "--n 5 --lambda 8 --runs 2";

#[test]
fn a_wrong_token_gets_no_task_and_stores_nothing() {
    let lab = Lab::new();
    let _coordinator = lab.coordinator(GRID);
    let mut honest = Peer::new(&lab);
    let task = honest.take_task();
    let mut join = lab.join_file();
    join.token = Token::new([7; 32]);
    let mut stranger = Peer::with(&join);
    for refusal in [
        stranger.greet().map(drop),
        stranger.lease().map(drop),
        stranger.deliver(vec![honest.compute(task)]),
    ] {
        assert_eq!(refusal.unwrap_err().code(), Code::Unauthenticated);
    }
    lab.write("wrong.toml", join.to_toml());
    lab.expect(1, "worker --join wrong.toml")
        .says("wrong token");
    lab.expect(0, "export out").says("runs missing: 2");
}

#[test]
fn a_worker_trusts_only_its_own_certificate_and_names_every_address_tried() {
    let lab = Lab::new();
    let _coordinator = lab.coordinator(GRID);
    let address = lab.join_file().addresses.remove(0);
    let by_name = address.replace("127.0.0.1", "localhost");
    lab.expect(
        0,
        &format!("credentials --advertise {address} --advertise {by_name} --out other"),
    );
    lab.expect(1, "worker --join other/join.toml --patience 0")
        .says(&format!("tried {address} (invalid peer certificate"))
        .says(&format!("{by_name} at {address} ("));
}

#[test]
fn a_worker_goes_past_an_address_that_does_not_answer() {
    let lab = Lab::new();
    let coordinator = lab.coordinator(GRID);
    let mute = TcpListener::bind("127.0.0.1:0").unwrap();
    let mut join = lab.join_file();
    join.addresses
        .insert(0, mute.local_addr().unwrap().to_string());
    lab.write("two.toml", join.to_toml());
    lab.expect(0, "worker --join two.toml");
    coordinator.ends_with(0);
}

#[test]
fn secrets_are_private_outlast_a_restart_and_reach_no_log() {
    let lab = Lab::new();
    lab.coordinator(GRID).stop(Signal::TERM);
    let before = lab.join_file();
    let traced = |arguments| lab.script(&format!("exec env MUTOPT_LOG=trace \"$0\" {arguments}"));
    let coordinator = traced("coordinator --out out --listen 127.0.0.1:0");
    coordinator.wait_for_log("listening");
    let logs =
        traced("worker --join out/join.toml").ends_with(0).log() + &coordinator.ends_with(0).log();
    let after = lab.join_file();
    assert_eq!(
        (&before.token, &before.certificate),
        (&after.token, &after.certificate)
    );
    assert!(
        logs.contains("debug:")
            && !logs.contains(&after.token.bearer()[7..])
            && !logs.contains("PRIVATE")
    );
    for file in ["out/join.toml", "out/credentials.toml"] {
        assert_eq!(
            fs::metadata(lab.path(file)).unwrap().permissions().mode() & 0o777,
            0o600
        );
    }
}

#[test]
fn credentials_made_ahead_serve_workers_that_share_no_disk() {
    let lab = Lab::new();
    lab.expect(2, "credentials --advertise head --out secrets")
        .says("no port");
    lab.expect(0, "credentials --advertise head:7400 --out secrets");
    lab.expect(2, "credentials --advertise head:7400 --out secrets")
        .says("already exists");
    lab.expect(
        2,
        &format!("coordinator {GRID} --out out --credentials secrets/join.toml"),
    )
    .says("not a credentials.toml");

    let coordinator = lab.coordinator(&format!(
        "{GRID} --credentials secrets/credentials.toml --linger 600"
    ));
    let copy = lab
        .read("secrets/join.toml")
        .replace("head:7400", &lab.join_file().addresses[0]);
    lab.write("copy.toml", copy);
    lab.expect(0, "worker --join copy.toml");
    lab.expect(0, "worker --join copy.toml")
        .says("the campaign is over");
    coordinator.wait_for_log("lingering");
    coordinator.signal(Signal::TERM);
    coordinator.ends_with(0);
}

#[test]
fn the_health_port_needs_neither_tls_nor_token() {
    let lab = Lab::new();
    let log = lab.coordinator(&format!("{GRID} --health-listen 127.0.0.1:0"));
    let text = log.log();
    let address = text
        .lines()
        .find_map(|line| line.strip_prefix("answering health checks on "))
        .unwrap();
    let check = async {
        let channel = tonic::transport::Endpoint::new(format!("http://{address}"))
            .unwrap()
            .connect()
            .await;
        HealthClient::new(channel.unwrap())
            .check(HealthCheckRequest::default())
            .await
    };
    let answer = tokio::runtime::Runtime::new().unwrap().block_on(check);
    assert_eq!(
        answer.unwrap().into_inner().status(),
        ServingStatus::Serving
    );
}

#[test]
fn another_version_is_refused_naming_both() {
    let lab = Lab::new();
    let _coordinator = lab.coordinator(GRID);
    let mut peer = Peer::new(&lab);
    peer.greeting.numerical_version = 99;
    let expected = format!("numerical version 99 and the coordinator has {NUMERICAL_VERSION}");
    assert_refusal(peer.greet(), &expected);
    peer.greeting.protocol_version = 98;
    assert_refusal(
        peer.greet(),
        "protocol version 98 and the coordinator has 1",
    );
    assert!(peer.lease().is_err());
}

#[test]
fn a_wrong_result_is_rejected_and_never_stored() {
    type Forgery = (fn(&mut RunResult), &'static str);
    let forgeries: [Forgery; 10] = [
        (
            |result| result.expectation = result.expectation.next_down(),
            "claims a runtime",
        ),
        (
            |result| result.expectation = f64::NAN,
            "claims a runtime of NaN",
        ),
        (|result| result.probabilities[0] = f64::NAN, "rejected"),
        (|result| result.probabilities.push(0.0), "strengths but"),
        (|result| result.strengths[0] = 6, "rejected"),
        (|result| result.trace_expectations[0] = f64::NAN, "trace"),
        (|result| result.trace_evaluations.push(1), "trace"),
        (|result| result.stop_reason = "=1+1".into(), "stop reason"),
        (|result| result.seconds = f64::INFINITY, "time"),
        (
            |result| result.stop_reason = "x".repeat(MAX_MESSAGE_BYTES),
            "too large",
        ),
    ];
    let lab = Lab::new();
    let coordinator = lab.coordinator(GRID);
    let mut peer = Peer::new(&lab);
    peer.greet().unwrap();
    let first_run = |n| Task::new(Cell::new(n, 8).unwrap(), 0);
    let honest = peer.compute(first_run(5));
    for (forge, cause) in forgeries {
        let mut forged = honest.clone();
        forge(&mut forged);
        peer.greet().unwrap();
        assert_refusal(peer.deliver(vec![forged]), cause);
    }
    lab.expect(0, "export out").says("runs missing: 2");

    // Repeats, and results that the grid has no place for, are harmless.
    let outside = peer.compute(first_run(4));
    peer.deliver(vec![honest.clone(), outside, honest]).unwrap();
    lab.worker("w").ends_with(0);
    coordinator.ends_with(0);
    lab.assert_same_as_clean(GRID);
}

#[test]
fn a_wrong_answer_is_rejected_and_late_or_repeated_ones_are_harmless() {
    let (lab, sweep) = (Lab::new(), "solve --problem onemax,jump:2 --n 5 --lambda 8");
    let coordinator = lab.coordinator(sweep);
    let mut peer = Peer::refining(&lab);
    let recipe = peer.greet().unwrap().sweep.unwrap().recipe;
    let task = |n, problem| Task::new(Cell::new(n, 8).unwrap(), problem);
    let honest = peer.answer(task(5, 0));
    let from_level_1 = recipe.replace(r#""question":{"#, r#""question":{"start":"1""#);
    let with = |content| Answer {
        content,
        ..honest.clone()
    };
    for (forged, cause) in [
        (
            with(peer.answer_under(&from_level_1, task(5, 0)).content),
            "claims a runtime",
        ),
        (with(peer.answer(task(5, 1)).content), "rejected"),
        (with(peer.answer(task(4, 0)).content), "rejected"),
        (with(honest.content[1..].into()), "rejected"),
        (with(Vec::new()), "rejected"),
        (
            Answer {
                seconds: f64::NAN,
                ..honest.clone()
            },
            "time",
        ),
    ] {
        peer.greet().unwrap();
        let refusal = peer.deliver_answers(vec![forged]);
        assert_refusal(refusal.clone(), "its result for onemax, n = 5, λ = 8");
        assert_refusal(refusal, cause);
    }
    peer.greet().unwrap();
    assert_refusal(peer.deliver(vec![peer.compute(task(5, 0))]), "its kind");
    lab.expect(0, "export out").says("tasks missing: 2");

    // None of these was leased to it.
    let unknown = Answer {
        task: Some(task(5, 2)),
        ..honest.clone()
    };
    let answers = vec![honest.clone(), peer.answer(task(4, 0)), unknown, honest];
    for _ in 0..2 {
        peer.greet().unwrap();
        peer.deliver_answers(answers.clone()).unwrap();
    }
    lab.expect(0, "export out").says("tasks missing: 1");
    lab.worker("w").ends_with(0);
    coordinator.ends_with(0);
    lab.assert_same_as_clean(sweep);
}

#[test]
fn a_wrong_refinement_is_rejected_and_never_stored() {
    fn one_bit_flips(result: &mut RefinementResult) {
        let flips = Distribution::flip(5, 1).unwrap();
        result.expectation = Kernel::new(5).unwrap().runtime(8, &flips).unwrap();
        (result.strengths, result.probabilities) = (vec![1], vec![1.0]);
    }
    type Forgery = (fn(&mut RefinementResult), &'static str);
    let forgeries: [Forgery; 10] = [
        (
            |result| result.expectation = result.expectation.next_down(),
            "claims a runtime",
        ),
        (one_bit_flips, "is worse than"),
        (|result| result.strengths.reverse(), "list of strengths"),
        (|result| result.probabilities.clear(), "strengths but"),
        (
            |result| result.run_assessment = None,
            "assessment of the run",
        ),
        (|result| result.assessment = None, "assessment is missing"),
        (
            |result| result.assessment.as_mut().unwrap().kkt_gap = f64::NAN,
            "KKT gap",
        ),
        (
            |result| result.run_assessment.as_mut().unwrap().kkt_gap = -1.0,
            "KKT gap",
        ),
        (
            |result| result.stop_reason = "budget_spent".into(),
            "stop reason",
        ),
        (|result| result.seconds = -1.0, "time"),
    ];
    let lab = Lab::new();
    let coordinator = lab.coordinator(GRID);
    let mut peer = Peer::refining(&lab);
    let honest = refine(&peer.take_refinement());
    // It stays in session, so that the coordinator does not take over the refinement.
    let mut witness = Peer::refining(&lab);
    witness.greeting.session.as_mut().unwrap().worker = 2;
    for (forge, cause) in forgeries {
        let mut forged = honest.clone();
        forge(&mut forged);
        witness.greet().and(peer.greet()).unwrap();
        assert_refusal(peer.deliver_refinement(forged), cause);
    }

    // One that names another run than the best is ignored.
    let mut misplaced = honest.clone();
    misplaced.task.as_mut().unwrap().run ^= 1;
    peer.greet().unwrap();
    peer.deliver_refinement(misplaced).unwrap();
    drop(coordinator);
    assert_eq!((lab.count("done"), lab.count("refinements_done")), (2, 0));
    lab.expect(0, "run --out out");
    lab.assert_same_as_clean(GRID);
}

#[test]
fn a_workers_name_stays_plain_text() {
    let lab = Lab::new();
    let coordinator = lab.coordinator(&format!("{GRID} --lease-seconds 2"));
    let mut peer = Peer::new(&lab);
    peer.greeting.name = "=cmd|\x1b[2J\n\",<script>x".into();
    wait_until("the result is delivered", || {
        let task = peer.take_task();
        peer.deliver(vec![peer.compute(task)]).is_ok()
    });
    wait_until("status shows the worker", || {
        peer.greet().unwrap();
        lab.expect(0, "status out")
            .output()
            .contains("=cmd|?[2J?\",<script>x")
    });
    coordinator.wait_for_log("went silent");
    lab.worker("w").ends_with(0);
    assert!(!coordinator.ends_with(0).log().contains('\x1b'));
    assert_eq!(
        lab.rows("timings.csv")[0]["worker"],
        "'=cmd|?[2J?\",<script>x"
    );
    assert!(!lab.read("out/report/index.html").contains("<script>x"));
}
