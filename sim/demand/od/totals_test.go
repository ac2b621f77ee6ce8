package od

import (
	"strings"
	"testing"
)

func TestStatedTotalsAreCheckedAgainstTheCounts(t *testing.T) {
	net := town.Network(t)
	for text, want := range map[string]string{
		"from,to,trips / a,b,10 / b,a,20 / Total,,30":                                        "",
		"from,to,trips / Total,,30 / a,b,10 / b,a,20":                                        "",
		"from,to,trips / a,b,10 / b,a,20 / a,7,5 / a,Total,15 / All,a,20 / ,,35":             "",
		"from,to,trips / a Total,,15 / a,b,10 / a,7,5 / b Total,,20 / b,a,20":                "",
		"from,to,trips,hour / a,b,10,8 / a,b,20,9 / b,a,5,8 / Total,,15,8 / Total,,35,all":   "",
		"from;to;trips / a;b;1.500 / b;a;2,5 / Total;;1.502,5":                               "",
		"from;to;trips / a;b;700 / b;a;800 / Total;;1.500":                                   "",
		"from,to,trips / a,b,0.33 / b,a,0.33 / Total,,1":                                     "",
		"From,a,b,Total,7,Total / a,0,4,4,5,9 / b,3,0,3,0,3 / Total,3,4,7,5,12 / Total %,25": "",
		"From,a,b,Total,,a,b,Total / a,0,4,4,,9,9,18 / b,3,0,3,,9,9,18":                      "",
		"from,to,trips / a,b,10 / b,a,20 / Total,,40":                                        "od.csv:4: 40, where they add up to 30;",
		"from,to,trips / a,b,10 / b,a,20 / Total,,0":                                         "od.csv:4: 0, where they add up to 30;",
		"from,to,trips / a,b,1.500 / b,a,700 / Total,,2200":                                  "od.csv:4: 2200, where they add up to 701.5;",
		"From,a,b,Total / a,0,4,4 / b,3,,8":                                                  "od.csv:3: 8, where they add up to 3;",
		"From,a,b / a,0,4 / b,3,0 / Total,3,5":                                               "od.csv:4: 5, where they add up to 4;",
		"From,a,b,Total / a,0,4, / b,3,0, / Total,,,70":                                      "od.csv:4: 70, where they add up to 7;",
	} {
		const differs = "a total differs from its cells, which are what is used: "
		trips, noticeText := describe(t, net, config{OD: writeFile(t, "od.csv", text)})
		if !strings.Contains(trips, ">") || strings.Contains(noticeText, differs) != (want != "") ||
			!strings.Contains(strings.Replace(noticeText, differs, "", 1), want) {
			t.Errorf("%q:\ngot %s, notes %q, want %q", text, trips, noticeText, want)
		}
	}
}
