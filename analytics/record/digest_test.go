package record

import (
	"reflect"
	"slices"
	"testing"
)

// changeEachField calls visit once for each field, with a row in which only that field is not zero.
func changeEachField[T any](visit func(field string, row *T)) {
	for _, field := range reflect.VisibleFields(reflect.TypeFor[T]()) {
		var row T
		switch value := reflect.ValueOf(&row).Elem().FieldByIndex(field.Index); {
		case field.Anonymous:
			continue
		case value.CanInt():
			value.SetInt(1)
		default:
			value.SetString("x")
		}
		visit(field.Name, &row)
	}
}

func TestEveryFieldChangesTheDigest(t *testing.T) {
	seen := map[Digest]string{}
	checkUnique := func(name string, add func(*Digest)) {
		var d Digest
		add(&d)
		if seen[d] != "" {
			t.Errorf("%s and %s have the same digest", name, seen[d])
		}
		seen[d] = name
	}
	checkUnique("an empty tap", func(d *Digest) { d.AddTap(&Tap{}) })
	checkUnique("an empty transaction", func(d *Digest) { d.AddTransaction(&Transaction{}) })
	checkUnique("an empty card", func(d *Digest) { d.AddCard(&Card{}) })
	checkUnique("two empty cards", func(d *Digest) { d.AddCard(&Card{}); d.AddCard(&Card{}) })
	changeEachField(func(field string, row *Tap) {
		checkUnique("tap "+field, func(d *Digest) { d.AddTap(row) })
	})
	changeEachField(func(field string, row *Card) {
		if row.Travel == (Travel{}) { // a run's travel has a digest of its own
			checkUnique("card "+field, func(d *Digest) { d.AddCard(row) })
		}
	})
	changeEachField(func(field string, row *Transaction) {
		checkUnique("transaction "+field, func(d *Digest) { d.AddTransaction(row) })
	})
}

func TestSealCoversExactlyTheFieldsThatTheDeviceKnows(t *testing.T) {
	empty := string(new(Transaction).AppendSealed(nil))
	changeEachField(func(field string, row *Transaction) {
		addedLater := slices.Contains([]string{"Seal", "Upload", "WaitMs", "UploadedMs", "Loss"}, field)
		if covered := string(row.AppendSealed(nil)) != empty; covered == addedLater {
			t.Errorf("%s: covered is %v", field, covered)
		}
	})
}
