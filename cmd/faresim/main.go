// Command faresim simulates a fare network before it is built: passengers ride a timetable and tap
// emulated cards, and a back office clears the records and shares the revenue.
//
// It exits with 0 when done, 1 on a failure, 2 on bad input, 3 when a threshold is missed, 4 when the
// audit fails and 130 when interrupted.
package main

import "github.com/faresim/faresim/cmd/cli"

func main() { cli.Main() }
