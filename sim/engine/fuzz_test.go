package engine

import (
	"testing"

	"github.com/faresim/faresim/internal/feedtest"
)

func FuzzFleet(f *testing.F) {
	feed := ring.Write(f)
	read := func(t *testing.T, path string) error {
		_, err := tryCompile(t, feed, "demand.passengers=1", "validators.fleet="+path)
		return err
	}
	feedtest.FuzzFile(f, "fleet.csv", read, "site,count\nentry:a,2\nexit:a,3\nroute:x,2\n",
		"site;count;name\nwide:a;1;\nmachines:a;1;\nentry:a/north;2;x\n")
}
