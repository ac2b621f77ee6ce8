-- Ingest writes each table's _raw form, and people query the view of the same name, where a repeat counts once.
-- Rows with one key fold into one as parts merge, and copies then says how many there were.
-- The views test copies because ClickHouse 18 drops every row of a FINAL query that does not read it.

CREATE TABLE IF NOT EXISTS transactions_raw (
    run String, reader Int32, shard Int32, ordinal Int64, copies UInt32,
    time_ms Int64, site String, stop String, route String, card Int64, kind String, status String, reason String,
    ride Int32, charge Int64, load Int64, counter_after Int32, counter Int32, balance Int64, tap_us Int32, scheme String,
    product String, billed Int64, waived Int64, riders Int32,
    lane Int32, sequence Int64, seal Int64, upload Int32, wait_ms Int64, uploaded_ms Int64, loss String
) ENGINE = SummingMergeTree((copies)) PARTITION BY run ORDER BY (run, reader, shard, ordinal) SETTINGS index_granularity = 1024;

CREATE VIEW IF NOT EXISTS transactions AS SELECT * FROM transactions_raw FINAL WHERE copies > 0;

CREATE TABLE IF NOT EXISTS lost_raw (
    run String, reader Int32, shard Int32, ordinal Int64, copies UInt32,
    time_ms Int64, site String, stop String, route String, card Int64, kind String, status String, reason String,
    ride Int32, charge Int64, load Int64, counter_after Int32, counter Int32, balance Int64, tap_us Int32, scheme String,
    product String, billed Int64, waived Int64, riders Int32,
    lane Int32, sequence Int64, seal Int64, upload Int32, wait_ms Int64, uploaded_ms Int64, loss String
) ENGINE = SummingMergeTree((copies)) PARTITION BY run ORDER BY (run, reader, shard, ordinal) SETTINGS index_granularity = 1024;

CREATE VIEW IF NOT EXISTS lost AS SELECT * FROM lost_raw FINAL WHERE copies > 0;

CREATE TABLE IF NOT EXISTS cloned_raw (
    run String, reader Int32, shard Int32, ordinal Int64, copies UInt32,
    time_ms Int64, site String, stop String, route String, card Int64, kind String, status String, reason String,
    ride Int32, charge Int64, load Int64, counter_after Int32, counter Int32, balance Int64, tap_us Int32, scheme String,
    product String, billed Int64, waived Int64, riders Int32,
    lane Int32, sequence Int64, seal Int64, upload Int32, wait_ms Int64, uploaded_ms Int64, loss String
) ENGINE = SummingMergeTree((copies)) PARTITION BY run ORDER BY (run, reader, shard, ordinal) SETTINGS index_granularity = 1024;

CREATE VIEW IF NOT EXISTS cloned AS SELECT * FROM cloned_raw FINAL WHERE copies > 0;

CREATE TABLE IF NOT EXISTS taps_raw (
    run String, reader Int32, shard Int32, ordinal Int64, copies UInt32,
    time_ms Int64, site String, stop String, route String, card Int64, kind String, status String, reason String,
    ride Int32, charge Int64, load Int64, counter_after Int32, counter Int32, balance Int64, tap_us Int32, scheme String,
    product String, billed Int64, waived Int64, riders Int32,
    arrived_ms Int64, attempt Int32, tear String, copy Int32, due_ms Int64
) ENGINE = SummingMergeTree((copies)) PARTITION BY run ORDER BY (run, reader, shard, ordinal) SETTINGS index_granularity = 1024;

CREATE VIEW IF NOT EXISTS taps AS SELECT * FROM taps_raw FINAL WHERE copies > 0;

CREATE TABLE IF NOT EXISTS cards_raw (
    run String, reader Int32, shard Int32, ordinal Int64, copies UInt32,
    card Int64, opening_balance Int64, closing_balance Int64, counter Int32, scheme String, rider_group String
) ENGINE = SummingMergeTree((copies)) PARTITION BY run ORDER BY (run, reader, shard, ordinal) SETTINGS index_granularity = 1024;

CREATE VIEW IF NOT EXISTS cards AS SELECT * FROM cards_raw FINAL WHERE copies > 0;

CREATE TABLE IF NOT EXISTS spending_raw (
    run String, reader Int32, shard Int32, ordinal Int64, copies UInt32,
    card Int64, rider_group String, rides Int32, paid Int64
) ENGINE = SummingMergeTree((copies)) PARTITION BY run ORDER BY (run, reader, shard, ordinal) SETTINGS index_granularity = 1024;

CREATE VIEW IF NOT EXISTS spending AS SELECT * FROM spending_raw FINAL WHERE copies > 0;

CREATE TABLE IF NOT EXISTS sites_raw (
    run String, reader Int32, shard Int32, ordinal Int64, copies UInt32,
    site String, lanes Int32, passages Int64, busy_ms Int64, wait_p95_ms Int64, wait_max_ms Int64
) ENGINE = SummingMergeTree((copies)) PARTITION BY run ORDER BY (run, reader, shard, ordinal) SETTINGS index_granularity = 1024;

CREATE VIEW IF NOT EXISTS sites AS SELECT * FROM sites_raw FINAL WHERE copies > 0;

CREATE TABLE IF NOT EXISTS devices_raw (
    run String, reader Int32, shard Int32, ordinal Int64, copies UInt32,
    site String, lane Int32, records Int64, last_sequence Int64
) ENGINE = SummingMergeTree((copies)) PARTITION BY run ORDER BY (run, reader, shard, ordinal) SETTINGS index_granularity = 1024;

CREATE VIEW IF NOT EXISTS devices AS SELECT * FROM devices_raw FINAL WHERE copies > 0;

CREATE TABLE IF NOT EXISTS revenue_raw (
    run String, reader Int32, shard Int32, ordinal Int64, copies UInt32,
    operator String, name String, amount Int64, product String
) ENGINE = SummingMergeTree((copies)) PARTITION BY run ORDER BY (run, reader, shard, ordinal) SETTINGS index_granularity = 1024;

CREATE VIEW IF NOT EXISTS revenue AS SELECT * FROM revenue_raw FINAL WHERE copies > 0;

-- A run's states have rising ranks, so the last one wins without a clock.
CREATE TABLE IF NOT EXISTS runs_raw (
    run String, rank UInt8, state String, kind String, name String, started DateTime('UTC'),
    prefix String, inputs String, result String, digest String, failure String
) ENGINE = ReplacingMergeTree(rank) ORDER BY run;

CREATE VIEW IF NOT EXISTS runs AS SELECT * FROM runs_raw FINAL;

-- Inputs, tallies and reports, each under the SHA-256 of its bytes.
CREATE TABLE IF NOT EXISTS run_files (
    run String, hash String, chunk Int32, bytes String
) ENGINE = ReplacingMergeTree() PARTITION BY run ORDER BY (run, hash, chunk) SETTINGS index_granularity = 4;

-- Messages that are not records, whole.
CREATE TABLE IF NOT EXISTS rejected_raw (
    topic String, kafka_partition Int32, kafka_offset Int64, produced_ms Int64, reason String, message_key String, message String
) ENGINE = ReplacingMergeTree() ORDER BY (topic, kafka_partition, kafka_offset, produced_ms);

CREATE VIEW IF NOT EXISTS rejected AS SELECT * FROM rejected_raw FINAL;
