package hardware

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/reader/pool"
	"github.com/faresim/faresim/cards/reader/pool/pooltest"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/trace"
)

// recordingLease keeps what a lease's steps return. In a distributed run, Temporal stores that as history.
type recordingLease struct {
	*Lease
	history *bytes.Buffer
}

func (l recordingLease) record(result any, snapshot []byte) {
	encoded, _ := json.Marshal(result)
	fmt.Fprintf(l.history, "%s %X\n", encoded, snapshot) // JSON has the snapshot in base64
}

func (l recordingLease) Start() (*Started, error) {
	started, err := l.Lease.Start()
	if err == nil {
		l.record(started, started.Plan.Passenger.ChipChanges)
	}
	return started, err
}

func (l recordingLease) Step(step trace.StepRequest) (*trace.StepResult, error) {
	result, err := l.Lease.Step(step)
	if err == nil {
		l.record(result, result.Passenger.ChipChanges)
	}
	return result, err
}

func TestAPoolsOwnKeysReachItsCardsButNoResult(t *testing.T) {
	keys := sam.FileKeys([]byte("a secret root"), nil)
	uid := []byte{0x04, 0, 0, 0, 0, 0, 9}
	writeKeys := map[string]sam.Use{
		"rkf":          {Name: "access rkf 1 TCPU B"},
		"itso-desfire": {Name: "aes itso access 1", Input: uid},
		"itso-7816":    {Name: "aes itso access 1", Input: uid},
		"en15320":      {Name: "aes en15320 access 1", Input: uid},
	}
	for scheme, writeKey := range writeKeys {
		model := newModel(t, "cards.mix="+scheme, "faults.tear_rate=0.2")
		reader := pooltest.NewReader(scheme, 9)
		cardPool := pool.New([]pool.Reader{reader}, pool.Config{Notify: func(string) {}, Keys: &keys})
		var history bytes.Buffer
		days := &engine.Pooled{}
		for _, passenger := range model.PoolSample {
			lease := recordingLease{Lease: newLease(t.Context(), model, cardPool, passenger), history: &history}
			outcome, err := Play(&trace.Plan{}, lease, skipRide)
			if err != nil || outcome.Failure != nil {
				t.Fatal(scheme, err, outcome)
			}
			days.Days = append(days.Days, outcome.Day)
		}
		if !bytes.Contains(reader.Chip.Image(), writeKey.Value(keys)) {
			t.Errorf("%s: the card lacks the pool's key", scheme)
		}
		secrets := []sam.Use{writeKey, {Name: writeKey.Name}}
		if cards.Lookup(scheme).MifareClassic {
			secrets = append(secrets, sam.Use{Name: "access rkf 1 TCPU A"}, sam.Use{Name: "card rkf TCPU 1"})
		} else { // the key of a passenger's emulated card, whose changes a snapshot holds
			emulated := model.Agents.Cards[0].Scheme.NewChip(uint32(model.PoolSample[0])).Dump().UID
			secrets = append(secrets, sam.Use{Name: writeKey.Name, Input: emulated})
		}
		for _, secret := range secrets {
			if strings.Contains(history.String(), fmt.Sprintf("%X", secret.Value(keys))) {
				t.Errorf("%s: a step returned %s", scheme, secret.Name)
			}
		}
		if runStages(t, model, days).Digest != runStages(t, model, nil).Digest {
			t.Errorf("%s: the keys change the run's result", scheme)
		}
	}
}
