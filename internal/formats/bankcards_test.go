package formats

import (
	"path/filepath"
	"testing"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/sim/runfolder"
)

// bankRun has the summary and the events of two bank cards that owe 2.00 each. The first is declined. Its bank bears
// 0.50, and a retry collects the rest.
var bankRun = filepath.Join("testdata", "2", "bank")

func TestStoredBankEventsMatchTheirSummary(t *testing.T) {
	result, tables := must(runfolder.ReadSummary(bankRun))(t), store.NewFolder(bankRun)
	defer tables.Close()
	paid := map[record.BankEventKind]int64{}
	for shard := range result.Shards {
		for _, event := range must(store.Of(tables.Store, record.BankEvents).Read(t.Context(), shard))(t) {
			if event.Result != record.Declined {
				paid[event.Kind] += event.Amount
			}
		}
	}
	if paid[record.BankCharge] != 200 || paid[record.BankFirstRide] != 50 || paid[record.BankRetry] != 150 {
		t.Errorf("the events paid %v", paid)
	}
	if b := result.BankCards; b.Captured != 400 || b.BorneByIssuers != 50 || b.Recovered != 150 || b.Fees != nil {
		t.Errorf("the summary has %+v", b)
	}
}
