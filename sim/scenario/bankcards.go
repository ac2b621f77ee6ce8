package scenario

import "slices"

// BankCards is the section bank_cards.
type BankCards struct {
	BankPayments
}

// mediumKeys lists the keys of the media that are not stored-value cards.
func (s *Scenario) mediumKeys() []key {
	return slices.Concat(
		s.bankPaymentKeys(),
		s.barcodeKeys(),
		s.cashKeys(),
	)
}
