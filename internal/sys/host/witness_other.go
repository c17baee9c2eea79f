//go:build !linux

package host

// Other systems tell a thread nothing of its waits, which therefore stay unexplained.

type threadFiles struct{}

func openThreadFiles() threadFiles { return threadFiles{} }

func (*threadFiles) close() {}

func (*threadFiles) schedulerCounts() (counts schedulerCounts, known bool) { return counts, false }

func (*threadFiles) updateThreadTimes() {}

func currentCore() int { return 0 }

func createShared(int) (segment int, memory []byte) { return 0, nil }

func attachShared(int, int) []byte { return nil }

func detachShared([]byte) {}
