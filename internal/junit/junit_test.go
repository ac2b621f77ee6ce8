package junit

import (
	"testing"
	"time"
)

func TestEncodeCountsCasesAndEscapesText(t *testing.T) {
	got := Encode("all", Suite{Name: "empty"}, Suite{Name: "s", Cases: []Case{
		{Name: "good", Time: 1500 * time.Millisecond},
		{Name: `<"bad">`, Failure: &Problem{Message: "a & b", Detail: "]]>\x1b\xff"}, Stderr: "\x00"},
		{Name: "broken", Error: &Problem{Message: "crashed"}},
		{Name: "later", Skipped: &Problem{Message: "not run"}},
	}})
	const want = `<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="all" tests="4" failures="1" errors="1" time="1.500">
  <testsuite name="s" tests="4" failures="1" errors="1" time="1.500" skipped="1">
    <testcase name="good" classname="s" time="1.500"></testcase>
    <testcase name="&lt;&#34;bad&#34;&gt;" classname="s" time="0.000">
      <failure message="a &amp; b">]]&gt;` + "\uFFFD\uFFFD" + `</failure>
      <system-err>` + "\uFFFD" + `</system-err>
    </testcase>
    <testcase name="broken" classname="s" time="0.000">
      <error message="crashed"></error>
    </testcase>
    <testcase name="later" classname="s" time="0.000">
      <skipped message="not run"></skipped>
    </testcase>
  </testsuite>
</testsuites>
`
	if string(got) != want {
		t.Errorf("got\n%s", got)
	}
}
