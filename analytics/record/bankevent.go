package record

// BankEvent is one step in collecting the fares of a bank card or a phone.
type BankEvent struct {
	// TimeMs is when it happened in the back office, in milliseconds since 1970 in UTC.
	TimeMs int64 `parquet:"time,timestamp(millisecond)" proto:"1"`
	// Card is the rider's number, which a phone shares with its card.
	Card int64 `parquet:"card" proto:"2"`
	// Token identifies the account.
	Token int64 `parquet:"token" proto:"3"`
	// Sequence is the event's number among those of its account, from 1.
	Sequence int32 `parquet:"sequence" proto:"4"`
	// Kind is check, charge, retry, tap_retry, first_ride, credit, refund, write_off, deny, release or not_due.
	Kind BankEventKind `parquet:"kind,dict" proto:"5"`
	// Result is approved or declined for a check, a charge or a retry, and otherwise empty.
	Result string `parquet:"result,dict" proto:"6"`
	// Amount is the sum concerned, in minor units. It is negative if a correction reverses a first_ride or a write_off.
	Amount int64 `parquet:"amount" proto:"7"`
	// Debt is what the account owes from declined charges after the event, in minor units.
	Debt int64 `parquet:"debt" proto:"8"`
}

// BankEventKind says what a [BankEvent] is.
type BankEventKind string

// The kinds of [BankEvent].
const (
	BankCheck     BankEventKind = "check"      // asks whether the card is good, for no amount
	BankCharge    BankEventKind = "charge"     // asks for a day's fares, with any corrections of earlier days
	BankRetry     BankEventKind = "retry"      // asks for the debt, on the schedule or after an approved charge
	BankTapRetry  BankEventKind = "tap_retry"  // asks for the debt, because a device refused the card
	BankFirstRide BankEventKind = "first_ride" // the card's issuer pays part of a declined charge
	BankCredit    BankEventKind = "credit"     // a correction lowers the debt
	BankRefund    BankEventKind = "refund"     // a correction is paid back to the card
	BankWriteOff  BankEventKind = "write_off"  // the debt is given up
	BankDeny      BankEventKind = "deny"       // the token goes on the deny list
	BankRelease   BankEventKind = "release"    // the token comes off the deny list
	BankNotDue    BankEventKind = "not_due"    // a bill whose time comes after the run's end
)

// The values of [BankEvent.Result].
const (
	Approved = "approved"
	Declined = "declined"
)
