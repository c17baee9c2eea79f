package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os/exec"
	"strconv"
	"strings"

	"cranemu/internal/result/report"
)

// program is where `make bench` builds cranemu.
const program = "../bin/cranemu"

// emulation is a started `cranemu run`.
type emulation struct {
	*exec.Cmd
	stdout, stderr bytes.Buffer
}

func startRun(slots int, flags ...string) (*emulation, error) {
	e := &emulation{Cmd: exec.Command(program, append([]string{"run", "--json", "--slots", strconv.Itoa(slots)}, flags...)...)}
	e.Stdout, e.Stderr = &e.stdout, &e.stderr
	return e, e.Start()
}

func (e *emulation) report() (*report.Report, error) {
	if err := e.Wait(); err != nil {
		return nil, fmt.Errorf("%v: %w: %s", e.Args, err, e.stderr.String())
	}
	var r report.Report
	return &r, json.Unmarshal(e.stdout.Bytes(), &r)
}

func emulate(slots int, flags ...string) (*report.Report, error) {
	e, err := startRun(slots, flags...)
	if err != nil {
		return nil, err
	}
	return e.report()
}

// bestOfThree returns the run with the most slots on time, and the share of each run.
func bestOfThree(slots int, flags ...string) (best *report.Report, shares string, err error) {
	for range 3 {
		r, err := emulate(slots, flags...)
		if err != nil {
			return nil, "", err
		}
		if shares += fmt.Sprintf("%.2f ", 100*r.Slots.OnTimeShare()); best == nil || r.Slots.OnTime > best.Slots.OnTime {
			best = r
		}
	}
	return best, shares, nil
}

func peakMegabytes(r *report.Report) (peak float64) {
	for _, node := range r.Nodes {
		peak = max(peak, float64(node.PeakMemory)/1e6)
	}
	return peak
}

func setFlags(settings string) (flags []string) {
	for setting := range strings.FieldsSeq(settings) {
		flags = append(flags, "--set="+setting)
	}
	return flags
}
