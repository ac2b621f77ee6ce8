package store

import (
	"math"
	"testing"

	"github.com/faresim/faresim/analytics/record"
)

func TestPackedRowsComeBackWhole(t *testing.T) {
	rows := randomTransactions(1, 5000)
	rows[0].Lane, rows[0].Seal, rows[0].Loss = math.MinInt32, math.MaxInt64, record.Altered
	rows[1].Lane, rows[1].Seal = math.MaxInt32, math.MinInt64
	packer := NewPacker(record.Transactions)
	var positions []Packed
	for i := range rows {
		positions = append(positions, packer.Pack(&rows[i], &rows[0]))
	}
	var got record.Transaction
	for i, position := range positions {
		packer.Unpack(position, &rows[0], &got)
		if got != rows[i] {
			t.Fatalf("row %d is %+v, want %+v", i, got, rows[i])
		}
	}
}
