// Package junit writes test results as JUnit XML, which CI servers display.
//
// Any text may be given. It is escaped, and a character that XML cannot hold becomes U+FFFD.
package junit

import (
	"encoding/xml"
	"strconv"
	"time"
)

// Suite is a named group of cases.
type Suite struct {
	Name  string
	Cases []Case
}

// Case is one test. It passed if it has no Failure, Error or Skipped.
type Case struct {
	Name    string
	Time    time.Duration
	Failure *Problem // the test ran, and its result was wrong
	Error   *Problem // the test could not run to its end
	Skipped *Problem
	Stderr  string
}

// Problem says why a case did not pass.
type Problem struct {
	Message string `xml:"message,attr"` // one line
	Detail  string `xml:",chardata"`
}

// seconds is a duration that is written in seconds, with the three decimals that the JUnit schema allows.
type seconds time.Duration

func (s seconds) MarshalText() ([]byte, error) {
	return strconv.AppendFloat(nil, time.Duration(s).Seconds(), 'f', 3, 64), nil
}

type xmlTotals struct {
	Name     string  `xml:"name,attr"`
	Tests    int     `xml:"tests,attr"`
	Failures int     `xml:"failures,attr"`
	Errors   int     `xml:"errors,attr"`
	Time     seconds `xml:"time,attr"`
}

func (t *xmlTotals) add(c Case) {
	t.Tests++
	t.Time += seconds(c.Time)
	if c.Failure != nil {
		t.Failures++
	}
	if c.Error != nil {
		t.Errors++
	}
}

type xmlReport struct {
	XMLName xml.Name `xml:"testsuites"`
	xmlTotals
	Suites []xmlSuite `xml:"testsuite"`
}

type xmlSuite struct {
	xmlTotals
	Skipped int       `xml:"skipped,attr"`
	Cases   []xmlCase `xml:"testcase"`
}

type xmlCase struct {
	Name    string   `xml:"name,attr"`
	Class   string   `xml:"classname,attr"` // CI servers group cases by this, and not by their suite
	Time    seconds  `xml:"time,attr"`
	Skipped *Problem `xml:"skipped"`
	Error   *Problem `xml:"error"`
	Failure *Problem `xml:"failure"`
	Stderr  string   `xml:"system-err,omitempty"`
}

// Encode returns the XML file of a named report. It leaves out suites that have no cases.
func Encode(name string, suites ...Suite) []byte {
	report := xmlReport{xmlTotals: xmlTotals{Name: name}}
	for _, s := range suites {
		suite := xmlSuite{xmlTotals: xmlTotals{Name: s.Name}}
		for _, c := range s.Cases {
			report.add(c)
			suite.add(c)
			if c.Skipped != nil {
				suite.Skipped++
			}
			suite.Cases = append(suite.Cases, xmlCase{
				Name:    c.Name,
				Class:   s.Name,
				Time:    seconds(c.Time),
				Skipped: c.Skipped,
				Error:   c.Error,
				Failure: c.Failure,
				Stderr:  c.Stderr,
			})
		}
		if suite.Tests > 0 {
			report.Suites = append(report.Suites, suite)
		}
	}
	encoded, _ := xml.MarshalIndent(report, "", "  ") // strings and numbers cannot fail
	return []byte(xml.Header + string(encoded) + "\n")
}
