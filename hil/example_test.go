package hil_test

import (
	"fmt"
	"io"
	"time"

	"cranemu/hil"
)

// overflowing delivers two short blocks, and loses samples between them.
type overflowing struct{ blocks []hil.Block }

func (*overflowing) Format() hil.Format { return hil.Format{Chains: 1, SampleRate: 1e6} }
func (*overflowing) Close() error       { return nil }

func (o *overflowing) Read(chains [][]complex64, _ time.Duration) (block hil.Block, err error) {
	if len(o.blocks) == 0 {
		return block, io.EOF
	}
	block = o.blocks[0]
	o.blocks = o.blocks[1:]
	clear(chains[0][:block.Count])
	return block, nil
}

// A reader finds gaps from the blocks' dates.
func ExampleFrontEnd() {
	var radio hil.FrontEnd = &overflowing{blocks: []hil.Block{{First: 0, Count: 714}, {First: 1214, Count: 286}}}
	defer radio.Close()
	chains := [][]complex64{make([]complex64, 1000)}
	for next := hil.SampleIndex(0); ; {
		block, err := radio.Read(chains, time.Second)
		if err != nil {
			break
		}
		fmt.Println(block.First-next, "lost, then", block.Count, "read")
		next = block.First + hil.SampleIndex(block.Count)
	}
	// Output:
	// 0 lost, then 714 read
	// 500 lost, then 286 read
}
