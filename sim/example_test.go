package sim_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"

	"github.com/faresim/faresim/sim"
)

// Run the demo city with a daily cap, and read what each card paid.
func ExampleRun() {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "capped")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()

	s, err := sim.Load("../examples/democity/scenario.yaml", "demand.passengers=500", "fares.caps.daily.amount=3")
	if err != nil {
		log.Fatal(err)
	}
	result, err := sim.Run(ctx, s, sim.Options{Out: dir})
	if err != nil {
		log.Fatal(err)
	}
	var maxPaid int64
	for card, err := range result.Spending(ctx) {
		if err != nil {
			log.Fatal(err)
		}
		maxPaid = max(maxPaid, card.Paid)
	}
	fmt.Println("audit passed:", result.Summary.Audit.Passed)
	fmt.Println("the most that a card paid, in cents:", maxPaid)
	// Output:
	// audit passed: true
	// the most that a card paid, in cents: 300
}

// An error in a scenario carries its key and line.
func ExampleParse() {
	_, err := sim.Parse([]byte("network: {gtfs: gtfs}\nfaults:\n  tear_rate: often\n"), "../examples/democity")
	if problem, ok := errors.AsType[*sim.Error](err); ok {
		fmt.Println(problem.Key, "on line", problem.Place.Line)
	}
	// Output: faults.tear_rate on line 3
}
