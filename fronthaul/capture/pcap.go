package capture

import "time"

// pcapTicks gives the clock's ticks per second for each magic number.
var pcapTicks = map[uint32]uint64{0xa1b2c3d4: 1e6, 0xa1b23c4d: 1e9, modifiedMagic: 1e6}

// modifiedMagic marks the pcap of some routers and older Linux systems, which has 8 more bytes before each frame.
const modifiedMagic = 0xa1b2cd34

// pcapHeader reads
//
//	bytes 4       4         8           4                            4
//	  +-------+---------+--------+-------------+----------------------------------------------+
//	  | magic | version | unused | snap length | bits: FCS words 4, 0, FCS known 1, 0, link 16 |
//	  +-------+---------+--------+-------------+----------------------------------------------+
func (r *Reader) pcapHeader(ticksPerSecond uint64) error {
	b, err := r.read(24)
	if err != nil {
		return err
	}
	r.recordSize = 16
	if r.order.Uint32(b) == modifiedMagic {
		r.recordSize += 8
	}
	link := r.order.Uint32(b[20:])
	p := captureInterface{link: LinkType(link), ticksPerSecond: ticksPerSecond}
	if link&(1<<26) != 0 {
		p.fcsSize = 2 * int(link>>28)
	}
	r.interfaces = []captureInterface{p}
	return nil
}

// nextRecord reads
//
//	bytes 4         4            4            4
//	  +---------+-------+---------------+--------+------
//	  | seconds | ticks | captured size | length | frame
//	  +---------+-------+---------------+--------+------
func (r *Reader) nextRecord(f *Frame) error {
	if err := r.more(); err != nil {
		return err
	}
	b, err := r.read(r.recordSize)
	if err != nil {
		return err
	}
	p := &r.interfaces[0]
	f.Time = time.Unix(int64(r.order.Uint32(b)), int64(r.order.Uint32(b[4:]))*int64(1e9/p.ticksPerSecond))
	return r.readFrame(f, p, r.order.Uint32(b[8:]), r.order.Uint32(b[12:]))
}
