package summary

import (
	"github.com/faresim/faresim/analytics/clearing"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/settlement"
	"github.com/faresim/faresim/analytics/threshold"
)

// These methods take unsupported types, so they must not stay on the supported Summary.

// SetBooks calls the function [SetBooks].
func (s *Summary) SetBooks(terms *settlement.Terms, books *clearing.Books, devices []record.Device) {
	SetBooks(s, terms, books, devices)
}

// Judge sets s.Thresholds to the result of [threshold.Judge].
func (s *Summary) Judge(thresholds []threshold.Threshold) {
	s.Thresholds = threshold.Judge(thresholds, s)
}

// AddTap calls [CountListEffects].
func (l *Lists) AddTap(tap *record.Tap, hotlistedMs int64) { CountListEffects(l, tap, hotlistedMs) }
