package record

import (
	"reflect"
	"slices"
	"testing"
)

// changeEachField calls visit with one field of a zero record changed at a time.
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

func TestEveryFieldMovesTheDigest(t *testing.T) {
	seen := map[Digest]string{}
	note := func(name string, add func(*Digest)) {
		var d Digest
		if add(&d); seen[d] != "" {
			t.Errorf("%s and %s have one digest", name, seen[d])
		}
		seen[d] = name
	}
	note("an empty tap", func(d *Digest) { d.AddTap(&Tap{}) })
	note("an empty transaction", func(d *Digest) { d.AddTransaction(&Transaction{}) })
	note("an empty card", func(d *Digest) { d.AddCard(&Card{}) })
	note("two empty cards", func(d *Digest) { d.AddCard(&Card{}); d.AddCard(&Card{}) })
	changeEachField(func(field string, row *Tap) { note("tap "+field, func(d *Digest) { d.AddTap(row) }) })
	changeEachField(func(field string, row *Card) { note("card "+field, func(d *Digest) { d.AddCard(row) }) })
	changeEachField(func(field string, row *Transaction) {
		note("transaction "+field, func(d *Digest) { d.AddTransaction(row) })
	})
}

func TestTheSealCoversAllThatTheDeviceKnows(t *testing.T) {
	empty := string(new(Transaction).AppendSealed(nil))
	changeEachField(func(field string, row *Transaction) {
		addedLater := slices.Contains([]string{"Seal", "Upload", "WaitMs", "UploadedMs", "Loss"}, field)
		if covered := string(row.AppendSealed(nil)) != empty; covered == addedLater {
			t.Errorf("%s: covered is %v", field, covered)
		}
	})
}
