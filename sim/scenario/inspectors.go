package scenario

// InspectorMode says what an inspector does to a card.
type InspectorMode string

// The values of InspectorMode.
const (
	ReadingInspectors InspectorMode = "read"
	WritingInspectors InspectorMode = "write"
)

// InspectorsWrite reports whether an inspection is written to a card whose scheme can record it.
func (s *Scenario) InspectorsWrite() bool {
	return s.Validators.Inspectors == WritingInspectors || s.Validators.Inspectors == "" && s.Version >= 2
}

func inspectorMode(target *InspectorMode) value {
	return choice(target, ReadingInspectors, WritingInspectors)
}
