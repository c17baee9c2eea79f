// Package journal takes a record of each slot from the BBU's slot loop and, away from it, adds
// them up and writes the trace. Its memory does not grow with the run.
package journal

import (
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"cranemu/internal/result/report"
	"cranemu/timing"
)

// Size is how many records can be open or unread at a time.
const Size = 8192

// Sink takes each record, in order. It does not keep the record.
type Sink interface{ Add(*Record) }

// Journal has one writer, the slot loop, and a goroutine that reads behind it.
type Journal struct {
	records   []Record
	published atomic.Int64
	read      atomic.Int64
	hurry     chan struct{}
	done      chan struct{}
	sinks     []Sink

	mu     sync.Mutex
	totals *totals
}

// Options size a journal.
type Options struct {
	Users int
	Slot  time.Duration
	// Coded means that the users send transport blocks.
	Coded bool
	// SymbolBits is how many bits a symbol carries, or 0 if it is not modulated.
	SymbolBits int
	Warmup     timing.Slot
	Sinks      []Sink
	// Radios counts the RRHs with a live one.
	Radios int
}

// Open starts a journal at slot 0.
func Open(options Options) *Journal {
	j := &Journal{
		records: make([]Record, Size), hurry: make(chan struct{}, 1), done: make(chan struct{}),
		sinks: options.Sinks, totals: newTotals(options),
	}
	scores := make([]Score, Size*options.Users)
	for i := range j.records {
		// Touched now, so that the slot loop takes no page fault.
		j.records[i].Scores = scores[i*options.Users:][:options.Users]
		j.records[i].Scores[0].Decoded = false
	}
	go j.follow()
	return j
}

var errBehind = errors.New("results cannot be written as fast as they come; use a faster disk, or leave out --trace")

// Begin returns a slot's record, cleared. It waits only if the reader is thousands of slots behind.
func (j *Journal) Begin(slot timing.Slot) (*Record, error) {
	for waited := time.Duration(0); int64(slot)-j.read.Load() >= Size; waited += time.Millisecond {
		if waited > 30*time.Second {
			return nil, errBehind
		}
		select {
		case j.hurry <- struct{}{}:
		default:
		}
		time.Sleep(time.Millisecond)
	}
	record := j.At(slot)
	clear(record.Scores)
	*record = Record{Slot: slot, Scores: record.Scores}
	return record, nil
}

// At returns a record that has been begun and not yet published.
func (j *Journal) At(slot timing.Slot) *Record { return &j.records[slot%Size] }

// Publish hands over the records of all slots before end.
func (j *Journal) Publish(end timing.Slot) { j.published.Store(int64(end)) }

func (j *Journal) follow() {
	defer close(j.done)
	ticker := time.NewTicker(100 * time.Millisecond)
	defer ticker.Stop()
	for open := true; open; {
		select {
		case <-ticker.C:
		case _, open = <-j.hurry:
		}
		end := j.published.Load()
		for slot := j.read.Load(); slot < end; slot++ {
			record := j.At(timing.Slot(slot))
			j.mu.Lock()
			j.totals.add(record)
			j.mu.Unlock()
			for _, sink := range j.sinks {
				sink.Add(record)
			}
			j.read.Store(slot + 1)
		}
	}
}

// Close returns once all that was published has been read.
func (j *Journal) Close() {
	close(j.hurry)
	<-j.done
	j.mu.Lock()
	defer j.mu.Unlock()
	j.totals.air.finish()
}

// Fill writes the totals so far into a report. Without detail it leaves out stages and timeline.
func (j *Journal) Fill(r *report.Report, detail bool) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.totals.fill(r, detail)
}
