// Command study runs a scenario from Go at several off-peak discounts, and prints the fares that each brings in.
//
//	go run ./cmd/study scenario.yaml
package main

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/sim"

	_ "example.com/extend/citycard"
	_ "example.com/extend/offpeak"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: study SCENARIO")
	}
	for _, discount := range []string{"0%", "20%", "40%"} {
		result, err := runAt(context.Background(), os.Args[1], discount)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%4s off: fares of %d minor units\n", discount, result.Money.Fares)
	}
}

// runAt runs the scenario with one discount, in a temporary folder.
func runAt(ctx context.Context, path, discount string, overrides ...string) (*summary.Summary, error) {
	s, err := sim.Load(path, append(overrides, "fares.rules.offpeak.params.discount="+discount)...)
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp("", "study")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	result, err := sim.Run(ctx, s, sim.Options{Out: dir})
	if err != nil {
		return nil, err
	}
	return result.Summary, nil
}
