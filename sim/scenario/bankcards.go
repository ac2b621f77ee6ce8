package scenario

import "slices"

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
