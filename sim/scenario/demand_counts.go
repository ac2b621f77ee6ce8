package scenario

// CountsFile names a file of observed counts and says how to read it. Blank fields are detected from the file.
type CountsFile struct {
	Counts        string
	CountsOf      CountsOf
	CountsSheet   string
	CountsDay     string
	CountsColumns map[string]string // maps a role, such as entries, to a caption or to a position counted from 1
}

// CountsOf says what was counted, for a file whose captions do not.
type CountsOf string

// The values of CountsOf.
const (
	OfEntries CountsOf = "entries"
	OfExits   CountsOf = "exits"
)

func countsOf(target *CountsOf) value { return choice(target, OfEntries, OfExits) }

func (s *Scenario) demandCountsKeys() []key {
	d := &s.Demand
	columns := namedValues(s, "demand.counts_columns", &d.CountsColumns, "{station: 1, entries: Taps}", text)
	return []key{
		newKey("demand.counts", path(&d.Counts), "a file of observed counts: station,hour and entries, exits or both").
			withDetails("It may also hold a route's boardings and alightings. Without `demand.od` or `demand.log`, " +
				"the trips are estimated from it."),
		newKey("demand.counts_of", orAuto(&d.CountsOf, countsOf),
			"whether the counts are entries or exits, if the file does not say"),
		newKey("demand.counts_columns", columns, "which column of the counts holds what, by caption or by position from 1"),
		newKey("demand.counts_sheet", orAuto(&d.CountsSheet, text),
			"the workbook sheet to read counts from; auto is the only sheet with counts"),
		newKey("demand.counts_day", orAuto(&d.CountsDay, text),
			"the one date, day of the week or type of day whose counts are used for every day; auto picks each day's own"),
	}
}
