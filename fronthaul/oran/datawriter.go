package oran

import "cranemu/fronthaul/ecpri"

// DataWriter packs the sections of a symbol into U-plane messages, and fills each as far as it can.
// A section that does not fit is split by PRB range, and its rest starts the next message.
type DataWriter struct {
	// Header is that of the next message. Its Sequence goes up with each. Flush before changing it.
	Header Header

	format     Format
	maxMessage int
	send       func(message []byte, sampleBits int)
	message    []byte
	sampleBits int
}

// NewDataWriter returns a writer of messages of up to maxMessage bytes, eCPRI header included.
// send gets each with the bits of its mantissas, and must not keep it.
func NewDataWriter(f Format, maxMessage int, send func(message []byte, sampleBits int)) *DataWriter {
	maxMessage = min(maxMessage, ecpri.HeaderSize+1<<16-1)
	return &DataWriter{format: f, maxMessage: maxMessage, send: send, message: make([]byte, 0, maxMessage)}
}

// Add writes the PRBs in x, whose number takes the place of s.PRBs. They are in the Header's symbol.
// A 16-bit value of 1 stands for step, and larger values saturate.
// It panics unless c is Writable and a message has room for one PRB.
func (w *DataWriter) Add(s Section, c Compression, x []complex64, step float32) {
	if !c.Writable() || w.format.Size(1, 1, c) > w.maxMessage {
		panic("oran: the samples do not fit a message")
	}
	s.NextSymbol = false
	_, _, stride := s.Span(0)
	for len(x) > 0 {
		used := max(len(w.message), ecpri.HeaderSize+headerSize)
		prbs := min(PRBs(len(x)), (w.maxMessage-used-w.format.sectionHeaders())/c.PRBSize())
		if prbs <= 0 {
			w.Flush()
			continue
		}
		// Only the whole carrier can be longer than numPrb can say.
		s.PRBs = 0
		if prbs <= MaxPRBs || prbs != w.format.CarrierPRBs || s.StartPRB != 0 || s.EveryOther {
			prbs = min(prbs, MaxPRBs)
			s.PRBs = uint8(prbs)
		}
		if len(w.message) == 0 {
			w.message = w.Header.append(ecpri.AppendHeader(w.message, ecpri.IQData, 0))
		}
		n := min(prbs*PRBSamples, len(x))
		w.message = w.format.appendSection(w.message, s, c, x[:n], step)
		w.sampleBits += prbs * 2 * PRBSamples * int(c.Width)
		s.StartPRB += uint16(prbs * stride)
		if x = x[n:]; len(x) > 0 {
			w.Flush()
		}
	}
}

// Flush sends the message in hand, if there is one.
func (w *DataWriter) Flush() {
	if len(w.message) == 0 {
		return
	}
	setSize(w.message)
	w.send(w.message, w.sampleBits)
	w.message, w.sampleBits = w.message[:0], 0
	w.Header.Sequence++
}
