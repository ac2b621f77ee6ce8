package summary

// Scheme holds the figures for the cards of one scheme, which is a card layout on a kind of chip.
type Scheme struct {
	// ID is the scheme's name, as in the scenario key cards.mix.
	ID string `json:"id"`
	// TimingSource says in words where the durations of the chip's commands come from.
	TimingSource string `json:"timing"`
	// TimingAssumed is true if those durations are assumptions.
	TimingAssumed bool `json:"timing_assumed"`
	// TimingMeasured is true if those durations were measured. If neither is true, they are published figures.
	TimingMeasured bool `json:"timing_measured"`
	// TimingValidator names the validator whose profile gave the taps their times. Its own time was measured, and
	// the two fields above describe the time of its commands. It is empty for the simulation's own validator.
	TimingValidator string `json:"timing_validator,omitempty"`

	// Cards is the number of cards of this scheme.
	Cards int64 `json:"cards"`
	// UnreadableCards counts the cards that could no longer be read at the end of the run.
	UnreadableCards int64 `json:"unreadable_cards"`
	// Taps counts the presentations at validators, by outcome.
	Taps Taps `json:"taps"`
	// TapMs is the modelled duration, in milliseconds, of the presentations at validators that were not torn.
	TapMs Distribution `json:"tap_ms"`
	// Tears counts the torn presentations by their effect on the card.
	Tears Tears `json:"tears"`

	// PhaseSamples is the number of presentations from which Phases is calculated. None of them was torn.
	PhaseSamples int64 `json:"phase_samples"`
	// Phases divides the mean duration of the sampled presentations into parts that add up to it.
	Phases []Phase `json:"phases"`

	// Signing is nil unless the medium uses public-key signatures, as bank cards and barcodes do.
	Signing *Signing `json:"signing,omitempty"`
}

// Signing says how many of a medium's taps had their signature computed and checked. No other result depends on it.
type Signing struct {
	// Every is the scenario's bank_cards.sign_every: the riders whose number is 1 modulo it are in the sample.
	Every int64 `json:"every"`
	// Taps counts those riders' presentations at validators, except tears and failed scans.
	Taps int64 `json:"taps"`
}

// Pool describes the part of a run that used a pool of cards in PC/SC readers instead of in-memory cards.
type Pool struct {
	// Passengers is the number of passengers who used the pool.
	Passengers int64 `json:"passengers"`
	// Readers has the names of the readers.
	Readers []string `json:"readers"`
	// Emulated is true if any card in the readers was an emulator.
	Emulated bool `json:"emulated"`
	// Removals counts the presentations during which the card really left the reader.
	Removals int64 `json:"removals"`
	// Failures lists the errors after which a passenger's day was restarted on another card.
	Failures []string `json:"failures"`
	// Schemes compares measured and modelled times for each scheme.
	Schemes []PoolScheme `json:"schemes"`
}

// PoolScheme has two durations for the same presentations of one scheme's pooled cards. Presentations that were
// cut short are left out, and so is the validator's processing time.
type PoolScheme struct {
	// ID is the scheme's name.
	ID string `json:"id"`
	// MeasuredMs is the duration read from the clock, in milliseconds.
	MeasuredMs Distribution `json:"measured_ms"`
	// ModelledMs is the duration that the timing model gives, in milliseconds.
	ModelledMs Distribution `json:"modelled_ms"`
}
