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
	// Fields holds every field of the capture.
	Fields Fields

	start       int64 // the number of its first sample within the data file
	globalIndex int64 // -1 if not given
	headerBytes int64
	byteOffset  int64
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
			globalIndex: r.whole(fields, "core:global_index", -1),
			headerBytes: r.whole(fields, "core:header_bytes", 0),
		})
	}
	slices.SortStableFunc(segments, func(a, b Segment) int { return cmp.Compare(a.start, b.start) })
	// The standard counts from core:offset, but some writers count from the file's start all the same.
	if len(segments) > 0 && segments[0].start >= offset {
		for i := range segments {
			segments[i].start -= offset
		}
	}
	if len(segments) == 0 || segments[0].start > 0 {
		lead := Segment{globalIndex: -1}
		if len(segments) > 0 && segments[0].globalIndex >= segments[0].start {
			lead.globalIndex = segments[0].globalIndex - segments[0].start
		}
		segments = slices.Insert(segments, 0, lead)
	}
	return segments
}

// locate places the segments in a data file of the given size, and drops those that it lacks.
func (m *Meta) locate(size int64) {
	frameSize := int64(m.Channels * m.Datatype.Size())
	end := size - m.trailingBytes
	var at, next, shift int64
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
		if s.globalIndex >= 0 {
			// After a step back, the later indices count on from where the stream had got to.
			if first := s.globalIndex + shift; first < next || first >= maxIndex {
				broken = true
				shift = next - s.globalIndex
			}
			next = s.globalIndex + shift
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
