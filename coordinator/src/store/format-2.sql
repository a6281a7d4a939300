-- What format 2 adds. A refinement is named by the run that it starts from.

-- The runtime of each row of `results`. It tells each cell's best run without decoding any.
CREATE TABLE runtimes (
    entry BLOB PRIMARY KEY      -- runtimes.rs has the layout
) STRICT, WITHOUT ROWID;

-- That of a run which is no longer the best is kept, since a smaller grid may need it again.
CREATE TABLE refinement_results (
    n INTEGER NOT NULL,
    lambda INTEGER NOT NULL,
    run INTEGER NOT NULL,
    worker TEXT NOT NULL,
    result BLOB NOT NULL,       -- a RefinementV1 of encoding.rs
    checksum INTEGER NOT NULL,
    UNIQUE (n, lambda, run)
) STRICT;

CREATE TABLE refinement_checkpoints (
    n INTEGER NOT NULL,
    lambda INTEGER NOT NULL,
    run INTEGER NOT NULL,
    evaluations INTEGER NOT NULL,
    seconds REAL NOT NULL,
    state BLOB NOT NULL,        -- has its own version and checksum
    UNIQUE (n, lambda, run)
) STRICT;

CREATE TABLE refinement_failures (
    n INTEGER NOT NULL,
    lambda INTEGER NOT NULL,
    run INTEGER NOT NULL,
    reason TEXT NOT NULL,
    PRIMARY KEY (n, lambda, run)
) STRICT, WITHOUT ROWID;

-- Has a row if every run was done in format 1, and the grid has not changed since.
CREATE TABLE finished_in_format_1 (
    id INTEGER PRIMARY KEY CHECK (id = 1)
) STRICT;
