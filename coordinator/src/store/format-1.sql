-- The tables of format 1, which later formats keep. `PRAGMA user_version` holds the format.

CREATE TABLE campaign (
    id INTEGER PRIMARY KEY CHECK (id = 1),
    numerical_version INTEGER NOT NULL,
    recipe BLOB NOT NULL,       -- encoding.rs has its types
    grid TEXT NOT NULL,         -- JSON: [[n...], [lambda...], runs], or for a sweep [[problem...], study]
    checksum INTEGER NOT NULL,
    ended INTEGER NOT NULL      -- the next start retries the failures
) STRICT;

-- Rows are only ever added, so a rowid marks a moment that a reader can keep to.
CREATE TABLE results (
    n INTEGER NOT NULL,
    lambda INTEGER NOT NULL,
    run INTEGER NOT NULL,
    worker TEXT NOT NULL,
    result BLOB NOT NULL,       -- a RunV1 or an AnswerV1 of encoding.rs
    checksum INTEGER NOT NULL,
    UNIQUE (n, lambda, run)
) STRICT;

-- The latest of each unfinished run.
CREATE TABLE checkpoints (
    n INTEGER NOT NULL,
    lambda INTEGER NOT NULL,
    run INTEGER NOT NULL,
    evaluations INTEGER NOT NULL,
    seconds REAL NOT NULL,
    state BLOB NOT NULL,        -- has its own version and checksum
    UNIQUE (n, lambda, run)
) STRICT;

-- Runs that were set aside.
CREATE TABLE failures (
    n INTEGER NOT NULL,
    lambda INTEGER NOT NULL,
    run INTEGER NOT NULL,
    reason TEXT NOT NULL,
    PRIMARY KEY (n, lambda, run)
) STRICT, WITHOUT ROWID;
