// Command citysim is faresim with one more card scheme and one more fare rule.
//
//	go run ./cmd/citysim run scenario.yaml
//	go run ./cmd/citysim card tear --scheme citycard
package main

import (
	"github.com/faresim/faresim/cmd/cli"

	_ "example.com/extend/citycard"
	_ "example.com/extend/offpeak"
)

func main() { cli.Main() }
