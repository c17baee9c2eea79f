package host

import (
	"runtime"
	"testing"
	"time"
)

func newBoard(t *testing.T, nodes int) *Board {
	board := NewBoard(nodes)
	if board == nil {
		t.Skip("this host has no System V shared memory")
	}
	return board
}

func TestBoardShowsWhoHeldACore(t *testing.T) {
	board := newBoard(t, 3)
	defer board.Close()
	other := OpenBoard(board.Name(), 3)
	if other == nil {
		t.Fatal("the board cannot be opened by its name")
	}
	defer other.Close()
	other.Seat(1).publish(busyInterval{from: 100, to: 200, worked: 100, cores: [2]int{5, 5}})
	other.Seat(1).publish(busyInterval{from: 300, to: 400, worked: 30, cores: [2]int{5, 5}})
	other.Seat(2).work(500, 6)

	for name, c := range map[string]struct {
		node, core     int
		from, to, want time.Duration
	}{
		"part of an interval":        {0, 5, 150, 250, 50},
		"one that was itself held":   {0, 5, 300, 400, 30},
		"both":                       {0, 5, 0, 600, 130},
		"another core":               {0, 7, 0, 600, 0},
		"a node's own work":          {1, 5, 0, 600, 0},
		"work that has not finished": {0, 6, 0, 600, 100},
	} {
		if got := board.Seat(c.node).othersWorked(c.from, c.to, [2]int{c.core, c.core}); got != c.want {
			t.Errorf("%s: others worked for %d, want %d", name, got, c.want)
		}
	}
}

func TestBoardIsFoundOnlyByItsNameAndGoesWithItsLastUser(t *testing.T) {
	board := newBoard(t, 2)
	name := board.Name()
	if OpenBoard(BoardName{Segment: name.Segment, Token: name.Token + 2}, 2) != nil || OpenBoard(name, 3) != nil {
		t.Error("a board with another token or size was opened")
	}
	board.Close()
	if OpenBoard(name, 2) != nil {
		t.Error("the board is still there")
	}
}

// watch starts a witness on the test's thread.
func watch(t *testing.T) *Witness {
	runtime.LockOSThread()
	w := NewWitness(Seat{}, true)
	t.Cleanup(w.Close)
	if _, known := w.files.schedulerCounts(); !known {
		t.Skip("this kernel keeps no scheduler counts")
	}
	return w
}

func spin(d time.Duration) {
	for until := ThreadTime() + d; ThreadTime() < until; {
		continue
	}
}

// The worker keeps running, so the kernel has not yet added all its time to the process's.
func TestWaitingForAWorkerIsCompute(t *testing.T) {
	const work = 3 * time.Millisecond
	w := watch(t)
	done := make(chan struct{})
	go func() {
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		spin(work)
		close(done)
		spin(work)
	}()
	<-done
	if account := w.Awake(0); account.Compute < work*9/10 {
		t.Errorf("%v of work gave %+v", work, account)
	}
}

func TestStandingStillIsTheHostsUnlessExcused(t *testing.T) {
	const pause = 50 * time.Millisecond
	w := watch(t)
	time.Sleep(pause)
	if account := w.Awake(0); account.Host < pause/2 {
		t.Errorf("a pause of %v gave %+v", pause, account)
	}
	time.Sleep(pause)
	if account := w.Awake(time.Hour); account.Host > 0 {
		t.Errorf("an excused pause gave %+v", account)
	}
}

// BenchmarkWitness is the cost of one sleep.
func BenchmarkWitness(b *testing.B) {
	runtime.LockOSThread()
	board := NewBoard(5)
	defer board.Close()
	w := NewWitness(board.Seat(0), true)
	defer w.Close()
	for b.Loop() {
		w.Awake(0)
		w.Sleep()
		w.Woke(0)
	}
}
