package engine

import (
	"slices"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/reader/timing"
	"github.com/faresim/faresim/cards/scheme/all"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
)

// This file chooses each scheme's timing.

func (w *World) readProfiles(*network.Network) error {
	s := w.Scenario
	w.profiles = map[string]*timing.Profile{}
	for _, path := range s.Cards.Profiles {
		profile, err := timing.Read(path)
		switch {
		case err != nil:
			return err
		case w.profiles[profile.Scheme] != nil:
			return s.Errorf("cards.profiles", "%s is a second profile for %s; keep one", path, profile.Scheme)
		case s.Share(all.Find(profile.Scheme)) == 0:
			return s.Errorf("cards.profiles", "%s is for %s, which nobody carries; add that to cards.mix, or leave the profile out", path, profile.Scheme)
		case profile.Emulated:
			w.Notices.Add(usererr.Place{File: path}, "was measured on an emulated card, so its tap times are no card's")
		}
		w.profiles[profile.Scheme] = profile
	}
	w.noteIdleTimings()
	return nil
}

// noteIdleTimings tells of settings for a kind of chip that nobody carries.
func (w *World) noteIdleTimings() {
	set, kinds := w.Scenario.Cards.Timing, w.Scenario.Schemes()
	if set.Classic != all.DefaultTiming.Classic && w.Scenario.Share(all.Find(all.RKF)) == 0 {
		w.Notices.Add(usererr.Place{File: "cards.timing"}, "is for RKF cards, and cards.mix has none")
	}
	if set.Processor != all.DefaultTiming.Processor && !slices.ContainsFunc(kinds, (*all.Kind).TimingAssumed) {
		w.Notices.Add(usererr.Place{File: "cards.mix"}, "has only RKF cards, which cards.kbit_per_s, command_time, page_time and authentication_time do not change")
	}
}

func (w *World) profileOf(kind *all.Kind) cards.Profile {
	model := kind.Profile(w.Scenario.Cards.Timing)
	if measured := w.profiles[kind.Name]; measured != nil {
		return measured.Over(model)
	}
	return model
}

// describeSchemes is the summary's list of them, before anything is counted.
func (w *World) describeSchemes() (described []summary.Scheme) {
	for _, kind := range w.habits.Cards {
		measured := w.profiles[kind.Name] != nil
		described = append(described, summary.Scheme{
			ID: kind.Name, Timing: kind.Profile.Source(), TimingAssumed: !measured && all.Find(kind.Name).TimingAssumed(), TimingMeasured: measured,
		})
	}
	return described
}
