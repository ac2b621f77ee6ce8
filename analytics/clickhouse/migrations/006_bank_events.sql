-- The checks, charges, retries and denials of bank cards.
CREATE TABLE IF NOT EXISTS bank_events_raw (
    run String, reader Int32, shard Int32, ordinal Int64, copies UInt32,
    time_ms Int64, card Int64, token Int64, sequence Int32, kind String, result String, amount Int64, debt Int64
) ENGINE = SummingMergeTree((copies)) PARTITION BY run ORDER BY (run, reader, shard, ordinal) SETTINGS index_granularity = 1024;

CREATE VIEW IF NOT EXISTS bank_events AS SELECT * FROM bank_events_raw FINAL WHERE copies > 0;
