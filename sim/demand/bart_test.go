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

	"github.com/faresim/faresim/internal/sharedtest"
)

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

func TestBARTsWorkbookGivesThePassengersOfItsList(t *testing.T) {
	workbook := sharedtest.Path(t, "demand/bart-ridership-2018-06.xlsx")
	list := sharedtest.Path(t, "demand/bart-od-2018-06.csv")
	codes := bartCodes(t, workbook, list)
	type numbered struct {
		cohort
		last int64
	}
	cohorts := func(settings ...string) (list []numbered) {
		settings = append(settings, "version=1", "network.date=2018-05-30")
		source := must(compileFeed(t, sharedtest.Path(t, "feeds/bart-2018.zip"), settings...)).Source.(*repeating)
		for number := int64(1); number <= source.Passengers(); {
			c, last := source.cohorts.of(number)
			list = append(list, numbered{cohort: c, last: last})
			number = last + 1
		}
		return list
	}
	for sheet, column := range map[string]string{
		"Avg Weekday OD":  "avg_weekday",
		"Avg Saturday OD": "avg_saturday",
		"Avg Sunday OD":   "avg_sunday",
		"Total Trips OD":  "month_total",
	} {
		got := cohorts("demand.od="+workbook, "demand.sheet="+sheet, "demand.codes="+codes)
		want := cohorts("demand.od="+list, "demand.column="+column)
		if passengers := got[len(got)-1].last; !slices.Equal(got, want) || passengers < 100_000 {
			t.Errorf("%s: %d passengers, and %d in the list", sheet, passengers, want[len(want)-1].last)
		}
	}
}
