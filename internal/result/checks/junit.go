package checks

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"io"
	"strconv"

	"cranemu/internal/result/report"
)

// JUnitName is the file of results in an output folder.
const JUnitName = "junit.xml"

type junitSuites struct {
	XMLName xml.Name   `xml:"testsuites"`
	Suite   junitSuite `xml:"testsuite"`
}

type junitSuite struct {
	Name       string          `xml:"name,attr"`
	Tests      int             `xml:"tests,attr"`
	Failures   int             `xml:"failures,attr"`
	Errors     int             `xml:"errors,attr"`
	Skipped    int             `xml:"skipped,attr"`
	Seconds    string          `xml:"time,attr"`
	Timestamp  string          `xml:"timestamp,attr,omitempty"`
	Properties []junitProperty `xml:"properties>property"`
	Cases      []junitCase     `xml:"testcase"`
}

type junitProperty struct {
	Name  string `xml:"name,attr"`
	Value string `xml:"value,attr"`
}

type junitCase struct {
	Name    string     `xml:"name,attr"`
	Class   string     `xml:"classname,attr"`
	Failure *junitNote `xml:"failure"`
	Skipped *junitNote `xml:"skipped"`
	Output  string     `xml:"system-out"`
}

// junitNote says the same twice, since some CI systems show the attribute and some the text.
type junitNote struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// WriteJUnit writes a report's checks as one suite, with a test case for each.
func WriteJUnit(w io.Writer, r *report.Report) error {
	suite := junitSuite{
		Name:       cmp.Or(r.Name, "cranemu"),
		Tests:      len(r.Checks),
		Failures:   r.Checks.Count(report.Fail),
		Skipped:    r.Checks.Count(report.Skip),
		Properties: properties(r),
		Seconds:    strconv.FormatFloat(r.WallSeconds, 'f', 3, 64),
	}
	if !r.Started.IsZero() {
		suite.Timestamp = r.Started.UTC().Format("2006-01-02T15:04:05")
	}
	for _, check := range r.Checks {
		c := junitCase{Name: check.Name, Class: suite.Name, Output: check.Message}
		note := &junitNote{check.Message, check.Message}
		switch check.Result {
		case report.Fail:
			c.Failure = note
		case report.Skip:
			c.Skipped = note
		}
		suite.Cases = append(suite.Cases, c)
	}
	text, err := xml.MarshalIndent(junitSuites{Suite: suite}, "", " ")
	if err == nil {
		_, err = io.WriteString(w, xml.Header+string(text)+"\n")
	}
	return err
}

// properties are the conditions under which the checks were made.
func properties(r *report.Report) []junitProperty {
	all := []junitProperty{{"clock", string(r.Clock)}, {"timing.scale", fmt.Sprint(r.TimeScale())}}
	if carrier := r.Carrier(); carrier != "" {
		all = append(all, junitProperty{"carrier", carrier}, junitProperty{"scheme", r.Settings["control.scheme"]})
	}
	for _, warning := range r.Warnings {
		all = append(all, junitProperty{"warning", warning})
	}
	return all
}
