package scenario

import "time"

// defaultSignEvery keeps the signatures of a run to a small part of its time.
const defaultSignEvery = 1000

// signingKeys lists the keys about the public-key operations of bank cards.
func (s *Scenario) signingKeys() []key {
	timing := &s.Cards.Timing.BankCard
	return []key{
		newKey("bank_cards.signature_time", duration(&timing.Signature, time.Microsecond, 5*time.Second),
			"assumed: the time that a bank card takes to make its RSA signature").
			withDetails("See [Tap time](emv.md#tap-time)."),
		newKey("bank_cards.verification_time", duration(&timing.Checks, time.Microsecond, 5*time.Second),
			"assumed: the time that a reader takes to check a bank card's certificates and signature"),
		newKey("bank_cards.sign_every", integer(&s.BankCards.SignEvery, 1, 1_000_000_000),
			"a run computes signatures for one in this many bank cards and barcodes; 1 signs all, and is slow").
			withDetails("No result depends on it. See [The signing sample](emv.md#the-signing-sample)."),
	}
}
