// Package supervise runs one BBU and its RRHs as child processes, and leaves none behind.
package supervise

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"runtime"
	"strconv"
	"time"

	"cranemu/internal/result/report"
)

const (
	// restartPause is how long an RRH that was killed stays away.
	restartPause = time.Second
	// grace is how long children get to end by themselves. The BBU may have files to finish.
	grace = 30 * time.Second
	// rrhGrace is the same for RRHs, once the BBU has ended.
	rrhGrace = 2 * time.Second
)

// Options describe the processes.
type Options struct {
	Program string
	RRHs    int
	// Settings are the scenario's, and Listen is where the BBU is to wait for the RRHs.
	Settings []report.Setting
	Listen   string
	// BBUFlags and RRHFlags are added to the nodes' command lines.
	BBUFlags []string
	RRHFlags func(index int, restarted bool) []string
	// SlowEnd gives the RRHs as long to end as the BBU, since they too have files to finish.
	SlowEnd bool
	// Restart brings back an RRH that is killed.
	Restart  bool
	Notify   func(string)
	Progress func(*report.Report)
}

type supervisor struct {
	Options
	exits chan exit
	// restarts takes the index of an RRH whose pause is over.
	restarts chan int
	events   chan Event
	bbu      *child
	rrhs     map[*child]int
	address  string
	// running is set once slots run, and ending once the BBU has been asked to stop.
	running, ending bool
	deadline        <-chan time.Time
	// earlyDeaths keeps an RRH that crashes as it starts from being restarted for ever.
	earlyDeaths int

	result *report.Report
	err    error
}

// Run returns the BBU's report. If ctx ends or a node fails, that is of the slots that ran, and
// may come beside an error.
func Run(ctx context.Context, options Options) (*report.Report, error) {
	// The parent-death signal is tied to the thread that started a child.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()

	s := &supervisor{
		Options:  options,
		exits:    make(chan exit),
		restarts: make(chan int, options.RRHs),
		events:   make(chan Event),
		rrhs:     map[*child]int{},
	}
	var err error
	args := append([]string{"bbu", "--listen", options.Listen}, options.BBUFlags...)
	s.bbu, err = s.start("BBU", args, s.readEvents)
	if err != nil {
		return nil, err
	}

	interrupted := ctx.Done()
	for s.bbu != nil || len(s.rrhs) > 0 {
		select {
		case event := <-s.events:
			s.handle(event)
		case e := <-s.exits:
			s.reap(e)
		case index := <-s.restarts:
			s.startRRH(index, true)
		case <-interrupted:
			interrupted = nil
			s.end(nil)
		case <-s.deadline:
			s.killAll()
		}
	}
	if s.result == nil && s.err == nil {
		s.err = errors.New("the BBU ended without a report")
	}
	return s.result, s.err
}

func (s *supervisor) readEvents(output io.Reader) {
	decoder := json.NewDecoder(output)
	for {
		var event Event
		if decoder.Decode(&event) != nil {
			return
		}
		s.events <- event
	}
}

func (s *supervisor) handle(event Event) {
	switch {
	case event.Address != "":
		s.address = event.Address
		for index := range s.RRHs {
			s.startRRH(index, false)
		}
	case event.Progress != nil:
		s.running = true
		if soFar := parseReport(event.Progress); soFar != nil {
			s.Progress(soFar)
		}
	case event.Report != nil:
		s.result = parseReport(event.Report)
		s.ending = true
	case s.running && event.Notice != "":
		s.Notify(event.Notice)
	}
}

func parseReport(text json.RawMessage) *report.Report {
	var r report.Report
	if json.Unmarshal(text, &r) != nil {
		return nil
	}
	return &r
}

func (s *supervisor) startRRH(index int, restarted bool) {
	if s.ending {
		return
	}
	args := []string{"rrh", "--index", strconv.Itoa(index), "--bbu", s.address}
	args = append(args, s.RRHFlags(index, restarted)...)
	c, err := s.start(fmt.Sprintf("RRH %d", index), args, nil)
	if err != nil {
		s.end(err)
		return
	}
	s.rrhs[c] = index
}

func (s *supervisor) reap(e exit) {
	index, isRRH := s.rrhs[e.child]
	delete(s.rrhs, e.child)
	switch {
	case !isRRH:
		s.bbuEnded(e.failure())
	case !e.killed():
		if s.SlowEnd {
			s.err = cmp.Or(s.err, e.failure()) // a file may fail after the BBU has ended
		}
		s.end(e.failure())
	case s.Restart && (s.running || s.earlyDeaths < s.RRHs):
		s.earlyDeaths++
		// If the RRH ended because the run did, startRRH does nothing.
		time.AfterFunc(restartPause, func() { s.restarts <- index })
	case !s.running && e.err != nil:
		s.end(e.failure())
	}
}

// bbuEnded stops the RRHs.
func (s *supervisor) bbuEnded(err error) {
	s.bbu = nil
	s.ending = true
	s.err = cmp.Or(s.err, err)
	s.deadline = time.After(rrhGrace)
	if s.SlowEnd {
		s.deadline = time.After(grace)
	}
	for c := range s.rrhs {
		c.stop()
	}
}

// end asks the BBU to stop, which stops the RRHs. The first error stands.
func (s *supervisor) end(err error) {
	if s.bbu == nil {
		return
	}
	s.err = cmp.Or(s.err, err)
	if !s.ending {
		s.ending = true
		s.deadline = time.After(grace)
		s.bbu.stop()
	}
}

func (s *supervisor) killAll() {
	if s.bbu != nil {
		s.bbu.kill()
	}
	for c := range s.rrhs {
		c.kill()
	}
}
