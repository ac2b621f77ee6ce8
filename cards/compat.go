package cards

// TimingAssumed is the opposite of the field TimingPublished.
func (d *Definition) TimingAssumed() bool { return !d.TimingPublished }

// RecordsPresence is the field RecordsBeIn.
func (d *Definition) RecordsPresence() bool { return d.RecordsBeIn }

// Classify calls [ClassifyTap].
func (d *Definition) Classify(scheme Scheme, tap []Exchange) ([]Step, []Phase) {
	return ClassifyTap(d, scheme, tap)
}
