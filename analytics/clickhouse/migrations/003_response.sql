-- What each card's response to prices cost it, and the pass or carnet that its holder chose.
ALTER TABLE cards_raw ADD COLUMN response_cost Int64;

ALTER TABLE cards_raw ADD COLUMN purchase String;

DROP TABLE IF EXISTS cards;

CREATE VIEW IF NOT EXISTS cards AS SELECT * FROM cards_raw FINAL WHERE copies > 0;

ALTER TABLE spending_raw ADD COLUMN response_cost Int64;

DROP TABLE IF EXISTS spending;

CREATE VIEW IF NOT EXISTS spending AS SELECT * FROM spending_raw FINAL WHERE copies > 0;
