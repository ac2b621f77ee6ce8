-- Who gets on and off each vehicle, and the loads and dwells of its stops and trips.
CREATE TABLE IF NOT EXISTS flows_raw (
    run String, reader Int32, shard Int32, ordinal Int64, copies UInt32,
    vehicle_run Int32, position Int32, boardings Int32, alightings Int32, load_change Int32, unpaired Int32
) ENGINE = SummingMergeTree((copies)) PARTITION BY run ORDER BY (run, reader, shard, ordinal) SETTINGS index_granularity = 1024;

CREATE VIEW IF NOT EXISTS flows AS SELECT * FROM flows_raw FINAL WHERE copies > 0;

CREATE TABLE IF NOT EXISTS calls_raw (
    run String, reader Int32, shard Int32, ordinal Int64, copies UInt32,
    route String, trip String, start_ms Int64, position Int32, stop String, boardings Int32, alightings Int32, load Int32, dwell_ms Int64, fare_ms Int64, delay_ms Int64
) ENGINE = SummingMergeTree((copies)) PARTITION BY run ORDER BY (run, reader, shard, ordinal) SETTINGS index_granularity = 1024;

CREATE VIEW IF NOT EXISTS calls AS SELECT * FROM calls_raw FINAL WHERE copies > 0;

CREATE TABLE IF NOT EXISTS trips_raw (
    run String, reader Int32, shard Int32, ordinal Int64, copies UInt32,
    route String, trip String, start_ms Int64, boardings Int32, max_load Int32, max_load_stop String, unpaired Int32, dwell_ms Int64, fare_ms Int64, tap_ms Int64, delay_ms Int64
) ENGINE = SummingMergeTree((copies)) PARTITION BY run ORDER BY (run, reader, shard, ordinal) SETTINGS index_granularity = 1024;

CREATE VIEW IF NOT EXISTS trips AS SELECT * FROM trips_raw FINAL WHERE copies > 0;
