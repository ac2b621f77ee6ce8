package scenario

import "time"

// Cash is the section cash.
type Cash struct {
	DriverTime, MachineTime, GateTime time.Duration
	// Transfers lets cash riders use all the transfers of the feed's own fares.
	Transfers bool
}

// defaultCash returns the defaults, all of which are assumptions.
func defaultCash() Cash {
	return Cash{
		// With the default validators.door_step, a rider boards in the 4.5 s that the TCQSM is recalled to give.
		DriverTime:  2650 * time.Millisecond,
		MachineTime: time.Minute,
		GateTime:    time.Second,
	}
}

func (s *Scenario) cashKeys() []key {
	c := &s.Cash
	serviceTime := func(target *time.Duration) value { return duration(target, time.Millisecond, 10*time.Minute) }
	return []key{
		newKey("cash.driver_time", serviceTime(&c.DriverTime),
			"assumed: the time to pay the driver, besides validators.door_step").
			withDetails("The two defaults make 4.5 s a rider. See [Cash](media.md#cash)."),
		newKey("cash.machine_time", serviceTime(&c.MachineTime),
			"assumed: the mean time to buy a single ticket at a machine"),
		newKey("cash.gate_time", serviceTime(&c.GateTime),
			"assumed: the time that a gate takes to read a ticket, besides validators.gate_walk"),
		newKey("cash.transfers", yesOrNo(&c.Transfers),
			"if true, cash riders get the transfers of the feed's fares; otherwise each ride is a fare of its own").
			withDetails("A transfer in `fares.transfers` applies to cash only if its `paid_by` names it."),
	}
}
