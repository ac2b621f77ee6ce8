-- The token of a bank card, a phone or a barcode.
ALTER TABLE transactions_raw ADD COLUMN token Int64;

DROP TABLE IF EXISTS transactions;

CREATE VIEW IF NOT EXISTS transactions AS SELECT * FROM transactions_raw FINAL WHERE copies > 0;

ALTER TABLE lost_raw ADD COLUMN token Int64;

DROP TABLE IF EXISTS lost;

CREATE VIEW IF NOT EXISTS lost AS SELECT * FROM lost_raw FINAL WHERE copies > 0;

ALTER TABLE cloned_raw ADD COLUMN token Int64;

DROP TABLE IF EXISTS cloned;

CREATE VIEW IF NOT EXISTS cloned AS SELECT * FROM cloned_raw FINAL WHERE copies > 0;

ALTER TABLE taps_raw ADD COLUMN token Int64;

DROP TABLE IF EXISTS taps;

CREATE VIEW IF NOT EXISTS taps AS SELECT * FROM taps_raw FINAL WHERE copies > 0;
