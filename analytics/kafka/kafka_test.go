package kafka

import (
	"strings"
	"testing"
)

func TestOnlyAnUnencryptedPasswordGetsAWarning(t *testing.T) {
	t.Setenv("FARESIM_KAFKA_USER", "me")
	t.Setenv("FARESIM_KAFKA_PASSWORD", "hunter22")
	for _, c := range []struct {
		sasl, tls string
		warns     bool
	}{{warns: true}, {sasl: "plain", warns: true}, {sasl: "plain", tls: "true"}, {sasl: "SCRAM-SHA-512"}} {
		t.Setenv("FARESIM_KAFKA_SASL", c.sasl)
		t.Setenv("FARESIM_KAFKA_TLS", c.tls)
		cluster, err := New("127.0.0.1", "test")
		if err != nil {
			t.Fatal(err)
		}
		if got := cluster.Warning(); (got != "") != c.warns || strings.Contains(got, "hunter") {
			t.Errorf("%+v: got the warning %q", c, got)
		}
		cluster.Close()
	}
}
