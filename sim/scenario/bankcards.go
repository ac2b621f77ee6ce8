package scenario

import "slices"

// BankCards is the section bank_cards.
type BankCards struct{}

// mediumKeys lists the keys of the media that are not stored-value cards.
func (s *Scenario) mediumKeys() []key {
	return slices.Concat(
		s.barcodeKeys(),
		s.cashKeys(),
	)
}
