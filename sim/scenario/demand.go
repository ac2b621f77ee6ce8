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
