package assets

// Existing is the equipment that an asset list says exists. Whatever has no entry is unknown, which is not the same as 0.
type Existing struct {
	// Gates and QueueAreaM2 are by the index of the array in the site table.
	Gates       map[int32]Gates
	QueueAreaM2 map[int32]int
	// PlatformValidators and Machines are by station.
	PlatformValidators, Machines map[int32]int
	// Vehicles is the size of each route's fleet, and VehicleValidators the validators on each of its vehicles.
	Vehicles, VehicleValidators map[int32]int
}

// Gates are the gates of one array. Each is an entry gate, an exit gate or reversible.
type Gates struct {
	Entry, Exit, Reversible int
	// Wide is how many of those gates are wide. It does not add to their number.
	Wide int
}

// Total returns the number of gates.
func (g Gates) Total() int { return g.Entry + g.Exit + g.Reversible }
