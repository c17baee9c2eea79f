package sigmf

import (
	"cmp"
	"slices"

	"cranemu/hil"
)

// brokenKey marks a capture that follows a gap of unknown length.
const brokenKey = namespace + ":broken"

// Segment is a capture: a stretch of samples without a gap.
type Segment struct {
	hil.Block
	// Carrier is the last that was stated, or 0.
	Carrier hil.Hertz
	// Fields holds every field of the capture.
	Fields Fields

	start       int64 // the number of its first sample within the data file
	globalIndex int64 // -1 if not given
	// numberedFrom is taken off the global indices, from this capture on.
	numberedFrom int64
	headerBytes  int64
	byteOffset   int64
}

// segments returns the captures in order, the first of which starts the data file.
func (r *fieldReader) segments(captures []Fields, offset int64) []Segment {
	segments := make([]Segment, 0, len(captures)+1)
	var start int64
	for _, fields := range captures {
		start = r.whole(fields, "core:sample_start", start)
		segments = append(segments, Segment{
			Block:  hil.Block{Broken: string(fields[brokenKey]) == "true"},
			Fields: fields, start: start,
			Carrier:     r.hertz(fields, "core:frequency", -maxHertz),
			globalIndex: r.whole(fields, "core:global_index", -1),
			headerBytes: r.whole(fields, "core:header_bytes", 0),
		})
	}
	slices.SortStableFunc(segments, func(a, b Segment) int { return cmp.Compare(a.start, b.start) })
	// The standard counts from core:offset, but some writers count from the file's start all the same.
	if len(segments) > 0 && segments[0].start >= offset {
		// A capture without a global index has that of its start. The samples are then numbered from 0.
		if segments[0].globalIndex < 0 {
			segments[0].numberedFrom = offset
		}
		for i := range segments {
			segments[i].start -= offset
		}
	}
	followTuning(segments)
	if len(segments) == 0 || segments[0].start > 0 {
		lead := Segment{globalIndex: -1}
		if len(segments) > 0 {
			lead.Carrier = segments[0].Carrier
		}
		if len(segments) > 0 && segments[0].globalIndex >= segments[0].start {
			lead.globalIndex = segments[0].globalIndex - segments[0].start
		}
		segments = slices.Insert(segments, 0, lead)
	}
	return segments
}

// followTuning makes a break of each retune, since the phases do not carry on through it.
func followTuning(segments []Segment) {
	for i := 1; i < len(segments); i++ {
		s, before := &segments[i], segments[i-1].Carrier
		s.Carrier = cmp.Or(s.Carrier, before)
		s.Broken = s.Broken || before != 0 && s.Carrier != before
	}
}

// locate places the segments in a data file of the given size, and drops those that it lacks.
func (m *Meta) locate(size int64) {
	frameSize := int64(m.Channels * m.Datatype.Size())
	end := size - m.trailingBytes
	var at, next, shift int64
	var dated stamp
	broken := false
	kept := m.Segments[:0]
	for i, s := range m.Segments {
		if s.headerBytes >= end-at {
			break
		}
		at += s.headerBytes
		count := (end - at) / frameSize
		if i+1 < len(m.Segments) {
			count = min(count, m.Segments[i+1].start-s.start)
		}
		broken = broken || s.Broken
		shift -= s.numberedFrom
		if s.globalIndex >= 0 {
			// After a step back, the later indices count on from where the stream had got to.
			if first := s.globalIndex + shift; first < next || first >= maxIndex {
				broken = true
				shift = next - s.globalIndex
			}
			next = s.globalIndex + shift
		}
		if now := stampOf(s.Fields); !now.at.IsZero() {
			now.index = next
			broken = broken || now.jumpsFrom(dated, m.SampleRate, s.globalIndex >= 0)
			dated = now
		} else if broken {
			dated = stamp{}
		}
		if count > 0 {
			s.Block = hil.Block{First: hil.SampleIndex(next), Count: int(count), Broken: broken}
			s.byteOffset = at
			kept = append(kept, s)
			broken = false
		}
		at += count * frameSize
		next += count
	}
	m.Segments = kept
}
