//go:build !amd64

package routing

// useVectors exists for the tests. There are no vector routines for this processor.
var useVectors = false

var findGroupChanges = findGroupChangesInGo

// scanOrdinary leaves every hop to [group.scanHop].
func (*group) scanOrdinary(int32, []ways) int { return 0 }
