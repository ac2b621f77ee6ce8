package cards

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
)

func minimalDefinition(name string) Definition {
	return Definition{
		Name:   name,
		New:    func(Config) (Scheme, error) { return nil, ErrUnusable },
		Purse:  Purse{Card: "a test card", MaxPrice: 32767, MaxBalance: 32767},
		StepOf: func(Header, []byte) Step { return StepWrite },
	}
}

func TestOrderDoesNotDependOnRegistration(t *testing.T) {
	want := []string{"rkf", "itso-desfire", "itso-7816", "en15320", "alpha", "zulu"}
	for _, order := range [][]int{{0, 1, 2, 3, 4, 5}, {5, 4, 3, 2, 1, 0}, {4, 3, 1, 5, 2, 0}} {
		var r registry
		for _, i := range order {
			r.add(minimalDefinition(want[i]))
		}
		var got []string
		for _, d := range r.list() {
			got = append(got, d.Name)
		}
		if !slices.Equal(got, want) {
			t.Errorf("registered in order %v: got %v", order, got)
		}
	}
}

func TestOptionalFieldsGetDefaults(t *testing.T) {
	var r registry
	r.add(minimalDefinition("test"))
	d := r.lookup("TEST")
	if d.Chip != "a test card" || d.LastDate.String() != "2099-12-31" || d.FareStateBytes != 82 {
		t.Errorf("got %+v", d)
	}
	// 53 bytes of 9 bits take 4.5 ms at 106 kbit/s. The command adds 2 ms, and two pages 6.6 ms.
	cost := d.Profile(DefaultTiming()).Cost(Header{}, make([]byte, 51), make([]byte, 2))
	if want := 13100 * time.Microsecond; cost != want {
		t.Errorf("a write takes %v, want %v", cost, want)
	}
	if r.lookup("other") != nil {
		t.Error("an unregistered name is found")
	}
}

func TestFirstDate(t *testing.T) {
	if got := FirstDate.String(); got != "2000-01-01" {
		t.Errorf("got %s", got)
	}
}

func TestBadDefinitionsPanicWithTheReason(t *testing.T) {
	for want, change := range map[string]func(*Definition){
		`"taken": that name is already registered`: func(d *Definition) { d.Name = "taken" },
		`"My Card": its Name must`:                 func(d *Definition) { d.Name = "My Card" },
		"New is nil":                               func(d *Definition) { d.New = nil },
		"StepOf is nil":                            func(d *Definition) { d.StepOf = nil },
		"Purse.Card is empty":                      func(d *Definition) { d.Purse.Card = "" },
		"at least 32767":                           func(d *Definition) { d.Purse.MaxBalance = 32766 },
		"LastDate is 2029-12-31":                   func(d *Definition) { d.LastDate = NewDate(2029, 12, 31) },
		"FareStateBytes is 83":                     func(d *Definition) { d.FareStateBytes = 83 },
		"has no Profile":                           func(d *Definition) { d.TimingPublished = true },
	} {
		t.Run(want, func(t *testing.T) {
			var r registry
			r.add(minimalDefinition("taken"))
			d := minimalDefinition("test")
			change(&d)
			defer func() {
				if got := fmt.Sprint(recover()); !strings.Contains(got, want) {
					t.Errorf("got the panic %s", got)
				}
			}()
			r.add(d)
		})
	}
}
