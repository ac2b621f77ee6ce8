package record

import "strings"

// The first lane numbers of the devices of a gate array that serve both directions. Fixed gates count from 1.
const (
	FirstReversibleLane = 1001
	FirstWideLane       = 2001
	StaffLane           = 3001 // the reader with which staff let through riders who have no usable gate
)

// FareboxLane is the lane number of the device with which a vehicle's driver takes cash.
const FareboxLane = 4001

// DeviceSite returns the site that identifies a record's device, along with its lane. That is the record's own site,
// except that a device that serves both directions of a gate array goes by the array's entry site.
func DeviceSite(site string, lane int32) string {
	if lane < FirstReversibleLane {
		return site
	}
	if array, isExit := strings.CutPrefix(site, "exit:"); isExit {
		return "entry:" + array
	}
	return site
}
