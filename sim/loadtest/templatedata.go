package loadtest

import (
	"crypto/sha256"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"net/url"
	"os"
	"strings"
	"text/template"
	"time"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/internal/money"
)

// This file has what a template can use. The names are public interface, and are listed in
// docs/operations/load-targets.md.

// templateBatch is the value of "." in a template.
type templateBatch struct {
	Records  []templateRecord
	First    *templateRecord
	Run      string
	BatchID  string
	Currency string
	Total    int64
}

// templateRecord is a transaction, with only strings and int64s so that every field suits the functions. It embeds
// nothing, because text/template is several times slower to find an embedded field.
type templateRecord struct {
	Card, TimeMs, UploadedMs, Lane, Sequence, Upload, Seal  int64
	Site, Device, Stop, Route, Kind, Status, Reason         string
	Amount, Charge, Billed, Load, Waived, Balance           int64
	Counter, CounterAfter, Ride, Riders, TapMicros, Ordinal int64
	WaitMs, Token                                           int64
	Scheme, Product, Loss                                   string
}

func (s *templates) newBatch(entries []record.Entry) *templateBatch {
	first := &entries[0]
	b := &templateBatch{
		Records:  make([]templateRecord, len(entries)),
		Run:      first.Run,
		BatchID:  fmt.Sprintf("%s-%d-%d", first.Run, first.Shard, first.Ordinal),
		Currency: s.currency.Code,
	}
	b.First = &b.Records[0]
	for i := range entries {
		t := entries[i].Row.(*record.Transaction)
		b.Records[i] = templateRecord{
			Card: t.Card, TimeMs: t.TimeMs, UploadedMs: t.UploadedMs, Lane: int64(t.Lane), Sequence: t.Sequence,
			Upload: int64(t.Upload), Seal: t.Seal, Site: t.Site, Device: record.DeviceSite(t.Site, t.Lane),
			Stop: t.Stop, Route: t.Route, Kind: string(t.Kind), Status: string(t.Status), Reason: t.Reason,
			Amount: t.Charge + t.Billed, Charge: t.Charge, Billed: t.Billed, Load: t.Load, Waived: t.Waived,
			Balance: t.Balance, Counter: int64(t.Counter), CounterAfter: int64(t.CounterAfter), Ride: int64(t.Ride),
			Riders: int64(t.Riders), TapMicros: int64(t.TapMicros), Ordinal: entries[i].Ordinal, WaitMs: t.WaitMs,
			Scheme: t.Scheme, Product: t.Product, Loss: string(t.Loss), Token: t.Token,
		}
		b.Total += b.Records[i].Amount
	}
	return b
}

func (s *templates) functions() template.FuncMap {
	return template.FuncMap{
		"json": func(value any) (string, error) {
			encoded, err := json.Marshal(value)
			return string(encoded), err
		},
		"xml": func(value any) (string, error) {
			var escaped strings.Builder
			err := xml.EscapeText(&escaped, fmt.Append(nil, value))
			return escaped.String(), err
		},
		"csv": func(value any) string {
			cell := fmt.Sprint(value)
			if !strings.ContainsAny(cell, ",;|\"\t\r\n") && cell == strings.TrimSpace(cell) {
				return cell
			}
			return `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
		},
		// A space becomes %20, which is right in both a path and a query.
		"url": func(value any) string { return strings.ReplaceAll(url.QueryEscape(fmt.Sprint(value)), "+", "%20") },

		"rfc3339": func(ms int64) string { return time.UnixMilli(ms).UTC().Format("2006-01-02T15:04:05.000Z") },
		"utc":     func(layout string, ms int64) string { return time.UnixMilli(ms).UTC().Format(layout) },
		"local":   func(layout string, ms int64) string { return time.UnixMilli(ms).In(s.zone).Format(layout) },
		"seconds": func(ms int64) int64 { return time.UnixMilli(ms).Unix() },
		"now":     func() int64 { return time.Now().UnixMilli() },
		"money":   func(minor int64) string { return s.currency.Format(money.Amount(minor)) },
		"add":     func(a, b int64) int64 { return a + b },
		"sub":     func(a, b int64) int64 { return a - b },
		"hex":     func(n int64) string { return fmt.Sprintf("%016x", uint64(n)) },
		"upper":   strings.ToUpper,
		"uuid":    uuidOf,
		"env":     s.env,
	}
}

// uuidOf returns a version 8 UUID (RFC 9562) that depends only on the values.
func uuidOf(values ...any) string {
	sum := sha256.Sum256(fmt.Appendf(nil, "%#v", values))
	sum[6] = sum[6]&0x0f | 0x80
	sum[8] = sum[8]&0x3f | 0x80
	return fmt.Sprintf("%x-%x-%x-%x-%x", sum[:4], sum[4:6], sum[6:8], sum[8:10], sum[10:16])
}

// env returns an environment variable, and treats it as a secret from then on.
func (s *templates) env(name string) (string, error) {
	value := os.Getenv(name)
	if value == "" {
		return "", fmt.Errorf("%s is not set", name)
	}
	s.secrets.add(value)
	return value, nil
}

// sampleEntries returns invented records of every common kind and status, on which templates are tried.
func sampleEntries() []record.Entry {
	var entries []record.Entry
	for _, kind := range []record.Kind{"check_in", "check_out", "boarding", "top_up", "sale", "inspection"} {
		for _, status := range []record.Status{"done", "confirmed", "valid", "refused", "aborted", "in_doubt"} {
			n := int64(len(entries))
			t := &record.Transaction{Lane: 1, Sequence: n + 1, Seal: -1 << 62, Upload: 1, UploadedMs: 1_800_000_060_000}
			t.Presentation = record.Presentation{
				TimeMs: 1_800_000_000_000 + n, Site: "entry:central-station", Stop: "central-station", Card: n + 1,
				Kind: kind, Status: status, Charge: 250, Balance: 1000, Counter: 1, CounterAfter: 2, Scheme: "rkf",
			}
			if kind == "boarding" {
				t.Site = "vehicle:trip-1@2027-01-15 07:00:00"
				t.Route = "route-1"
			}
			entries = append(entries, record.Entry{Run: "sample", Table: record.Transactions.Table, Ordinal: n, Row: t})
		}
	}
	return entries
}
