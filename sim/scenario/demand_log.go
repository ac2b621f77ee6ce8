package scenario

import "maps"

// LogFile names a log of real taps and says how to read it.
type LogFile struct {
	Log       string
	ChargedIn MoneyUnits         // auto
	LogDates  DateOrder          // auto
	Kinds     map[string]TapKind // by the log's own word or code
}

// TapKind is in, out, board, or other for a row that is no tap.
type TapKind string

// MoneyUnits says whether amounts are written in a currency's main unit, or in its minor one.
type MoneyUnits string

// The values of MoneyUnits.
const (
	MainUnits  MoneyUnits = "main"
	MinorUnits MoneyUnits = "minor"
)

// DateOrder says how to read a date that ends with its year.
type DateOrder string

// The values of DateOrder.
const (
	DayFirst   DateOrder = "day-first"
	MonthFirst DateOrder = "month-first"
)

func (s *Scenario) demandLogKeys() []key {
	d := &s.Demand
	units := func(target *MoneyUnits) value { return choice(target, MainUnits, MinorUnits) }
	order := func(target *DateOrder) value { return choice(target, DayFirst, MonthFirst) }
	kind := func(target *TapKind) value { return choice(target, "in", "out", "board", "other") }
	return []key{
		newKey("demand.log", path(&d.Log), "a log of real taps to replay, in place of demand.od").
			withDetails("It has one ride a row, one tap a row, or is a TIDES fare_transactions table."),
		newKey("demand.charged_in", orAuto(&d.ChargedIn, units),
			"whether a log's amounts are in main units (2.50) or minor units (250); auto is main"),
		newKey("demand.log_dates", orAuto(&d.LogDates, order),
			"how to read a log's dates such as 01/02/2024: day-first or month-first").
			withDetails("`auto` reads only dates that start with the year, or have the month as a word."),
		newKey("demand.kinds", namedValues(s, "demand.kinds", &d.Kinds, "{21: in, 22: out}", kind),
			"what a log's own kinds of row mean: in, out, board or other"),
	}
}

// CheckLogSettings rejects the settings that cannot apply to the replay of a log.
func (s *Scenario) CheckLogSettings() error {
	const hasOwnTimes = "cannot go with demand.log, whose rides have their own times and directions; remove it"
	switch d := &s.Demand; {
	case d.Scale != Unscaled:
		return s.Errorf("demand.scale", "cannot go with demand.log, which replays each card once; remove it")
	case d.Riders == OneTrip:
		return s.Errorf("demand.riders", "cannot be one-trip with demand.log, whose rides keep their own cards; remove it")
	case len(d.Homes) > 0:
		return s.Errorf("demand.homes", hasOwnTimes)
	case len(d.Workplaces) > 0:
		return s.Errorf("demand.workplaces", hasOwnTimes)
	}
	return nil
}

// ForHistories returns a copy of the scenario that prices the cards of a log one by one. The log takes the place of the
// scenario's demand and days, and is read by the scenario's keys for a log. The real card numbers are kept, so the
// copy must never be run into a folder.
func (s *Scenario) ForHistories(log string) *Scenario {
	priced := *s
	priced.PricesOnly = true
	priced.Histories = true
	given := &s.Demand
	priced.Demand = Demand{LogFile: given.LogFile, Scale: Unscaled}
	priced.Demand.Log = log
	priced.Demand.Codes = given.Codes
	priced.Demand.StopsBy = given.StopsBy
	priced.Demand.Encoding = given.Encoding
	if given.OD == "" { // otherwise they describe the table
		priced.Demand.Sheet = given.Sheet
		priced.Demand.Columns = given.Columns
	}
	priced.Network.Date = 0
	priced.Network.Days = 1
	priced.places = maps.Clone(s.places)
	delete(priced.places, "network.days")
	priced.Thresholds = nil
	priced.Riders.Response = Response{} // the rides are priced as they were made
	return &priced
}

// StatesDays reports whether the scenario says how many days to run. If it does not, a log decides.
func (s *Scenario) StatesDays() bool {
	_, written := s.places["network.days"]
	return written || s.Network.Days != 1
}
