package capture

// heldRecord remembers its order of recording, which settles ties.
type heldRecord struct {
	record
	order int64
}

// byTime is a heap with the earliest record first.
type byTime []*heldRecord

func (h byTime) Len() int      { return len(h) }
func (h byTime) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h byTime) Less(i, j int) bool {
	return h[i].at < h[j].at || h[i].at == h[j].at && h[i].order < h[j].order
}
func (h *byTime) Push(r any) { *h = append(*h, r.(*heldRecord)) }
func (h *byTime) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
