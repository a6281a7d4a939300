//! Many connections at once. A frozen coordinator stands for one that is too busy to answer.

use std::io::{ErrorKind, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};

use rustix::process::Signal;

use crate::harness::{Lab, wait_until};

const GRID: &str = "--n 3 --lambda 1 --runs 2 --method newton";

/// More than the handshakes that a coordinator computes at once, and fewer than any system queues.
const CROWD: usize = 100;

/// The type and version of a TLS record, and then its length in two bytes.
const RECORD_HEADER: usize = 5;

/// What a real worker sends to begin a handshake.
fn hello(lab: &Lab) -> Vec<u8> {
    let mute = TcpListener::bind("127.0.0.1:0").unwrap();
    let mut join = lab.join_file();
    join.addresses = vec![mute.local_addr().unwrap().to_string()];
    lab.write("mute.toml", join.to_toml());
    let _worker = lab.start("worker --join mute.toml --threads 1");
    let read_record = |mut connection: TcpStream| {
        let mut record = vec![0; RECORD_HEADER];
        connection.read_exact(&mut record).ok()?;
        let length = u16::from_be_bytes([record[3], record[4]]);
        record.resize(RECORD_HEADER + usize::from(length), 0);
        connection.read_exact(&mut record[RECORD_HEADER..]).ok()?;
        Some(record)
    };
    mute.incoming().flatten().find_map(read_record).unwrap()
}

/// Connections to the coordinator that have each sent `bytes`.
fn crowd(lab: &Lab, bytes: &[u8]) -> Vec<TcpStream> {
    let address = lab.join_file().addresses.remove(0);
    let connect = |_| {
        let mut connection = TcpStream::connect(&address).unwrap();
        connection.write_all(bytes).unwrap();
        connection
    };
    (0..CROWD).map(connect).collect()
}

/// Whether the coordinator sends anything before it hangs up.
fn is_answered(mut connection: &TcpStream) -> bool {
    connection.read_exact(&mut [0]).is_ok()
}

#[test]
fn a_coordinator_that_is_behind_answers_all_who_wait_and_none_who_gave_up() {
    let lab = Lab::new();
    let coordinator = lab.coordinator(GRID);
    let hello = hello(&lab);
    coordinator.freeze();
    let gave_up = crowd(&lab, &hello);
    for connection in &gave_up {
        connection.shutdown(Shutdown::Write).unwrap();
    }
    coordinator.signal(Signal::CONT);
    let waiting = crowd(&lab, &hello);
    let answered = |crowd: &[TcpStream]| crowd.iter().filter(|it| is_answered(it)).count();
    assert_eq!((answered(&gave_up), answered(&waiting)), (0, CROWD));
}

#[test]
fn unfinished_handshakes_keep_no_worker_out_and_are_ended() {
    let lab = Lab::new();
    let _coordinator = lab.coordinator(&format!("{GRID} --linger 600"));
    let hello = hello(&lab);
    let stalled = [0, hello.len() / 2, hello.len()].map(|sent| crowd(&lab, &hello[..sent]));
    lab.worker("w").ends_with(0).says("joined as w");
    for mut connection in stalled.into_iter().flatten() {
        connection.set_nonblocking(true).unwrap();
        wait_until("the coordinator hangs up", || {
            let read = connection.read_to_end(&mut Vec::new());
            !read.is_err_and(|error| error.kind() == ErrorKind::WouldBlock)
        });
    }
    assert_eq!(lab.status()["running"], true);
}
