-- The rows that one stage of a run passes to the next, as Parquet row groups. They are dropped when the run ends.
CREATE TABLE IF NOT EXISTS run_row_groups (
    run String, table_name String, reader Int32, shard Int32, ordinal Int64, row_count Int32, bytes String
) ENGINE = ReplacingMergeTree() PARTITION BY run ORDER BY (run, table_name, reader, shard, ordinal) SETTINGS index_granularity = 2;
