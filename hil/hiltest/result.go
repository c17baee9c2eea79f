// Package hiltest checks a front end or a shifter against what a radio head expects of it.
// "cranemu hil check" runs the same checks.
//
// Later versions may add checks and fields, so find a Result by its Check, and write literals with keys.
package hiltest

import "fmt"

// Verdict is the outcome of a check.
type Verdict string

// The verdicts.
const (
	Pass Verdict = "PASS"
	Fail Verdict = "FAIL"
	// Skip means that the check had nothing to judge by.
	Skip Verdict = "SKIP"
)

// Result is one check, with what was measured.
type Result struct {
	// Check is the check's name, such as "rate".
	Check   string
	Verdict Verdict
	// Detail is for people, and its wording may change.
	Detail string
}

// String returns the line that "cranemu hil check" prints.
func (r Result) String() string { return fmt.Sprintf("%s  %-12s  %s", r.Verdict, r.Check, r.Detail) }

// T is the part of *testing.T that Require uses.
type T interface {
	Helper()
	Logf(format string, args ...any)
	Errorf(format string, args ...any)
}

// Require fails a test for each check that failed, and logs the others. The test goes on.
func Require(t T, results []Result) {
	t.Helper()
	for _, r := range results {
		if r.Verdict == Fail {
			t.Errorf("%v", r)
		} else {
			t.Logf("%v", r)
		}
	}
}

// advise adds to a failure what to change.
func (r Result) advise(advice string) Result {
	if r.Verdict == Fail {
		r.Detail += "; " + advice
	}
	return r
}

func judge(check string, passed bool, format string, args ...any) Result {
	if passed {
		return Result{check, Pass, fmt.Sprintf(format, args...)}
	}
	return Result{check, Fail, fmt.Sprintf(format, args...)}
}
