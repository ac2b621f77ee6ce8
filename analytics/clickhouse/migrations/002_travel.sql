-- The journeys that each card made, for comparisons by origin, distance and frequency of travel.
ALTER TABLE cards_raw ADD COLUMN journeys Int32;

ALTER TABLE cards_raw ADD COLUMN origin String;

ALTER TABLE cards_raw ADD COLUMN mean_journey_m Int32;

DROP TABLE IF EXISTS cards;

CREATE VIEW IF NOT EXISTS cards AS SELECT * FROM cards_raw FINAL WHERE copies > 0;

ALTER TABLE spending_raw ADD COLUMN journeys Int32;

ALTER TABLE spending_raw ADD COLUMN origin String;

ALTER TABLE spending_raw ADD COLUMN mean_journey_m Int32;

DROP TABLE IF EXISTS spending;

CREATE VIEW IF NOT EXISTS spending AS SELECT * FROM spending_raw FINAL WHERE copies > 0;
