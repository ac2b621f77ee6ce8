package export_test

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/faresim/faresim/analytics/export"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/sharedtest"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/runfolder"
	"github.com/faresim/faresim/sim/scenario"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// runWithFaults makes a run that has every way of paying, and every fault that leaves a record which must not be
// exported. It returns the run and its folder.
func runWithFaults(t *testing.T) (export.Run, string) {
	run, folder := runCappedWeek(t,
		"demand.passengers=250", "network.days=2", "cards.mix=en15320", "fares.products.return={kind: return, price: 5.00}",
		"riders.groups.returns={share: 10%, products: [return]}", "riders.groups.billed={share: 10%, account: true}",
		"riders.groups.automatic={share: 20%, auto_top_up: 10.00}", "lists.hotlist_rate=5%", "lists.remote_top_up_rate=10%",
		"faults={tear_rate: 20%, walk_on_rate: 10%, repeated_upload_rate: 20%, bad_seal_rate: 1%, "+
			"cloned_card_rate: 5%, passback_rate: 5%}",
	)
	result := run.Summary
	if r := result.Records; r.Duplicates == 0 || r.Rejected == 0 || r.InDoubtRolledBack == 0 || result.Money.Billed == 0 ||
		result.Money.Prepaid == 0 {
		t.Fatalf("the run lacks a case that the test needs: %+v, %+v", r, result.Money)
	}
	return run, folder
}

func runCappedWeek(t *testing.T, settings ...string) (export.Run, string) {
	s, err := scenario.Load("../../examples/democity/week-capped.yaml", settings)
	must(t, err)
	result, folder, err := runfolder.Run(t.Context(), s, runfolder.Options{
		Path: t.TempDir(), Workers: 2, Progress: engine.NoProgress,
	})
	must(t, err)
	model, err := runfolder.CompileSaved(t.Context(), folder, nil)
	must(t, err)
	tables := store.NewFolder(folder)
	t.Cleanup(func() { tables.Close() })
	return export.Run{Summary: result, Tables: tables.Store, Terms: &model.Settlement.Config}, folder
}

// memoryFiles is a destination that keeps each file's content by its name.
type memoryFiles map[string]string

func (m memoryFiles) Stream(name string, content func(io.Writer) error) error {
	var b strings.Builder
	err := content(&b)
	m[name] = b.String()
	return err
}

func readTable(t *testing.T, content string) (header []string, rows []map[string]string) {
	lines, err := csv.NewReader(strings.NewReader(content)).ReadAll()
	must(t, err)
	for _, line := range lines[1:] {
		row := map[string]string{}
		for i, cell := range line {
			row[lines[0][i]] = cell
		}
		rows = append(rows, row)
	}
	return lines[0], rows
}

