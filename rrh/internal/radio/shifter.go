package radio

import (
	"context"
	"time"

	"cranemu/internal/result/report"
	"cranemu/internal/sys/host"
	"cranemu/phaseshifter"
)

// retryPause lies between a driver's failure and its next try.
const retryPause = 20 * time.Millisecond

// shifter runs a driver off the slot path, one setting at a time.
type shifter struct {
	driver phaseshifter.Driver
	// The caller must leave a request's phases alone until it has taken an outcome of success.
	requests chan []phaseshifter.Phase
	outcomes chan outcome
	stop     func()
}

// outcome is the end of one try.
type outcome struct {
	uptime time.Duration
	failed bool
}

func startShifter(driver phaseshifter.Driver, log *Log) *shifter {
	s := &shifter{driver: driver, requests: make(chan []phaseshifter.Phase, 1), outcomes: make(chan outcome, 2)}
	s.stop = background(func(ctx context.Context) {
		for {
			select {
			case phases := <-s.requests:
				s.apply(ctx, phases, log)
			case <-ctx.Done():
				return
			}
		}
	})
	return s
}

// apply tries until it succeeds. It sends at most two outcomes: its first failure, and the success.
func (s *shifter) apply(ctx context.Context, phases []phaseshifter.Phase, log *Log) {
	for tries := 0; ; tries++ {
		began := host.Uptime()
		err := s.driver.Apply(ctx, phases)
		ended := host.Uptime()
		if ctx.Err() != nil {
			return
		}
		if err == nil || tries == 0 {
			s.outcomes <- outcome{uptime: ended, failed: err != nil}
		}
		if err == nil {
			log.Lock()
			log.SwitchMax = max(log.SwitchMax, report.InMicros(ended-began))
			log.Unlock()
			return
		}
		log.count(&log.ShifterErrors, 1)
		log.problem("shifter: " + err.Error())
		time.Sleep(retryPause)
	}
}

func (s *shifter) Close() error {
	s.stop()
	return s.driver.Close()
}
