package scenario

// DemandFile names a file of trips and says how to read it. Blank fields are detected from the file.
type DemandFile struct {
	// Encoding is that of every demand file that is not UTF-8, or empty for auto.
	Encoding string

	OD, Codes     string // the paths of the trips and of an optional table of station codes
	Sheet, Column string
	Rows          MatrixRows
	StopsBy       StopsBy
	// Columns maps a role, such as origin, to a caption or to a position counted from 1. Each reader checks the roles.
	Columns     map[string]string
	Bands       map[string]Window // the times of named parts of the day
	Day         string            // auto; the one day of the file to use
	DayFactors  map[string]Scale  // by date, day of the week or type of day
	DaysCovered int64             // auto; the number of days that the table adds up
}

const maxDaysCovered = 10_000

// MatrixRows says whether the rows of a matrix are origins or destinations.
type MatrixRows string

// The values of MatrixRows.
const (
	Origins      MatrixRows = "origins"
	Destinations MatrixRows = "destinations"
)

// StopsBy is the column of stops.txt that a demand file's station labels refer to.
type StopsBy string

// The values of StopsBy: stop_id, stop_code and stop_name.
const (
	ByID   StopsBy = "id"
	ByCode StopsBy = "code"
	ByName StopsBy = "name"
)

func matrixRows(target *MatrixRows) value { return choice(target, Origins, Destinations) }

func stopsBy(target *StopsBy) value { return choice(target, ByID, ByCode, ByName) }

func dayFactor(target *Scale) value {
	return fraction(target, "a factor from 0 to 1000, such as 0.5 or 50%", 0, 1000*Unscaled)
}

func (s *Scenario) demandTableKeys() []key {
	d := &s.Demand
	return []key{
		newKey("demand.od", path(&d.OD), "a CSV, xlsx or Parquet file of trips: origin,destination,trips, or a matrix").
			withDetails("A list may also have the columns `hour` or `exit_hour`, `date` and `group`. A CSV file may be gzipped."),
		newKey("demand.sheet", orAuto(&d.Sheet, text), "the workbook sheet to read; auto is the only sheet with trips").
			withDetails("Of several sheets whose names say a type of day, each day of the run takes its own."),
		newKey("demand.column", orAuto(&d.Column, text), "the column that holds the number of trips, if the file is a list"),
		newKey("demand.rows", orAuto(&d.Rows, matrixRows),
			"whether the rows of a matrix are origins or destinations; auto reads its captions"),
		newKey("demand.codes", path(&d.Codes), "a CSV or xlsx file of code,stop_id[,share], if the trips use other station codes"),
		newKey("demand.stops_by", orAuto(&d.StopsBy, stopsBy),
			"the column of stops.txt in which to look up stations: id, code or name"),
		newKey("demand.columns", namedValues(s, "demand.columns", &d.Columns, "{origin: 3, trips: Riders}", text),
			"which column of the demand file holds what, by caption or by position from 1").
			withDetails("Beside `demand.od` or `demand.log`, the columns of `demand.counts` go in `demand.counts_columns`."),
		newKey("demand.bands", namedValues(s, "demand.bands", &d.Bands, "{AM: 07:00-10:00}", window),
			"the times of the parts of the day that the demand file names, such as {AM: 07:00-10:00}"),
		newKey("demand.day", orAuto(&d.Day, text),
			"the one date, day of the week or type of day whose rows are used for every day; auto picks each day's own").
			withDetails("For a file that names no days, it states which day the file describes."),
		newKey("demand.day_factors", namedValues(s, "demand.day_factors", &d.DayFactors, "{saturday: 0.5}", dayFactor),
			"multiplies the demand by date, day of the week or type of day, such as {saturday: 0.5, sunday: 0.35}").
			withDetails("A day with a factor and no rows of its own uses the weekday's rows."),
		newKey("demand.days_covered", orAuto(&d.DaysCovered, upTo(maxDaysCovered)),
			"the number of days that the table adds up, by which its trips are divided; auto is one"),
	}
}
