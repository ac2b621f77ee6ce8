package summary_test

import (
	"encoding/json"
	"fmt"
	"log"

	"github.com/faresim/faresim/analytics/summary"
)

func ExampleSummary() {
	// This is part of a run folder's summary.json.
	data := []byte(`{"money": {"currency": "EUR", "decimals": 2, "fares": 4545}, "tap_ms": {"p99": 146.2}}`)

	var s summary.Summary
	if err := json.Unmarshal(data, &s); err != nil {
		log.Fatal(err)
	}
	fmt.Println(s.Money.Currency, s.Currency().Format(s.Money.Fares))
	if s.TapMs.P99 != nil {
		fmt.Println(*s.TapMs.P99, "ms")
	}
	// Output:
	// EUR 45.45
	// 146.2 ms
}
