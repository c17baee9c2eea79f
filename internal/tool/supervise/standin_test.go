package supervise

import (
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"
)

// TestMain lets the test binary stand in for a node.
func TestMain(m *testing.M) {
	if slices.Contains(os.Args, "--"+Flag) {
		os.Exit(standIn(os.Args[1:]))
	}
	os.Exit(m.Run())
}

const standInAddress = "address-of-the-bbu"

// standIn writes its process id and arguments to the log that the settings name. It then acts as
// the setting under its own name says, or else runs until its input closes.
func standIn(args []string) (status int) {
	orphaned := make(chan struct{})
	sets, err := Adopt(os.Stdin, func() { close(orphaned) })
	if err != nil {
		return 1
	}
	settings := map[string]string{}
	for _, set := range sets {
		key, value, _ := strings.Cut(set, "=")
		settings[key] = value
	}
	log, err := os.OpenFile(settings["log"], os.O_APPEND|os.O_WRONLY, 0)
	if err != nil {
		return 1
	}
	defer log.Close()
	fmt.Fprintln(log, os.Getpid(), strings.Join(args, " "))

	name := args[0]
	if name == "rrh" {
		name += args[2]
	}
	switch settings[name] {
	case "fail":
		fmt.Fprintln(os.Stderr, "cranemu: no such device")
		return 2
	case "crash":
		panic("out of order")
	case "hang":
		time.Sleep(time.Hour)
	case "say nothing":
		return 0
	}
	if name != "bbu" {
		<-orphaned
		return 0
	}
	events := json.NewEncoder(os.Stdout)
	_ = events.Encode(Event{Address: standInAddress})
	_ = events.Encode(Event{Notice: "before the run"})
	if settings[name] != "wait" {
		_ = events.Encode(Event{Progress: json.RawMessage(`{"name":"so far"}`)})
		_ = events.Encode(Event{Notice: "during the run"})
	}
	<-orphaned
	_ = events.Encode(Event{Report: json.RawMessage(`{"name":"final"}`)})
	return 0
}
