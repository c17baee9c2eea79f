// Package live serves a run's page and its Prometheus metrics while it runs.
package live

import (
	"bytes"
	"cmp"
	"context"
	_ "embed" // for live.js
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/netip"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/net/netutil"

	"cranemu/internal/result/page"
)

// DefaultAddress is on loopback.
const DefaultAddress = defaultHost + ":" + defaultPort

const (
	defaultHost    = "127.0.0.1"
	defaultPort    = "8780"
	maxConnections = 64
	// restFactor keeps drawing to a fiftieth of a core, however large the cell and however many watch.
	restFactor = 50
	// lastPoll is how long a page that polls every two seconds may take to fetch the last report.
	lastPoll = 2500 * time.Millisecond
)

//go:embed live.js
var script []byte

// Server shows the latest report. It does no work until someone asks.
type Server struct {
	server   http.Server
	listener net.Listener
	title    string
	// names are the host names that requests may use.
	names  []string
	latest atomic.Pointer[page.Run]

	mu         sync.Mutex
	drawn      *page.Run
	content    []byte
	rest, poll time.Time
}

// Listen serves on HOST:PORT, HOST, :PORT or PORT. The host is loopback unless it is given.
func Listen(address, title string) (*Server, error) {
	host, port, err := net.SplitHostPort(address)
	if err != nil && strings.Trim(address, "0123456789") == "" {
		port = address
	} else if err != nil {
		host = strings.Trim(address, "[]")
	}
	host = cmp.Or(host, defaultHost)
	listener, err := net.Listen("tcp", net.JoinHostPort(host, cmp.Or(port, defaultPort)))
	if err != nil {
		return nil, err
	}
	s := &Server{listener: listener, title: title, names: []string{"localhost", host}}
	if name, err := os.Hostname(); err == nil && !listener.Addr().(*net.TCPAddr).IP.IsLoopback() {
		s.names = append(s.names, name)
	}

	routes := http.NewServeMux()
	routes.HandleFunc("GET /{$}", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		_ = page.WriteLiveShell(w, s.title) // only a client that has gone can fail it
	})
	routes.HandleFunc("GET /live.js", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/javascript; charset=utf-8")
		_, _ = w.Write(script)
	})
	routes.HandleFunc("GET /content", s.serveContent)
	routes.Handle("GET /metrics", metricsHandler(&s.latest))
	s.server = http.Server{
		Handler:        s.guard(routes),
		ReadTimeout:    10 * time.Second,
		WriteTimeout:   30 * time.Second,
		IdleTimeout:    30 * time.Second,
		MaxHeaderBytes: 64 << 10,
		ErrorLog:       log.New(io.Discard, "", 0),
	}
	go func() { _ = s.server.Serve(netutil.LimitListener(listener, maxConnections)) }() // until Close
	return s, nil
}

// URL returns where a browser on this host finds the page.
func (s *Server) URL() string {
	address := *s.listener.Addr().(*net.TCPAddr)
	if address.IP.IsUnspecified() {
		address.IP = net.IPv4(127, 0, 0, 1)
	}
	return "http://" + address.String() + "/"
}

// guard stops DNS rebinding. A foreign page that points its own name at this address still sends
// that name, whereas an IP address cannot be another site's.
func (s *Server) guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		host, _, err := net.SplitHostPort(r.Host)
		if err != nil {
			host = strings.Trim(r.Host, "[]")
		}
		_, err = netip.ParseAddr(host)
		isHost := func(name string) bool { return strings.EqualFold(name, host) }
		if err != nil && !slices.ContainsFunc(s.names, isHost) {
			const refusal = "%.80q is not a name of this server; use its IP address, or give that name to --live"
			http.Error(w, fmt.Sprintf(refusal, host), http.StatusForbidden)
			return
		}
		w.Header().Set("Cache-Control", "no-store")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Cross-Origin-Resource-Policy", "same-origin")
		next.ServeHTTP(w, r)
	})
}

// Show replaces the report, which nobody may change afterwards. A run with no slots planned is the last.
func (s *Server) Show(run page.Run) { s.latest.Store(&run) }

func (s *Server) serveContent(w http.ResponseWriter, _ *http.Request) {
	content, ended, err := s.draw()
	switch {
	case err != nil:
		http.Error(w, err.Error(), http.StatusInternalServerError)
	case content == nil:
		w.WriteHeader(http.StatusNoContent)
	default:
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		if ended {
			w.Header().Set("Run-Ended", "true")
		}
		_, _ = w.Write(content)
	}
}

func (s *Server) draw() (content []byte, ended bool, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.poll = time.Now()
	run := s.latest.Load()
	if run != s.drawn && (run.Planned == 0 || s.poll.After(s.rest)) {
		var text bytes.Buffer
		text.Grow(len(s.content) + len(s.content)/8)
		if err := page.WriteContent(&text, *run); err != nil {
			return nil, false, err
		}
		s.drawn = run
		s.content = text.Bytes()
		s.rest = s.poll.Add(restFactor * time.Since(s.poll))
	}
	return s.content, s.drawn != nil && s.drawn.Planned == 0, nil
}

// Close gives a page that is open the time to fetch the last report, if there is one.
func (s *Server) Close() {
	s.mu.Lock()
	polled := s.poll
	s.mu.Unlock()
	if run := s.latest.Load(); run != nil && run.Planned == 0 && time.Since(polled) < lastPoll {
		time.Sleep(lastPoll)
	}
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	_ = s.server.Shutdown(ctx)
	_ = s.server.Close()
}
