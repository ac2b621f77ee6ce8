package loadtest

import (
	"math"
	"testing"
	"testing/synctest"
	"time"

	"github.com/faresim/faresim/examples/backoffice/office"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/runfolder"
	"github.com/faresim/faresim/sim/scenario"
)

// officeTest returns a test of the mock back office, through the template that ships with it.
func officeTest(t *testing.T, mock *office.Office, stream *Stream, searching bool) *Test {
	endpoint, err := NewHTTP(HTTPOptions{
		Encoding: Encoding{BodyFile: "../../examples/backoffice/upload.json.tmpl", Stream: stream},
		URL:      "http://127.0.0.1/v2/validations",
		Checks:   Checks{Counts: []string{"result.accepted"}},
		Batch:    office.MaxBatch,
		Timeout:  10 * time.Second,
	})
	if err != nil {
		t.Fatal(err)
	}
	endpoint.client.Transport = handlerTransport{Handler: mock}
	test := newTest(t, endpoint.Target(), nil, searching)
	test.Stream = stream
	test.BatchIsRequest = true
	return test
}

func TestMockBackOfficeShowsItsCapacityAndADepotBurst(t *testing.T) {
	s, err := scenario.Load("../../examples/democity/scenario.yaml",
		[]string{"demand.passengers=300", "network.days=1", "uplinks.vehicles=depot", "uplinks.stations=depot"})
	if err != nil {
		t.Fatal(err)
	}
	run, folder, err := runfolder.Run(t.Context(), s,
		runfolder.Options{Path: t.TempDir(), Workers: 2, Progress: engine.NoProgress})
	if err != nil {
		t.Fatal(err)
	}
	stream, err := ReadStream(t.Context(), folder)
	if err != nil {
		t.Fatal(err)
	}
	defer stream.Close()

	synctest.Test(t, func(t *testing.T) {
		mock := office.New(office.Config{RequestTime: 100 * time.Millisecond}) // 1,000 records a second
		found, err := officeTest(t, mock, stream, true).Search(t.Context(), 700, 1e6, 3*time.Second, func(*Result) {})
		if err != nil || found.HighestRate == nil || math.Abs(*found.HighestRate-1000) > 150 || len(found.Notes) > 0 {
			t.Errorf("%v: %s", err, found.Text())
		}
	})

	// A second is a simulated minute. The day's taps are spread over a thousand of them.
	synctest.Test(t, func(t *testing.T) {
		mock := office.New(office.Config{})
		for tests := int64(1); tests <= 2; tests++ {
			r := officeTest(t, mock, stream, false).RunTrial(t.Context(), stream.AtSpeed(60, 0))
			seen := mock.Traffic()
			if !r.Passed || int64(seen.Validations) != tests*run.Records.Received ||
				int64(seen.Repeats) > tests*run.Records.Duplicates || int64(seen.PeakPerSecond) < run.Records.Received/2 {
				t.Errorf("of %+v the mock saw %+v: %s", run.Records, seen, r.Text(true))
			}
		}
	})
}
