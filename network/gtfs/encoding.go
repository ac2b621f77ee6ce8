package gtfs

import (
	"bytes"
	"io"

	"github.com/faresim/faresim/internal/tabular"
)

// This file gathers what tells the encoding of a feed that is not UTF-8.

// findDecoding samples the tables that hold names, so that every table is read alike, and collects the feed's hints.
// It ignores errors, which come up again when the tables are read.
func (a *Archive) findDecoding(encoding string) tabular.Decoding {
	d := tabular.Decoding{Encoding: encoding, Setting: "network.encoding"}
	for _, name := range []string{"agency.txt", "feed_info.txt", "stops.txt", "routes.txt", "trips.txt"} {
		head := a.head(name)
		if !tabular.IsUTF8(head) && bytes.IndexByte(head, 0) < 0 { // UTF-16 has zero bytes
			d.Sample = append(append(d.Sample, head...), '\n')
		}
	}
	d.Hints = append(a.firstCells("agency.txt", "agency_timezone", "agency_lang"), a.firstCells("feed_info.txt", "feed_lang")...)
	return d
}

// head returns the whole lines at the start of a table.
func (a *Archive) head(name string) []byte {
	file, err := a.OpenTable(name)
	if err != nil {
		return nil
	}
	defer func() { _ = file.Close() }()
	head, _ := io.ReadAll(io.LimitReader(file, tabular.SampleBytes))
	if len(head) == tabular.SampleBytes {
		return head[:max(bytes.LastIndexAny(head, "\r\n"), 0)]
	}
	return head
}

// firstCells returns some cells of a table's first row. The header must name the first of the columns.
func (a *Archive) firstCells(name string, columns ...string) (cells []string) {
	t, err := tabular.OpenTable(name, bytes.NewReader(a.head(name)), columns[0])
	if err != nil {
		return nil
	}
	t.SetKinds(columnKind)
	if t.Next() {
		for _, column := range columns {
			cells = append(cells, t.Cell(t.Column(column)))
		}
	}
	return cells
}

// DemandDecoding says how to read a demand file that goes with the feed. The encoding is empty to have it detected.
func (f *Feed) DemandDecoding(encoding string) tabular.Decoding {
	d := tabular.Decoding{Encoding: encoding, Setting: "demand.encoding"}
	for _, source := range f.Sources {
		d.Hints = append(d.Hints, source.TimeZone.String())
	}
	return d
}
