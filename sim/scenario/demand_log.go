package scenario

// LogFile names a log of real taps and says how to read it.
type LogFile struct {
	Log string
}

func (s *Scenario) demandLogKeys() []key {
	d := &s.Demand
	return []key{
		newKey("demand.log", path(&d.Log), "a log of real taps to replay, in place of demand.od"),
	}
}
