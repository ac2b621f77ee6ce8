package taplog

import (
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/sim/demand/internal/caption"
)

// This file finds a log's header, and tells from it which column holds what.

// roles are the names of columns in demand.columns.
var roles = []string{
	"card", "time", "date", "stop", "kind",
	"entry_time", "entry_date", "entry_stop", "exit_time", "exit_date", "exit_stop",
	"route", "trip", "group", "charged", "currency", "riders",
}

func phrases(list string) caption.Vocabulary { return strings.Split(list, ",") }

// withSuffixes returns names of things, each followed by the words that captions add to them.
func withSuffixes(list string) (all caption.Vocabulary) {
	for _, name := range phrases(list) {
		for _, suffix := range phrases(" id,id,, code, number, no, nr, num, hash, short name, name") {
			all = append(all, strings.TrimSpace(name+suffix))
		}
	}
	return all
}

var (
	// captionsOf lists the captions of each role, the best first.
	captionsOf = map[string]caption.Vocabulary{
		"card": append(withSuffixes("card,token,smartcard,smart card,card serial,hashed card,account,serial,uid,csn,pan"),
			phrases("media id,ticket id,ticket number,rider id,passenger id,customer id,user id")...),
		"time":  phrases("time,timestamp,datetime,date time,time stamp,ts,at,dt"),
		"date":  phrases("date,service date,travel date,journey date,business date,day"),
		"stop":  withSuffixes("stop,gtfs stop,station,stn,location"),
		"kind":  phrases("kind,fare action,type,action,in out,in or out,entry exit,entry or exit,direction,activity,"),
		"route": withSuffixes("route,gtfs route,line,bus route"),
		"trip":  phrases("trip id scheduled,gtfs trip id,trip id performed"),
		"group": withSuffixes("group,rider group,rider category,fare category,passenger type,rider type,card type,category," +
			"concession"),
		"charged": phrases("charged,amount charged,fare charged,charged amount,charge,fare paid,amount paid,paid,fare," +
			"fare amount,amount,price,cost"),
		"currency": phrases("currency type,currency,currency code"),
		"riders":   phrases("num riders,number of riders,riders,party size,passenger count,passengers"),
	}
	// captionsAtEnd lists what may stand beside the word for one end of a ride, as in "entry time" or "origin".
	captionsAtEnd = map[string]caption.Vocabulary{
		"time": captionsOf["time"],
		"date": captionsOf["date"],
		"stop": slices.Concat(captionsOf["stop"], phrases(",id,code,name")),
	}
	// eventWords add nothing to a caption such as "event_timestamp" or "tap type".
	eventWords = phrases("tap,touch,check,event,transaction,txn,trx,local")
	// endWords adds the words of logs to those of tables of trips.
	endWords = map[string]caption.Vocabulary{
		"entry_": slices.Concat(caption.EndWords[caption.Origin], phrases("in,on,checkin,tapin,enter,departure")),
		"exit_":  slices.Concat(caption.EndWords[caption.Destination], phrases("out,off,checkout,tapout,arrival")),
	}
	amountWords = phrases("charged,charge,fare,amount,price,paid,cost")
)

// rankOf says how well a caption fits a role. The lowest is the best, and -1 is no fit.
func rankOf(text, role string) int {
	words := caption.Words(text)
	if len(words) == 0 {
		return -1
	}
	words = slices.DeleteFunc(words, eventWords.Has)
	for prefix, ends := range endWords {
		subject, isOfEnd := strings.CutPrefix(role, prefix)
		if !isOfEnd {
			continue
		}
		if i := slices.IndexFunc(words, ends.Has); i >= 0 {
			return slices.Index(captionsAtEnd[subject], strings.Join(slices.Delete(words, i, i+1), " "))
		}
		return -1
	}
	return slices.Index(captionsOf[role], strings.Join(words, " "))
}

// layout holds the column of each role that a log has, counted from 0.
type layout map[string]int

// column returns the column of the first of some roles that the log has, or -1.
func (l layout) column(roles ...string) int {
	for _, role := range roles {
		if column, found := l[role]; found {
			return column
		}
	}
	return -1
}

func (l layout) has(roles ...string) bool { return l.column(roles...) >= 0 }

// byRow reports whether each row is a ride.
func (l layout) byRow() bool { return l.has("entry_time", "entry_date", "exit_time", "exit_stop") }

