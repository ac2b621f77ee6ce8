package sites

import (
	"strconv"
	"testing"
)

func TestTheIndexFindsWhatAMapWould(t *testing.T) {
	for _, count := range []int{0, 1, 2, 64, 1000} {
		list := make([]Site, count)
		want := map[string]int32{}
		for i := range list {
			if i%7 != 3 { // the others have no ID
				list[i].ID = strconv.Itoa(i % 900)
				want[list[i].ID] = int32(i)
			}
		}
		index := newIDIndex(list)
		if _, found := index.find(list, ""); found {
			t.Error("found a site without an ID")
		}
		for i := range 1000 {
			id := strconv.Itoa(i)
			wantSite, wantFound := want[id]
			if site, found := index.find(list, id); site != wantSite || found != wantFound {
				t.Fatalf("%d sites, ID %s: got %d, %t", count, id, site, found)
			}
		}
	}
}