func TestExport(t *testing.T) {
	run, folder := runWithFaults(t)
	files := memoryFiles{}
	_, err := export.Write(t.Context(), run, files)
	must(t, err)

	t.Run("follows the TIDES schema", func(t *testing.T) { checkSchema(t, files["fare_transactions.csv"]) })

	t.Run("names the vehicle of each row on a vehicle", func(t *testing.T) {
		_, rows := readTable(t, files["fare_transactions.csv"])
		aboard := 0
		for _, row := range rows {
			onVehicle := strings.HasPrefix(row["device_id"], "vehicle:")
			if onVehicle != (row["vehicle_id"] != "") {
				t.Fatalf("device %s has the vehicle %q", row["device_id"], row["vehicle_id"])
			}
			if onVehicle {
				aboard++
			}
		}
		if aboard == 0 {
			t.Error("no row is from a vehicle")
		}
	})

	t.Run("adds up to the summary", func(t *testing.T) {
		// cents sums a column over the rows in which the column named where has one of the values.
		cents := func(file, column, where string, values ...string) (total money.Amount) {
			_, rows := readTable(t, files[file])
			for _, row := range rows {
				amount, err := strconv.ParseInt(strings.Replace(row[column], ".", "", 1), 10, 64)
				must(t, err)
				if slices.Contains(values, row[where]) {
					total += money.Amount(amount)
				}
			}
			return total
		}
		m := run.Summary.Money
		sales := cents("ledger.csv", "amount", "memo", "products sold at its machines")
		for name, pair := range map[string][2]money.Amount{
			"charges": {
				cents("fare_transactions.csv", "amount", "fare_action", "Purchase", "Enter", "Exit", "Transfer entrance",
					"Transfer exit"),
				m.Fares + m.Held + m.Prepaid + m.IncompleteJourneys,
			},
			"loads":      {cents("fare_transactions.csv", "amount", "fare_action", "Add") + sales, m.Loads},
			"billed":     {cents("fare_transactions.csv", "amount", "fare_product", "account"), m.Billed},
			"statements": {cents("statements.csv", "revenue", "currency", "EUR"), m.Fares},
			"revenue":    {cents("revenue.csv", "revenue", "operator_id", "metro"), run.Summary.Operators[0].Revenue},
			"payments": {
				cents("payments.csv", "amount", "from", "authority"),
				cents("statements.csv", "reimbursement", "currency", "EUR"),
			},
		} {
			if pair[0] != pair[1] || pair[0] == 0 {
				t.Errorf("%s: got %d, want %d", name, pair[0], pair[1])
			}
		}
	})

	t.Run("stops when cancelled", func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		if _, err := export.Write(ctx, run, memoryFiles{}); !errors.Is(err, context.Canceled) {
			t.Errorf("got error %v", err)
		}
	})

	t.Run("detects missing records", func(t *testing.T) {
		must(t, os.Remove(filepath.Join(folder, "transactions", "part-003.parquet")))
		damaged := store.NewFolder(folder)
		defer damaged.Close()
		run.Tables = damaged.Store
		if _, err := export.Write(t.Context(), run, memoryFiles{}); !errors.Is(err, export.ErrRecordsMismatch) {
			t.Errorf("got error %v", err)
		}
	})
}

func checkSchema(t *testing.T, transactions string) {
	var schema struct {
		Fields []struct {
			Name, Type  string
			Constraints struct {
				Required, Unique bool
				Enum             []string
			}
		}
	}
	content, err := os.ReadFile(sharedtest.Path(t, "../specs/tides-fare-transactions.schema.json"))
	must(t, errors.Join(err, json.Unmarshal(content, &schema)))
	forms := map[string]string{
		"string": `.+`, "integer": `\d+`, "number": `-?\d+(\.\d+)?`, "boolean": `true|false`,
		"date": `\d{4}-\d\d-\d\d`, "datetime": `\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ`,
	}
	header, rows := readTable(t, transactions)
	if len(header) != len(schema.Fields) {
		t.Fatalf("the header is %v", header)
	}
	for i, field := range schema.Fields {
		form := regexp.MustCompile(`^(` + forms[field.Type] + `)$`)
		rules := field.Constraints
		seen := map[string]bool{}
		for _, row := range rows {
			cell := row[field.Name]
			valid := form.MatchString(cell) && (rules.Enum == nil || slices.Contains(rules.Enum, cell)) &&
				(!rules.Unique || !seen[cell])
			seen[cell] = true
			if header[i] != field.Name || !valid && (cell != "" || rules.Required) {
				t.Fatalf("column %d, %s, cannot be %q as %s", i+1, header[i], cell, field.Name)
			}
		}
	}
}

func TestEachCashTicketIsExportedAtItsEntry(t *testing.T) {
	run, _ := runCappedWeek(t, "demand.passengers=200", "network.days=1", "cards.mix=[cash, rkf]", "faults.bad_seal_rate=5%")
	files := memoryFiles{}
	_, err := export.Write(t.Context(), run, files)
	must(t, err)
	_, rows := readTable(t, files["fare_transactions.csv"])
	var total money.Amount
	for _, row := range rows {
		if row["fare_media_id"] != "Cash or coins" {
			continue
		}
		cents, err := strconv.ParseInt(strings.Replace(row["amount"], ".", "", 1), 10, 64)
		must(t, err)
		total += money.Amount(cents)
		isWrongExit := row["fare_action"] == "Exit" && (cents != 0 || !strings.HasPrefix(row["device_id"], "e"))
		if isWrongExit || row["token_id"] != "" || row["fare_product"] != "cash" {
			t.Fatalf("unexpected row %v", row)
		}
	}
	if cash := run.Summary.Cash; cash.Unrecorded.Taken == 0 || total != cash.Taken-cash.Unrecorded.Taken {
		t.Errorf("the rows add up to %d of %+v", total, cash)
	}
	checkSchema(t, files["fare_transactions.csv"])
}
