package stacktest

import (
	"encoding/json"
	"testing"
)

func TestOurValidatorPassesThroughPcscd(t *testing.T) {
	d := startReaders(t, []string{
		"card", "test", "--scheme", "itso-desfire", "--json", "--pcsc", "--reader", "Desk 0 00 00", "--vpcd-listen",
	})
	var result struct {
		Transport         string
		Cases, Violations int
	}
	d.must(json.Unmarshal([]byte(d.servers[0].expectExit(0)), &result))
	if result.Transport != "pcsc" || result.Cases < 100 || result.Violations != 0 {
		t.Errorf("the result is %+v", result)
	}
}
