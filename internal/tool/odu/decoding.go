package odu

import (
	"sync"

	"cranemu/internal/dsp/kernel"
	"cranemu/internal/node/exchange"
	"cranemu/internal/node/peer"
	"cranemu/internal/phy/nr"
	"cranemu/timing"
)

// The slots that wait for the decoder are at most mostJobs, and fewer if they would take more than jobBytes.
const mostJobs, leastJobs, jobBytes = 64, 4, 64 << 20

// job is a slot on its way to the decoder.
type job struct {
	input nr.Input
	// whole says of each stream whether all of it came.
	whole []bool
}

func newJob(c *peer.Config) *job {
	streams := c.Exchange.Streams
	group := nr.Group{Streams: streams, Stepless: true}
	for range c.Signal.Subbands() {
		group.Quantization = append(group.Quantization, make([]float64, streams))
	}
	return &job{
		input: nr.Input{
			Streams: kernel.NewMatrix(streams, c.Signal.SlotElements()),
			Groups:  []nr.Group{group},
			Erased:  nr.NewErasures(streams, c.Signal.PRBs),
		},
		whole: make([]bool, streams),
	}
}

func (j *job) fill(slot *exchange.Slot, signal *nr.Config) {
	j.input.Slot = slot.Number
	j.input.Erased.Reset()
	for stream := range j.whole {
		_, missing := slot.Symbols(stream)
		j.whole[stream] = missing == 0
		slot.Erase(j.input.Erased, stream, stream)
		for subband, powers := range j.input.Groups[0].Quantization {
			first, count := signal.SubbandPRBs(subband)
			powers[stream] = 0
			for prb := first; prb < first+count; prb++ {
				powers[stream] += slot.Quantization(stream, prb) / float64(count)
			}
		}
	}
	j.input.Streams = slot.SwapGrid(j.input.Streams)
}

// decoding runs the decoder in a goroutine of its own, so that a slow slot never holds up a request.
type decoding struct {
	decoder    *decoder
	signal     *nr.Config
	free, full chan *job
	inline     bool
	pending    sync.WaitGroup
}

func startDecoding(c *peer.Config, clock timing.Clock) (*decoding, error) {
	const sampleBytes = 8
	decoder, err := newDecoder(c, clock)
	if err != nil {
		return nil, err
	}
	jobs := min(max(jobBytes/(c.Exchange.Streams*c.Signal.SlotElements()*sampleBytes), leastJobs), mostJobs)
	d := &decoding{decoder: decoder, signal: &c.Signal.Config, free: make(chan *job, jobs), full: make(chan *job, jobs)}
	for range jobs {
		d.free <- newJob(c)
	}
	_, d.inline = clock.(*timing.Virtual)
	go func() {
		for j := range d.full {
			d.do(j)
		}
	}()
	return d, nil
}

func (d *decoding) do(j *job) {
	d.decoder.decode(j)
	d.free <- j
	d.pending.Done()
}

// submit takes a slot's samples, unless the decoder is too far behind.
func (d *decoding) submit(slot *exchange.Slot) (taken bool) {
	if len(d.free) == 0 {
		return false
	}
	j := <-d.free
	j.fill(slot, d.signal)
	d.pending.Add(1)
	if d.inline {
		d.do(j)
	} else {
		d.full <- j
	}
	return true
}

func (d *decoding) behind() bool { return len(d.full) > cap(d.full)/2 }
func (d *decoding) drain()       { d.pending.Wait() }
func (d *decoding) stop()        { close(d.full) }
