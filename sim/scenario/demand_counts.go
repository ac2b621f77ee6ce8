package scenario

// CountsFile names a file of observed counts and says how to read it.
type CountsFile struct {
	Counts string
}

func (s *Scenario) demandCountsKeys() []key {
	d := &s.Demand
	return []key{
		newKey("demand.counts", path(&d.Counts), "a file of observed counts: station,hour and entries, exits or both"),
	}
}
