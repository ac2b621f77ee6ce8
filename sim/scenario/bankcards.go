package scenario

import (
	"slices"
	"strings"
)

// BankCards is the section bank_cards.
type BankCards struct {
	BankPayments
	// SignEvery is the signing sample: a run signs for one in this many bank cards and barcodes.
	SignEvery int64
	Tokens
}

// mediumKeys lists the keys of the media that are not stored-value cards.
func (s *Scenario) mediumKeys() []key {
	return slices.Concat(
		s.bankPaymentKeys(),
		s.tokenKeys(),
		s.signingKeys(),
		s.barcodeKeys(),
		s.cashKeys(),
	)
}

// ChangedMediumKeys lists the keys of bank_cards, barcodes or cash that differ from their defaults, without the section.
func (s *Scenario) ChangedMediumKeys(section string) (names []string) {
	defaults := New("").mediumKeys()
	for i, k := range s.mediumKeys() {
		name, found := strings.CutPrefix(k.path, section+".")
		if found && k.value.write() != defaults[i].value.write() {
			names = append(names, name)
		}
	}
	return names
}
