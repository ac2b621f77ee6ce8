package store

import "github.com/faresim/faresim/analytics/record"

// namedTables gives a [Store] a field for each of the first nine tables. New code uses [Of] and [With], which do not
// see an assignment to one of these fields.
type namedTables struct {
	Taps         Table[record.Tap]
	Cards        Table[record.Card]
	Transactions Table[record.Transaction]
	Lost         Table[record.Transaction]
	Cloned       Table[record.Transaction]
	Sites        Table[record.Site]
	Devices      Table[record.Device]
	Revenue      Table[record.Revenue]
	Spending     Table[record.Spending]
}

func newNamedTables(s Store) namedTables {
	return namedTables{
		Taps:         Of(s, record.Taps),
		Cards:        Of(s, record.Cards),
		Transactions: Of(s, record.Transactions),
		Lost:         Of(s, record.Lost),
		Cloned:       Of(s, record.Cloned),
		Sites:        Of(s, record.Sites),
		Devices:      Of(s, record.Devices),
		Revenue:      Of(s, record.Revenues),
		Spending:     Of(s, record.Spendings),
	}
}
