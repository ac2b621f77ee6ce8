package engine

import (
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
		case s.SchemeWeight(cards.Lookup(profile.Scheme)) == 0:
			return nil, s.Errorf("cards.profiles",
				"%s is for %s, which nobody carries; add that to cards.mix, or leave the profile out", path, profile.Scheme)
		case profile.Emulated:
			notices.Add(usererr.Place{File: path}, "was measured on an emulated card, so its tap times are no card's")
		}
		measured[profile.Scheme] = profile
	}
	noteUnusedTimings(s, notices)
	return measured, nil
}

// noteUnusedTimings adds a notice for timing settings that apply to no card in the mix.
func noteUnusedTimings(s *scenario.Scenario, notices *usererr.Notices) {
	var hasClassic, hasProcessor bool
	for _, scheme := range s.Schemes() {
		hasClassic = hasClassic || scheme.MifareClassic
		hasProcessor = hasProcessor || !scheme.MifareClassic
	}
	set, usual := s.Cards.Timing, cards.DefaultTiming()
	if set.Classic != usual.Classic && !hasClassic {
		notices.Add(usererr.Place{File: "cards.timing"}, "is for RKF cards, and cards.mix has none")
	}
	if set.Processor != usual.Processor && !hasProcessor {
		notices.Add(usererr.Place{File: "cards.mix"},
			"has only RKF cards, which cards.kbit_per_s, command_time, page_time and authentication_time do not change")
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
