package stacktest

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/bufbuild/protocompile"
	"github.com/google/go-cmp/cmp"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/dynamicpb"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/sim/loadtest"
)

var documentedQuery = regexp.MustCompile("(?s)### ([^\n]+)\n.*?```sql\n(.*?)```")

func (s *site) documentedQueries(run string) map[string]string {
	queries := map[string]string{}
	for _, match := range documentedQuery.FindAllStringSubmatch(s.read(fromRoot("docs/records.md")), -1) {
		queries[match[1]] = strings.ReplaceAll(match[2], "'RUN'", "'"+run+"'")
	}
	return queries
}

func (s *site) documented(title, run string) string { return s.documentedQueries(run)[title] }

// sumOf adds up one column of the rows that start with a text.
func sumOf(rows, prefix string, column int) (total int64) {
	for row := range strings.Lines(rows) {
		if value, err := strconv.ParseInt(strings.Split(strings.TrimSpace(row), "\t")[column], 10, 64); err == nil && strings.HasPrefix(row, prefix) {
			total += value
		}
	}
	return total
}

func TestRecordsForOtherPrograms(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	ingest, folder := s.serve("ingest"), s.newFolder()
	s.kcat("{\"card\": 7}\n\x08\x09\n", "-P", "-t", s.name+".transactions")
	s.serve("worker")
	// With no upload lost, every tap is among the transactions.
	s.start("demo", "--set", "demand.passengers=2000", "--run-id", "whole", "--out", folder).exits(0)
	s.start(demo(brief, "--run-id", "other")...).exits(0)
	summary := s.summary(folder)

	t.Run("malformed messages are set aside", func(t *testing.T) {
		want := "{\"card\": 7}\tit is not Protobuf, or is cut short\n\\b\\t\tit has format version 9, and this faresim reads up to 1"
		if got := s.sql("SELECT message, reason FROM rejected ORDER BY message DESC"); got != want || ingest.metric("faresim_ingest_rejected_total") != 2 {
			t.Errorf("got %s", got)
		}
	})

	t.Run("another client reads the topic by the published schema", func(t *testing.T) {
		files, err := (&protocompile.Compiler{Resolver: &protocompile.SourceResolver{ImportPaths: []string{fromRoot("proto")}}}).Compile(t.Context(), "faresim/v1/records.proto")
		s.must(err)
		field := func(m protoreflect.Message, name protoreflect.Name) protoreflect.Value {
			return m.Get(m.Descriptor().Fields().ByName(name))
		}
		var received, firsts int64
		for keyed := range strings.SplitSeq(s.kcat("", "-C", "-e", "-q", "-t", s.name+".transactions", "-f", "%k=%s<end>"), "<end>") {
			key, value, _ := strings.Cut(keyed, "=")
			message := dynamicpb.NewMessage(files[0].Messages().ByName("Record"))
			if proto.Unmarshal([]byte(value), message) != nil || field(message, "run").String() != "whole" {
				continue
			}
			row := field(message, "transaction").Message()
			if received++; field(row, "upload").Int() == 1 && key == field(row, "card").String() {
				firsts++
			}
		}
		if received != summary.Records.Received || firsts != summary.Taps.Total+summary.TopUps {
			t.Errorf("%d records, of which %d are first uploads keyed by card; the summary has %+v", received, firsts, summary.Records)
		}
	})

	t.Run("the documented queries give the summary's figures", func(t *testing.T) {
		ask := func(title string) string { return s.sql(s.documented(title, "whole")) }
		want := map[string][2]int64{
			"received":    {sumOf(ask("Count and revenue"), "", 0), summary.Records.Received},
			"fares":       {sumOf(ask("Count and revenue"), "", 1), int64(summary.Money.Fares)},
			"timed taps":  {sumOf(ask("Latency by device"), "", 2), summary.TapMs.Samples},
			"rolled back": {sumOf(ask("Tears by outcome"), "rolled_back", 2), summary.Tears.RolledBack},
			"committed":   {sumOf(ask("Tears by outcome"), "committed", 2), summary.Tears.Committed},
		}
		for _, operator := range summary.Operators {
			want[operator.Name] = [2]int64{sumOf(ask("Revenue by operator"), operator.ID+"\t", 2), int64(operator.Revenue)}
		}
		for figure, pair := range want {
			if pair[0] != pair[1] || pair[1] == 0 {
				t.Errorf("%s: SQL gives %d, and the summary %d", figure, pair[0], pair[1])
			}
		}
	})

	t.Run("a load test counts what ClickHouse holds", func(t *testing.T) {
		var result loadtest.Result
		s.must(json.Unmarshal([]byte(s.start("load", folder, "--rate", "10k", "--duration", "2s", "--drain", "3m", "--listen", "127.0.0.1:0", "--json").exits(0)), &result))
		if stored := s.sql("SELECT count() FROM transactions WHERE run = '" + result.Run + "'"); stored != "20000" || *result.Records.Stored != 20000 {
			t.Errorf("ClickHouse has %s, and the test says %+v", stored, result.Records)
		}
	})

	// The stack's ClickHouse is old. chdb is the current engine, as a library.
	t.Run("a current ClickHouse takes the same SQL", func(t *testing.T) {
		s.start("runs", "remove", "other").exits(0)
		script := []string{"CREATE DATABASE faresim", "USE faresim", "CREATE TABLE faresim_migrations (version UInt32) ENGINE = Memory"}
		migrations, _ := filepath.Glob(fromRoot("analytics/clickhouse/migrations/*.sql"))
		for _, migration := range migrations {
			script = append(script, strings.TrimSuffix(s.read(migration), ";\n"))
		}
		tables := []string{"rejected", "runs"}
		for _, table := range record.Tables {
			tables = append(tables, table.Name)
		}
		for _, table := range tables {
			dump := filepath.Join(s.TempDir(), table+".tsv")
			if rows := s.sql("SELECT * FROM " + table + "_raw"); rows != "" {
				s.must(os.WriteFile(dump, []byte(rows+"\n"), 0o666))
				insert := fmt.Sprintf("INSERT INTO %s_raw SELECT * FROM file('%s', TabSeparated)", table, dump)
				script = append(script, insert, insert) // every row is a repeat
			}
		}
		want := ""
		for _, query := range s.documentedQueries("whole") {
			script, want = append(script, query), want+s.sql(query)+"\n"
		}
		s.sql("SYSTEM FLUSH LOGS")
		ours := s.sql("SELECT hex(max(query)) FROM system.query_log WHERE client_name LIKE '%clickhouse-go%' AND NOT match(query, '^(INSERT|CREATE|--)|CREATE ') " +
			"GROUP BY replaceRegexpAll(query, '''[^'']*''|[0-9]+', '')")
		for encoded := range strings.Lines(ours) {
			var query string
			_, _ = fmt.Sscanf(encoded, "%X", &query)
			switch {
			case strings.Contains(query, "FINAL"): // the others see the repeats, and so must only run
				want += s.sql(query) + "\n"
			case strings.Contains(query, "SELECT"):
				query = "SELECT * FROM (" + query + ") WHERE ignore(*) = 1"
			}
			script = append(script, query)
		}
		if shapes := strings.Count(ours, "\n"); shapes < 3*len(record.Tables) {
			t.Errorf("the server logged only %d kinds of query from faresim", shapes)
		}
		rows := func(text string) []string {
			return slices.Sorted(strings.FieldsFuncSeq(text, func(r rune) bool { return r == '\n' }))
		}
		if diff := cmp.Diff(rows(want), rows(s.tool("", "python3", "-m", "chdb", strings.Join(script, ";\n"), "TabSeparated"))); diff != "" {
			t.Errorf("the engines differ: %s", diff)
		}
	})
}
