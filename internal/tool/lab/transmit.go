package lab

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"cranemu/hil"
	"cranemu/internal/sys/units"
)

const (
	// writePoll is how soon an interruption is noticed.
	writePoll = 50 * time.Millisecond
	// noteInterval spaces the notes of trouble that goes on.
	noteInterval = time.Second
)

// Transmission asks for a period of samples to be played in a loop.
type Transmission struct {
	// Period holds each chain's samples.
	Period [][]complex64
	// Samples is how many to play of each chain, or 0 to go on until the context ends.
	Samples int64
	// Note is told of trouble as it comes.
	Note func(string)
}

// Transmitted says how a transmission went.
type Transmitted struct {
	Samples int64
	// Took runs from the first sample that the transmitter took.
	Took time.Duration
	// Underflows means something only if Counted is set.
	Underflows int
	Counted    bool
}

// Run plays, and closes the transmitter however that ends. The end of ctx is no error.
func (t Transmission) Run(ctx context.Context, transmitter hil.Transmitter) (done Transmitted, err error) {
	defer func() {
		if closeErr := transmitter.Close(); closeErr != nil {
			err = errors.Join(err, fmt.Errorf("the radio may still be transmitting, so switch it off: %w", closeErr))
		}
	}()
	var began time.Time
	var told trouble
	chains := make([][]complex64, len(t.Period))
	end := t.Samples
	if end == 0 {
		end = math.MaxInt64
	}
	for tookSamples, noted := time.Now(), time.Now(); ctx.Err() == nil && done.Samples < end; {
		for c, period := range t.Period {
			rest := period[done.Samples%int64(len(period)):]
			chains[c] = rest[:min(int64(len(rest)), end-done.Samples)]
		}
		count, writeErr := transmitter.Write(chains, writePoll)
		if writeErr != nil && !errors.Is(writeErr, hil.ErrTimeout) {
			err = writeErr
			break
		}
		if count > 0 {
			tookSamples = time.Now()
			if done.Samples == 0 {
				began = tookSamples
			}
			done.Samples += int64(count)
			done.Took = tookSamples.Sub(began)
		}
		if time.Since(noted) >= noteInterval {
			noted = time.Now()
			told = t.noteNews(told, troubleOf(transmitter, writeErr, time.Since(tookSamples)))
		}
	}
	done.Underflows, done.Counted = transmitter.Underflows()
	return done, err
}

// trouble is what a user should hear of while a transmission goes on.
type trouble struct {
	underflows int
	wait       string
}

func troubleOf(transmitter hil.Transmitter, writeErr error, waited time.Duration) (now trouble) {
	now.underflows, _ = transmitter.Underflows()
	if writeErr != nil && waited >= noteInterval {
		now.wait = "waiting to send" + strings.TrimPrefix(writeErr.Error(), hil.ErrTimeout.Error())
	}
	return now
}

func (t Transmission) noteNews(told, now trouble) trouble {
	if now.underflows > told.underflows {
		t.Note(fmt.Sprintf("underflows so far: %d", now.underflows))
	}
	if now.wait != "" && now.wait != told.wait {
		t.Note(now.wait)
	}
	return now
}

// DescribeState puts what a radio says of itself in a line.
func DescribeState(state hil.State) string {
	frequency, gain := "a frequency that it does not report", "a gain that it does not report"
	if state.Frequency != 0 {
		frequency = units.FormatHertz(hil.Hertz(math.Round(float64(state.Frequency))))
	}
	if len(state.Gains) > 0 {
		gain = "gain " + joinList(state.Gains, "%.4g") + " dB"
	}
	return fmt.Sprintf("%s on %s, with %s", units.FormatHertz(state.SampleRate), frequency, gain)
}

// joinList writes values as a device string's option takes them.
func joinList[T int | hil.Gain](values []T, format string) string {
	texts := make([]string, len(values))
	for i, value := range values {
		texts[i] = fmt.Sprintf(format, value)
	}
	return strings.Join(texts, "+")
}
