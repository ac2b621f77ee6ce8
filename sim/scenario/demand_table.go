package scenario

// DemandFile names a file of trips and says how to read it. Blank fields are detected from the file.
type DemandFile struct {
	OD, Codes     string // the paths of the trips and of an optional table of station codes
	Sheet, Column string
	Rows          MatrixRows
	StopsBy       StopsBy
}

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

func (s *Scenario) demandTableKeys() []key {
	d := &s.Demand
	return []key{
		newKey("demand.od", path(&d.OD), "a CSV or xlsx file of trips: origin,destination,trips[,hour], or a matrix").
			withDetails("Each trip is one passenger, who makes one journey a day."),
		newKey("demand.sheet", orAuto(&d.Sheet, text), "the workbook sheet to read; auto is the only sheet with trips").
			withDetails("If several sheets have trips, the error lists them."),
		newKey("demand.column", orAuto(&d.Column, text), "the column that holds the number of trips, if the file is a list"),
		newKey("demand.rows", orAuto(&d.Rows, matrixRows),
			"whether the rows of a matrix are origins or destinations; auto reads its captions"),
		newKey("demand.codes", path(&d.Codes), "a CSV or xlsx file of code,stop_id, if the trips use other station codes"),
		newKey("demand.stops_by", orAuto(&d.StopsBy, stopsBy),
			"the column of stops.txt in which to look up stations: id, code or name"),
	}
}
