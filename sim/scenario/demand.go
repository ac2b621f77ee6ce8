package scenario

// DemandFile is a file of trips, and what it may not say for itself. What is blank is worked out from the file.
type DemandFile struct {
	OD, Codes     string // paths
	Sheet, Column string
	Rows          MatrixRows
	StopsBy       StopsBy
}

// MatrixRows is what stands down the side of a matrix.
type MatrixRows string

// The two ways to turn one.
const (
	Origins      MatrixRows = "origins"
	Destinations MatrixRows = "destinations"
)

// StopsBy is the column of stops.txt by which a demand file calls the stops.
type StopsBy string

// The columns.
const (
	ByID   StopsBy = "id"
	ByCode StopsBy = "code"
	ByName StopsBy = "name"
)

func matrixRows(target *MatrixRows) value { return choice(target, Origins, Destinations) }

func stopsBy(target *StopsBy) value { return choice(target, ByID, ByCode, ByName) }
