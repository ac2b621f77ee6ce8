package engine

import (
	"math"
	"time"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/reader/timing"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/scenario"
)

// timings holds the measured timing profiles in cards.profiles, by scheme name.
type timings map[string]*timing.Profile

func readTimings(s *scenario.Scenario, notices *usererr.Notices) (timings, error) {
	measured := timings{}
	for _, path := range s.Cards.Profiles {
		profile, err := timing.Read(path)
		switch {
		case err != nil:
			return nil, err
		case measured[profile.Scheme] != nil:
			return nil, s.Errorf("cards.profiles", "%s is a second profile for %s; keep one", path, profile.Scheme)
		case !s.Carries(profile.Scheme):
			return nil, s.Errorf("cards.profiles",
				"%s is for %s, which nobody carries; add that to cards.mix, or leave the profile out", path, profile.Scheme)
		case profile.Validator != nil:
			noteValidatorSettings(s, path, cards.Lookup(profile.Scheme), notices)
		case profile.Emulated:
			notices.Add(usererr.Place{File: path}, "was measured on an emulated card, so its tap times are no card's")
		}
		measured[profile.Scheme] = profile
	}
	noteUnusedTimings(s, notices)
	return measured, nil
}

// noteValidatorSettings adds a notice for each setting that may not do what is expected beside a validator's profile.
func noteValidatorSettings(s *scenario.Scenario, path string, kind *cards.Definition, notices *usererr.Notices) {
	at := usererr.Place{File: path}
	if kind.Profile(s.Cards.Timing).Source() != kind.Profile(cards.DefaultTiming()).Source() {
		notices.Add(at, "has its commands at the default chip timings, which the settings under cards do not change")
	}
	if s.Validators.Processing > 0 {
		notices.Add(at, "includes the validator's own time, and validators.processing is added to that")
	}
}

// noteUnusedTimings adds a notice for timing settings that apply to no card in the mix.
func noteUnusedTimings(s *scenario.Scenario, notices *usererr.Notices) {
	hasClassic, hasProcessor := false, s.HasForm(cards.BankCard)
	for _, scheme := range s.Schemes() {
		hasClassic = hasClassic || scheme.MifareClassic
		hasProcessor = hasProcessor || !scheme.MifareClassic
	}
	set, usual := s.Cards.Timing, cards.DefaultTiming()
	if set.Classic != usual.Classic && !hasClassic {
		notices.Add(usererr.Place{File: "cards.timing"}, "is for RKF cards, and cards.mix has none")
	}
	if set.Processor != usual.Processor && !hasProcessor {
		media := "RKF cards"
		if len(s.Media()) > len(s.Schemes()) {
			media = "media without a processor chip"
		}
		notices.Add(usererr.Place{File: "cards.mix"},
			"has only "+media+", which cards.kbit_per_s, command_time, page_time and authentication_time do not change")
	}
}

// profile returns a scheme's command times: the measured ones where there are any, and else the modelled ones.
func (t timings) profile(s *scenario.Scenario, kind *cards.Definition) cards.TimingProfile {
	modelled := kind.Profile(s.Cards.Timing)
	if measured := t[kind.Name]; measured != nil {
		return measured.WithFallback(modelled)
	}
	return modelled
}

// measuredOnCard reports whether a scheme's command times were measured. A validator's profile has modelled ones.
func (t timings) measuredOnCard(scheme string) bool {
	return t[scheme] != nil && t[scheme].Validator == nil
}

// TimingAssumed reports whether the times of a medium's commands are neither measured nor published.
func (m *Model) TimingAssumed(medium string) bool {
	return !m.timings.measuredOnCard(medium) && !cards.Lookup(medium).TimingPublished
}

// validator returns the validator whose times a scheme's taps take, or nil if they are timed by their own commands.
func (t timings) validator(kind *cards.Definition) *timing.Validator {
	if measured := t[kind.Name]; measured != nil {
		return measured.Validator
	}
	return nil
}

// addPhases adds the passenger's latest presentation to its scheme's sample of phases.
func addPhases(tally *summary.Tally, passenger *agents.Passenger, processing time.Duration) {
	kind := passenger.Kind()
	var sums [cards.NumPhases]summary.PhaseSum
	if profiled := passenger.ProfiledTime(); profiled != nil {
		processing += profiled.Measured
		for _, phase := range profiled.Phases {
			sums[phase.Index()].Commands += int64(math.Round(phase.Commands))
			sums[phase.Index()].Duration += phase.Modelled
		}
	} else {
		exchanges := passenger.Exchanges()
		_, phases := cards.ClassifyTap(cards.Lookup(kind.Name), kind.Scheme, exchanges)
		for i, phase := range phases {
			sums[phase].Commands++
			sums[phase].Duration += exchanges[i].Cost
		}
	}
	tally.AddPhases(kind.Name, kind.Profile.Activation(), processing, sums)
}
