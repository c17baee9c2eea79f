package node

import (
	"sync"
	"time"

	"cranemu/internal/sys/host"
)

const snapshotInterval = 100 * time.Millisecond

// Snapshot is a copy of a slot loop's state for other goroutines. The loop never waits for them.
type Snapshot[T any] struct {
	mu    sync.Mutex
	next  time.Duration
	value T
}

// Refresh calls fill if the copy is old, unless it is being read.
func (s *Snapshot[T]) Refresh(fill func(*T)) {
	now := host.Uptime()
	if now < s.next || !s.mu.TryLock() {
		return
	}
	defer s.mu.Unlock()
	s.next = now + snapshotInterval
	fill(&s.value)
}

// Use waits for the copy, and lends it to use. It is not for the slot path.
func (s *Snapshot[T]) Use(use func(*T)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	use(&s.value)
}
