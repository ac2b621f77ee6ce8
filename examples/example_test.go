package examples_test

import (
	"fmt"
	"io/fs"

	"github.com/faresim/faresim/examples"
)

func Example() {
	scenarios, _ := fs.Glob(examples.Files, "democity/week*.yaml")
	fmt.Println(scenarios)
	// Output: [democity/week-capped.yaml democity/week-rise.yaml democity/week.yaml]
}
