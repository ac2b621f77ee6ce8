package usererr

import (
	"errors"
	"slices"
	"strings"
	"testing"
)

func TestAnErrorShowsTheNoticesThatMayExplainIt(t *testing.T) {
	notices := Notices{
		{File: "g/stops.txt", FirstLine: 2, Reason: "stop has no usable position"},
		{File: "g/stops.txt", FirstLine: 4, Reason: "row skipped: its id is blank"},
		{File: "g/stops.txt", Reason: "not UTF-8"},
		{File: "g/routes.txt", FirstLine: 5, Reason: "row skipped: bad type"},
		{File: "g/calendar.txt", FirstLine: 3, Reason: "row skipped: bad date"},
		{File: "od.csv", FirstLine: 9, Reason: "row skipped: it is a total"},
	}
	const (
		stop     = "g/stops.txt:4 was skipped: its id is blank"
		encoding = "g/stops.txt: not UTF-8"
		route    = "g/routes.txt:5 was skipped: bad type"
		calendar = "g/calendar.txt:3 was skipped: bad date"
	)
	for message, want := range map[string]string{
		`unknown stop "X"; fix it`:             stop + "; and that " + encoding,
		`origin "駅" is not a stop of the feed`: encoding + "; and that " + stop,
		`unknown route "X"`:                    route,
		"nothing runs on Monday":               calendar + "; and that " + route + "; and that " + stop + "; and 1 more",
		`"unknown stop" is not a number`:       "",
	} {
		err := WithNotices(Place{File: "od.csv", Line: 2}.Errorf("%s", message), notices)
		_, got, _ := strings.Cut(err.Error(), "; note that ")
		if got != want {
			t.Errorf("%s: got %q, want %q", message, got, want)
		}
		var userErr *Error
		if !errors.As(WithNotices(err, notices), &userErr) || !slices.Equal(userErr.Notices, notices) {
			t.Errorf("%s: the error does not carry each notice once", message)
		}
	}
}
