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

// queryPattern matches a heading of docs/reference/records.md and the SQL under it.
var queryPattern = regexp.MustCompile("(?s)### ([^\n]+)\n.*?```sql\n(.*?)```")

// documentedQueries returns the example queries of the documentation by their headings, filled in for one run.
func (s *harness) documentedQueries(run string) map[string]string {
	queries := map[string]string{}
	for _, match := range queryPattern.FindAllStringSubmatch(s.read(fromRoot("docs/reference/records.md")), -1) {
		queries[match[1]] = strings.ReplaceAll(match[2], "'RUN'", "'"+run+"'")
	}
	return queries
}

func (s *harness) documentedQuery(title, run string) string { return s.documentedQueries(run)[title] }

// sumOf adds up one column of the tab-separated rows that start with prefix.
func sumOf(rows, prefix string, column int) (total int64) {
	for row := range strings.Lines(rows) {
		value, err := strconv.ParseInt(strings.Split(strings.TrimSpace(row), "\t")[column], 10, 64)
		if err == nil && strings.HasPrefix(row, prefix) {
			total += value
		}
	}
	return total
}

func TestRecordsForOtherPrograms(t *testing.T) {
	t.Parallel()
	s := newHarness(t)
	ingest, folder := s.serve("ingest"), s.newFolder()
	s.kcat("{\"card\": 7}\n\x08\x09\n", "-P", "-t", s.name+".transactions")
	s.serve("worker")
	// With no upload lost, every tap is among the transactions.
	s.start("demo", "--set", "demand.passengers=2000", "--run-id", "whole", "--out", folder).expectExit(0)
	s.start(demoArgs(shortScenario, "--run-id", "other")...).expectExit(0)
	summary := s.summary(folder)

	t.Run("malformed messages are stored as rejected", func(t *testing.T) {
		want := "{\"card\": 7}\tit is not Protobuf, or is cut short\n" +
			"\\b\\t\tit has format version 9, and this faresim reads up to 1"
		got := s.sql("SELECT message, reason FROM rejected ORDER BY message DESC")
		if got != want || ingest.metric("faresim_ingest_rejected_total") != 2 {
			t.Errorf("got %s", got)
		}
	})

	t.Run("another client reads the topic by the published schema", func(t *testing.T) {
		compiler := protocompile.Compiler{Resolver: &protocompile.SourceResolver{ImportPaths: []string{fromRoot("proto")}}}
		files, err := compiler.Compile(t.Context(), "faresim/v1/records.proto")
		s.must(err)
		field := func(m protoreflect.Message, name protoreflect.Name) protoreflect.Value {
			return m.Get(m.Descriptor().Fields().ByName(name))
		}
		var received, firsts int64
		consumed := s.kcat("", "-C", "-e", "-q", "-t", s.name+".transactions", "-f", "%k=%s<end>")
		for keyed := range strings.SplitSeq(consumed, "<end>") {
			key, value, _ := strings.Cut(keyed, "=")
			message := dynamicpb.NewMessage(files[0].Messages().ByName("Record"))
			if proto.Unmarshal([]byte(value), message) != nil || field(message, "run").String() != "whole" {
				continue
			}
			row := field(message, "transaction").Message()
			received++
			if field(row, "upload").Int() == 1 && key == field(row, "card").String() {
				firsts++
			}
		}
		if received != summary.Records.Received || firsts != summary.Taps.Total+summary.TopUps {
			t.Errorf("%d records, of which %d are first uploads keyed by card; the summary has %+v",
				received, firsts, summary.Records)
		}
	})

	t.Run("the documented queries give the summary's figures", func(t *testing.T) {
		ask := func(title string) string { return s.sql(s.documentedQuery(title, "whole")) }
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
		load := s.start("load", folder,
			"--rate", "10k", "--duration", "2s", "--drain", "3m", "--listen", "127.0.0.1:0", "--json")
		s.must(json.Unmarshal([]byte(load.expectExit(0)), &result))
		stored := s.sql("SELECT count() FROM transactions WHERE run = '" + result.Run + "'")
		if stored != "20000" || *result.Records.Stored != 20000 {
			t.Errorf("ClickHouse has %s, and the test says %+v", stored, result.Records)
		}
	})

	// The stack's ClickHouse is old. chdb is the current engine, as a library.
	t.Run("a current ClickHouse takes the same SQL", func(t *testing.T) {
		s.start("runs", "remove", "other").expectExit(0)
		script := []string{
			"CREATE DATABASE faresim", "USE faresim", "CREATE TABLE faresim_migrations (version UInt32) ENGINE = Memory",
		}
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
				script = append(script, insert, insert) // duplicate every row
			}
		}
		want := ""
		for _, query := range s.documentedQueries("whole") {
			script = append(script, query)
			want += s.sql(query) + "\n"
		}
		s.sql("SYSTEM FLUSH LOGS")
		// Take one example of each form of query that faresim sent, from the server's log. The script has the migrations.
		logged := s.sql("SELECT hex(max(query)) FROM system.query_log WHERE client_name LIKE '%clickhouse-go%' " +
			"AND NOT match(query, '^(INSERT|CREATE|DROP TABLE|--)|CREATE | ADD COLUMN ') " +
			"GROUP BY replaceRegexpAll(query, '''[^'']*''|[0-9]+', '')")
		for encoded := range strings.Lines(logged) {
			var query string
			_, _ = fmt.Sscanf(encoded, "%X", &query)
			switch {
			case strings.Contains(query, "FINAL"): // queries without FINAL see the duplicates, so their rows are not compared
				want += s.sql(query) + "\n"
			case strings.Contains(query, "SELECT"):
				query = "SELECT * FROM (" + query + ") WHERE ignore(*) = 1"
			}
			script = append(script, query)
		}
		if shapes := strings.Count(logged, "\n"); shapes < 2*len(record.Tables) {
			t.Errorf("the server logged only %d kinds of query from faresim", shapes)
		}
		rows := func(text string) []string {
			return slices.Sorted(strings.FieldsFuncSeq(text, func(r rune) bool { return r == '\n' }))
		}
		got := s.runTool("", "python3", "-m", "chdb", strings.Join(script, ";\n"), "TabSeparated")
		if diff := cmp.Diff(rows(want), rows(got)); diff != "" {
			t.Errorf("the engines differ: %s", diff)
		}
	})
}