// missing returns a role that the log needs and lacks, or "".
func (l layout) missing() string {
	switch {
	case !l.has("card"):
		return "card"
	case !l.byRow() && !l.has("time", "date"):
		return "time"
	case !l.byRow() && !l.has("stop", "entry_stop", "route", "trip"):
		return "stop"
	case !l.byRow() && !l.has("kind"):
		return "kind"
	case !l.has("entry_time", "time", "entry_date", "date"):
		return "entry_time"
	case !l.has("entry_stop", "stop", "route", "trip"):
		return "entry_stop"
	case l.has("exit_stop") && !l.has("exit_time", "exit_date"):
		return "exit_time"
	case l.has("exit_time") && !l.has("exit_stop", "route", "trip"):
		return "exit_stop"
	}
	return ""
}

// recognise adds the roles that a header's captions name. It returns a role that two columns fit equally, or "".
func (l layout) recognise(header []string) (ambiguous string) {
	taken := map[int]bool{}
	for _, column := range l {
		taken[column] = true
	}
	hasExitStop := slices.ContainsFunc(header, func(text string) bool { return rankOf(text, "exit_stop") >= 0 })
	for _, role := range roles {
		// Beside the columns of a tap, one such as departure_time is something else.
		isOfRide := strings.HasPrefix(role, "entry_") || strings.HasPrefix(role, "exit_")
		if l.has(role) || isOfRide && l.has("time") && l.has("kind") && !l.byRow() && !hasExitStop {
			continue
		}
		bestRank, tied := -1, false
		for column, text := range header {
			switch rank := rankOf(text, role); {
			case rank < 0 || taken[column]:
			case bestRank < 0 || rank < bestRank:
				l[role] = column
				bestRank, tied = rank, false
			case rank == bestRank:
				tied = true
			}
		}
		if tied {
			ambiguous = role
		}
		taken[l.column(role)] = true
	}
	// In a log of rides, trip_id is more often the ride's own number.
	isTripID := func(text string) bool { return caption.Phrase(text) == "trip id" }
	if column := slices.IndexFunc(header, isTripID); column >= 0 && !taken[column] && !l.byRow() && !l.has("trip") {
		l["trip"] = column
	}
	return ambiguous
}

// findLayout returns a sheet's layout and its header. A file without a header has a nil one, and starts at row 0.
func findLayout(sheet *tabular.Sheet, chosen caption.Chosen) (l layout, header []string, firstRow int, err error) {
	maxCaptionCount := -1
	for i, row := range sheet.Top {
		found, rowErr := chosen.Find(row.Cells)
		l = found
		// Captions seldom have digits, and no time is without them.
		timeCell := row.Cell(l.column("entry_time", "time", "entry_date", "date"))
		if chosen.AllByPosition() && l.missing() == "" && strings.ContainsAny(timeCell, digits) {
			return l, nil, i, nil
		}
		if rowErr == nil {
			rowErr = l.complete(sheet, row)
		}
		if rowErr == nil {
			return l, row.Cells, i + 1, nil
		}
		// The row with the most captions is the one to complain about.
		captions := layout{}
		captions.recognise(row.Cells)
		if len(captions) > maxCaptionCount {
			maxCaptionCount, err = len(captions), rowErr
		}
	}
	if err == nil {
		err = sheet.Place(0, 0).Errorf("is empty; write the header card,time,stop,kind and then a row for each tap")
	}
	return nil, nil, 0, err
}

// complete recognises a row as the header, or says why it cannot be. It never quotes the row, which may be a card's.
func (l layout) complete(sheet *tabular.Sheet, row tabular.Row) error {
	ambiguous := l.recognise(row.Cells)
	at := sheet.Place(row.Line, 0)
	switch role := l.missing(); {
	case role == "kind":
		return at.Errorf("no column says whether a tap is in, out or board; name it with demand.columns.kind, " +
			"or if every row is a boarding, name the column of times with demand.columns.entry_time")
	case role != "":
		return at.Errorf("has no column for %s; give its caption or position with demand.columns.%s, or use the header "+
			"card,time,stop,kind or card,entry_time,entry_stop,exit_time,exit_stop", role, role)
	case ambiguous != "":
		return at.Errorf("two columns could be %s; give the position of one with demand.columns.%s", ambiguous, ambiguous)
	}
	return nil
}

// mentionsAmounts reports whether any caption suggests a column of amounts.
func mentionsAmounts(header []string) bool {
	return slices.ContainsFunc(header, func(text string) bool { return amountWords.HasAny(caption.Words(text)) })
}
