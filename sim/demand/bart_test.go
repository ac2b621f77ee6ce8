package demand

import (
	"encoding/csv"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/sharedtest"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/sim/scenario"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// bartCodes pairs each code with the stop that has as many entries and exits in the month. That sum is the
// same whichever way the matrix is turned, so it gives nothing away.
func bartCodes(t *testing.T, workbook, list string) string {
	const monthColumn = 5
	number := func(cell string) float64 { n, _ := strconv.ParseFloat(cell, 64); return n } // a blank is 0
	file := must(os.Open(list))
	defer func() { _ = file.Close() }()
	byStop, byCode := map[string]float64{}, map[string]float64{}
	for _, row := range must(csv.NewReader(file).ReadAll())[1:] {
		byStop[row[0]] += number(row[monthColumn])
		byStop[row[1]] += number(row[monthColumn])
	}
	rows := must(must(excelize.OpenFile(workbook)).GetRows("Total Trips OD", excelize.Options{RawCellValue: true}))
	codes := rows[1][:slices.Index(rows[1], "Exits")]
	for _, row := range rows[2 : 1+len(codes)] {
		for column := 1; column < len(codes); column++ {
			byCode[row[0]] += number(row[column])
			byCode[codes[column]] += number(row[column])
		}
	}
	table := "code,stop_id\n"
	for code, trips := range byCode {
		for stop, same := range byStop {
			if trips == same {
				table += fmt.Sprintf("%s,%s\n", code, stop)
			}
		}
	}
	path := filepath.Join(t.TempDir(), "codes.csv")
	if err := os.WriteFile(path, []byte(table), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// The journeys follow from the groups, the timetable and the seed alone.
func TestBARTsWorkbookGivesThePassengersOfItsList(t *testing.T) {
	workbook, list := sharedtest.Path(t, "demand/bart-ridership-2018-06.xlsx"), sharedtest.Path(t, "demand/bart-od-2018-06.csv")
	feed := must(gtfs.Read(t.Context(), sharedtest.Path(t, "feeds/bart-2018.zip")))
	net, codes := must(network.New(feed, clock.NewDate(2018, 5, 30), 1)), bartCodes(t, workbook, list)
	for sheet, column := range map[string]string{
		"Avg Weekday OD": "avg_weekday", "Avg Saturday OD": "avg_saturday", "Avg Sunday OD": "avg_sunday", "Total Trips OD": "month_total",
	} {
		var notices usererr.Notices
		got := must(ReadOD(scenario.DemandFile{OD: workbook, Sheet: sheet, Codes: codes}, net, scenario.Unscaled, &notices))
		want := must(ReadOD(scenario.DemandFile{OD: list, Column: column}, net, scenario.Unscaled, &notices))
		if !slices.Equal(got.groups, want.groups) || got.Passengers() < 100_000 || len(notices) > 0 {
			t.Errorf("%s: %d passengers, and %d in the list; notices %v", sheet, got.Passengers(), want.Passengers(), notices)
		}
	}
}
